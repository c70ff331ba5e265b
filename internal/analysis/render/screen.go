package render

import (
	"fmt"
	"strings"
	"time"

	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/x/ansi"

	"mcptt-ptt/internal/analysis/report"
)

// Live is the present moment of one group.
type Live struct {
	Title   string
	Elapsed time.Duration
	Report  *report.Report
	Talkers []Talker
	Waiting []string
	// Trouble says why nothing can be heard.
	Trouble string
	Lines   []Line
}

// Talker is a burst in progress.
type Talker struct {
	Name          string
	For           time.Duration
	Packets, Lost int
}

// Line is one of the log.
type Line struct {
	Text  string
	Grave bool
}

var (
	strong = lipgloss.NewStyle().Bold(true)
	faint  = lipgloss.NewStyle().Faint(true)
	grave  = strong.Foreground(lipgloss.Red)
)

// Screen draws exactly height lines of at most width cells.
func (l *Live) Screen(width, height int) string {
	g := l.Report.Groups[0]
	headline, _ := verdict(l.Report)
	switch l.Report.Verdict {
	case report.Fail:
		headline = grave.Render(headline)
	case report.NoTraffic:
		headline = "No floor message yet"
	default:
	}
	lines := []string{
		strong.Render("monitor ") + l.Title + faint.Render(fmt.Sprintf("  %v, listening only", l.Elapsed.Truncate(time.Second))),
		l.banner(g, width),
		"Queue: " + orDash(len(l.Waiting) > 0, strings.Join(l.Waiting, ", ")),
		headline + faint.Render(" · "+traffic(g)),
	}
	section := func(title string, body []string, room int) {
		if len(body) == 0 || room < 1 {
			return
		}
		if len(body) > room {
			title += fmt.Sprintf(" (%d more)", len(body)-room)
		}
		lines = append(lines, faint.Render("─ ")+strong.Render(title)+faint.Render(" "+strings.Repeat("─", max(width, 0))))
		lines = append(lines, first(body, room)...)
	}
	room := height - len(lines) - 3
	if len(g.Radios) > 0 {
		section("Radios, with p50/p95/max", liveRadios(g, width), room*2/5)
	}
	section("Findings", liveFindings(g), room/4)

	room = height - len(lines) - 1
	var log []string
	for _, line := range l.Lines[min(max(len(l.Lines)-room, 0), len(l.Lines)):] {
		if line.Grave {
			line.Text = grave.Render(line.Text)
		}
		log = append(log, line.Text)
	}
	section("Messages", log, room)

	lines = first(append(lines, make([]string, max(height, 0))...), max(height, 0))
	for i, line := range lines {
		lines[i] = ansi.Truncate(line, width, "")
	}
	return strings.Join(lines, "\n")
}

// banner is set in reverse, so that it stands out without colour too.
func (l *Live) banner(g *report.Group, width int) string {
	const grey, blue, red, white = ansi.IndexedColor(240), ansi.IndexedColor(26), ansi.IndexedColor(160), ansi.IndexedColor(231)
	paper, words := grey, "The floor is free"
	switch {
	case l.Trouble != "":
		paper, words = red, l.Trouble
	case g.Unreadable():
		paper, words = red, g.Protection
	case len(l.Talkers) == 1:
		t := l.Talkers[0]
		paper, words = blue, fmt.Sprintf("%s is talking, %v, %s lost", t.Name, t.For.Truncate(time.Second), loss(t.Packets, t.Lost))
	case len(l.Talkers) > 1:
		var names []string
		for _, t := range l.Talkers {
			names = append(names, t.Name)
		}
		paper, words = red, "Double talk: "+list(names, 3)
	}
	return strong.Foreground(paper).Background(white).Reverse(true).Render(pad(" "+words, width))
}

func liveRadios(g *report.Group, width int) []string {
	rows := radioRows(g, true)
	lines := columns(rows, 2)
	if ansi.StringWidth(lines[0]) > width {
		for i, row := range rows {
			rows[i] = append(row[:1], row[2:]...) // without the address
		}
		lines = columns(rows, 1)
	}
	lines[0] = faint.Render(lines[0])
	return lines
}

func liveFindings(g *report.Group) (lines []string) {
	for _, f := range g.Findings {
		label := levelLabel(f.Level)
		if f.Level == report.Violation {
			label = grave.Render(label)
		}
		lines = append(lines, fmt.Sprintf("%s: %s %s", label, f.Title, faint.Render("· "+tallies(f, 3))))
	}
	return lines
}
