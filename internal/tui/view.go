package tui

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/x/ansi"

	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/text"
)

const (
	// meterFloor is the least level that a meter shows: -48 dB.
	meterFloor = 1.0 / 256
	// sideBySide is the width from which roster and log share their rows.
	sideBySide = 150
)

// draw lays the screen out. The banner is served first, then the alerts, and
// each further part only while rows are left.
func (m *model) draw() string {
	w, left := m.width, m.height
	if w <= 0 || left <= 0 {
		return ""
	}
	take := func(lines []string) []string {
		lines = lines[:min(len(lines), left)]
		left -= len(lines)
		return lines
	}
	banner := take(m.banner().draw(m.stateName(), w, m.bannerHeight()))
	alerts := take(m.alerts())
	header := take(m.header())
	keys := take(m.keyLines())
	meters := take([]string{m.meters()})
	var hint []string
	if m.Hint != "" && m.page != helpPage {
		hint = take([]string{" " + strong.Render(text.Escape(m.Hint))})
	}
	lines := slices.Concat(header, banner, alerts, meters, m.drawPage(left), hint, keys)
	for i, line := range lines {
		lines[i] = clip(line, w)
	}
	return strings.Join(lines, "\n")
}

func (m *model) bannerHeight() int {
	switch h := m.height; {
	case h < 12 || m.page != bothPage && h < 36:
		return 2
	case h < 17:
		return 4
	case h < 23:
		return 7
	case h < 40:
		return 10
	}
	return 16
}

// stateName is the state as TS 24.380 writes it.
func (m *model) stateName() string {
	name := strings.ReplaceAll(m.status.State.String(), "-", " ")
	switch {
	case m.status.State == floor.StartStop:
		return "Start-stop"
	case m.ready.OnNetwork:
		return "U: " + name
	}
	return "O: " + name
}

// header says where this radio is, and on a second line what is unusual about it.
func (m *model) header() []string {
	r := &m.ready
	where := text.Escape(r.Group) + " on " + text.Escape(r.Iface)
	if r.OnNetwork {
		where = "server " + where
	}
	if r.Name != "" {
		where = strong.Render(clip(text.Escape(r.Name), nameWidth)) + "  " + where
	}
	who := strong.Render(clip(m.status.Self.Name(), nameWidth)) + " "
	var badges string
	if r.Protected {
		badges += " " + greyFill.Render(" protected ")
	}
	if r.Strict {
		badges += " " + greyFill.Render(" strict ")
	}
	if r.Link != "" && r.Link != "direct" {
		badges += " " + amberFill.Render(" link model: "+text.Escape(r.Link)+" ")
	}
	if ansi.StringWidth(where+badges+who)+3 <= m.width || badges == "" {
		return []string{spread(" "+where+" "+badges, who, m.width)}
	}
	return []string{spread(" "+where, who, m.width), badges}
}

// alerts are the outage, one-way links and the latest warnings, wrapped so that
// their remedies can be read.
func (m *model) alerts() []string {
	most := max(m.height/6, 1)
	var lines []string
	add := func(style lipgloss.Style, s string) {
		for i, line := range strings.Split(ansi.Wrap(s, max(m.width-4, 1), ""), "\n") {
			mark := "   "
			if i == 0 {
				mark = " ! "
			}
			lines = append(lines, style.Render(fit(mark+line, m.width)))
		}
	}
	if m.status.Outage != "" {
		add(redFill, text.Escape(m.status.Outage))
	}
	var deaf []string
	for _, p := range m.roster {
		if p.OneWay {
			deaf = append(deaf, clip(p.Name(), nameWidth))
		}
	}
	if len(deaf) > 0 {
		add(redFill, clip("One-way link: you are not heard by "+strings.Join(deaf, ", "), m.width-4))
	}
	for _, w := range slices.Backward(m.warnings) {
		if len(lines) <= most && m.page == bothPage && !tellsOf(w.value, m.status.Outage) {
			add(amberFill, w.value)
		}
	}
	if len(lines) > most && most > 1 {
		lines[most-1] = amberFill.Render(fit("   … Tab twice shows the rest; Esc clears", m.width))
	}
	return lines[:min(len(lines), most)]
}

func (m *model) meters() string {
	s := &m.status
	cells := min(max((m.width-50)/3, 4), 24)
	mic := faint.Render(fit("closed", cells))
	switch {
	case m.ready.Input == "none":
		mic = bad.Render(fit("none", cells))
	case s.Sending:
		mic = meter(s.Microphone, cells)
	}
	speaker := meter(s.Speaker, cells) + fmt.Sprintf(" %d%%", m.Volume)
	switch {
	case m.muted || m.Volume == 0:
		speaker = redFill.Render(" MUTED ")
	case m.ready.Output == "none":
		speaker = bad.Render("none")
	}
	claim := fmt.Sprintf("priority %d ", s.Claim.Priority)
	switch c := s.Claim.CallType; {
	case urgent(c):
		claim = redFill.Render(" "+strings.ToUpper(c.String())+" ") + " " + claim
	case c != floor.Normal:
		claim = greyFill.Render(" "+c.String()+" ") + " " + claim
	}
	return spread(" Mic "+mic+"  Speaker "+speaker, claim, m.width)
}

// meter shows a peak level on a scale of decibels.
func meter(level float64, cells int) string {
	lit := 0
	if level >= meterFloor {
		lit = min(int(math.Ceil(float64(cells)*(1-math.Log(level)/math.Log(meterFloor)))), cells)
	}
	style := good
	if level >= 0.99 {
		style = bad
	}
	return style.Render(strings.Repeat("█", lit)) + faint.Render(strings.Repeat("·", cells-lit))
}

func (m *model) drawPage(height int) []string {
	w := m.width
	switch {
	case height < 2:
		return exactly(nil, height)
	case m.page == helpPage:
		return exactly(m.help(), height)
	case m.page == rosterPage:
		return m.drawRoster(w, height)
	case m.page == logPage || height < 4:
		return m.log.draw(m.Epoch, w, height, m.page == logPage)
	case w >= sideBySide:
		const rosterWidth = 78
		lines := m.drawRoster(rosterWidth, height)
		for i, line := range m.log.draw(m.Epoch, w-rosterWidth-1, height, true) {
			lines[i] = fit(lines[i], rosterWidth+1) + line
		}
		return lines
	}
	roster := min(1+max(len(m.roster), 1), height/2)
	return append(m.drawRoster(w, roster), m.log.draw(m.Epoch, w, height-roster, false)...)
}
