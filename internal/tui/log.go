package tui

import (
	"fmt"
	"time"

	"charm.land/lipgloss/v2"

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

func (l *logbook) draw(epoch time.Time, width, height int) []string {
	rows := max(height-1, 0)
	end := max(len(l.lines)-l.back, min(rows, len(l.lines)))
	title := "Floor messages"
	if newer := len(l.lines) - end; newer > 0 {
		title += fmt.Sprintf(" (%d newer: End)", newer)
	}
	lines := []string{rule(title, width)}
	for _, line := range l.lines[max(end-rows, 0):end] {
		text := line.text
		if line.times > 1 {
			text += fmt.Sprintf(" ×%d", line.times)
		}
		stamp := epoch.Add(line.at).Format(" 15:04:05.000 ")
		lines = append(lines, clip(faint.Render(stamp)+line.style.Render(text), width))
	}
	return exactly(lines, height)
}
