package tui

import (
	"fmt"
	"strings"
	"time"

	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/x/ansi"

	"mcptt-ptt/internal/event"
)

const (
	maxLog = 1000
	// maxLogLine is the most cells of a line that are kept.
	maxLogLine = 400
	// Equal lines that follow within repeatWindow are counted, not listed.
	repeatWindow = 1500 * time.Millisecond
)

type logLine struct {
	at    time.Duration
	text  string
	style *lipgloss.Style
	times int
}

// logbook is the latest floor messages and news, oldest first.
type logbook struct {
	lines []logLine
	back  int // how many lines the user has scrolled up
}

func (l *logbook) add(e event.Event) {
	mark, style := "· ", &faint
	switch e.Body.(type) {
	case event.Sent:
		mark, style = "→ ", &plain
	case event.Received:
		mark, style = "← ", &plain
	case event.Notice:
		mark, style = "* ", &strong
	case event.Warning:
		mark, style = "! ", &bad
	case event.State, event.Action, event.Talker:
		return // the banner shows these
	}
	text := clip(mark+e.Body.String(), maxLogLine)
	if n := len(l.lines); n > 0 {
		if last := &l.lines[n-1]; last.text == text && e.At-last.at < repeatWindow {
			last.at = e.At
			last.times++
			return
		}
	}
	l.lines = append(l.lines[max(0, len(l.lines)+1-maxLog):], logLine{e.At, text, style, 1})
	if l.back > 0 {
		l.scroll(1) // what is being read stays put
	}
}

func (l *logbook) scroll(by int) { l.back = max(min(l.back+by, len(l.lines)-1), 0) }

// draw fills the rows from the bottom. Long lines are cut, unless wrap is set.
func (l *logbook) draw(epoch time.Time, width, height int, wrap bool) []string {
	title := "Floor messages"
	if l.back > 0 {
		title += fmt.Sprintf(" (%d newer: End)", l.back)
	}
	var lines []string
	rows := max(height-1, 0)
	for i := len(l.lines) - l.back - 1; i >= 0 && len(lines) < rows; i-- {
		lines = append(l.lines[i].draw(epoch, width, wrap), lines...)
	}
	return exactly(append([]string{rule(title, width)}, lines[max(len(lines)-rows, 0):]...), height)
}

func (l logLine) draw(epoch time.Time, width int, wrap bool) []string {
	stamp, text := epoch.Add(l.at).Format(" 15:04:05.000 "), l.text
	if l.times > 1 {
		text += fmt.Sprintf(" ×%d", l.times)
	}
	if wrap {
		text = ansi.Wrap(text, max(width-len(stamp), 1), "")
	}
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = clip(faint.Render(stamp)+l.style.Render(line), width)
		stamp = spaces(len(stamp))
	}
	return lines
}
