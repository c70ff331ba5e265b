package tui

import (
	"strings"

	"github.com/charmbracelet/x/ansi"

	"mcptt-ptt/internal/text"
)

// legend sets keys, given in turn with their meanings, on one line.
func legend(pairs ...string) string {
	var b strings.Builder
	for i := 0; i < len(pairs); i += 2 {
		b.WriteString(" " + strong.Render(pairs[i]) + " " + pairs[i+1] + " ")
	}
	return b.String()
}

// spaceMode says how Space works, briefly and then in full.
func (m *model) spaceMode() (brief, full string) {
	switch b := &m.button; {
	case !b.toggles() && b.releases:
		return "hold to talk", "This terminal reports key releases: you talk while Space is down."
	case !b.toggles():
		return "hold to talk (by key repeat)", "This terminal reports no key releases: you talk while Space repeats."
	case b.keys == Toggle:
		return "toggle: press to start, press to stop", "Space is a toggle, as configured."
	}
	return "toggle: press to start, press to stop", "This terminal reports no key releases, so Space is a toggle. " +
		"If you hold it, the burst ends when the repeats do. For true hold-to-talk use a " +
		"terminal with the kitty keyboard protocol, outside tmux."
}

func (m *model) keyLines() []string {
	mode, _ := m.spaceMode()
	space, exits := legend("Space", mode), legend("?", "help", "q", "quit")
	if ansi.StringWidth(space+exits) >= m.width {
		return []string{space, exits}
	}
	return []string{
		spread(space, exits, m.width),
		legend("0-9", "priority", "e", "emergency", "p", "position", "w", "withdraw", "+/-", "volume", "m", "mute"),
	}
}

var keyHelp = [...][2]string{
	{"Space", "talk, or take your turn"}, {"+ -", "speaker volume"},
	{"0-9 [ ]", "priority: higher pre-empts"}, {"m", "mute the speaker"},
	{"e", "emergency call, on or off"}, {"Tab", "whole roster, whole log"},
	{"c", "next call type"}, {"↑ ↓ End", "scroll the log"},
	{"p", "ask for your queue position"}, {"Esc", "back; clear warnings"},
	{"w", "withdraw from the queue"}, {"Ctrl-Z", "release and suspend"},
	{"?", "this help"}, {"q", "release and quit"},
}

func (m *model) help() []string {
	const column = 39
	lines := []string{rule("Help", m.width)}
	for i, k := range keyHelp {
		entry := fit(" "+strong.Render(fit(k[0], 9))+k[1], column)
		if i%2 == 1 && m.width >= 2*column {
			lines[len(lines)-1] += entry
		} else {
			lines = append(lines, entry)
		}
	}
	_, mode := m.spaceMode()
	lines = append(lines, "")
	for line := range strings.SplitSeq(ansi.Wrap(mode, max(m.width-2, 1), ""), "\n") {
		lines = append(lines, " "+line)
	}
	return append(lines,
		" In the roster, ± is the jitter.", "",
		legend("You", m.status.Self.User.String(), "SSRC", m.status.Self.SSRC.String()),
		legend("Microphone", text.Escape(m.ready.Input)),
		legend("Speaker", text.Escape(m.ready.Output), "Jitter buffer", millis(m.status.Buffer)))
}
