package tui

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
)

// poorLoss is the loss from which a link is marked.
const poorLoss = 0.1

// rosterColumns follow the name. A narrow screen loses them from the right.
var rosterColumns = [...]struct {
	title string
	width int
}{{"I hear them", 19}, {"they hear me", 19}, {"round trip", 12}, {"last heard", 11}}

func (m *model) drawRoster(width, height int) []string {
	if len(m.roster) == 0 {
		return exactly([]string{rule("Here", width), faint.Render(clip(" Nobody else has been heard yet.", width))}, height)
	}
	const minName, maxName = 14, 40
	columns, name := 0, width
	for _, c := range rosterColumns {
		if name-c.width < minName {
			break
		}
		columns, name = columns+1, name-c.width
	}
	name = min(name, maxName)

	peers := m.sortedRoster()
	title := fmt.Sprintf("Here: %d", len(peers))
	if rows := max(height-1, 0); len(peers) > rows {
		peers = peers[:rows]
		if m.page == bothPage {
			title += " (Tab)"
		}
	}
	head := rule(title, name-1) + " "
	for _, c := range rosterColumns[:columns] {
		head += faint.Render(fit(c.title, c.width))
	}
	lines := []string{head}
	for _, p := range peers {
		mark := "  "
		if m.talks(p) {
			mark = "» "
		}
		line := fit(mark+p.Name(), name-1) + " "
		for i, cell := range peerCells(p, m.status.Now)[:columns] {
			line += fit(cell, rosterColumns[i].width)
		}
		lines = append(lines, line)
	}
	return exactly(lines, height)
}

func (m *model) talks(p event.Peer) bool {
	return m.status.Talker.Set && m.status.Talker.Value.SSRC == p.SSRC
}

// sortedRoster has first those who must not fall off a short list.
func (m *model) sortedRoster() []event.Peer {
	rank := func(p event.Peer) int {
		switch {
		case p.OneWay:
			return 0
		case m.talks(p):
			return 1
		case p.In.Value.Loss >= poorLoss || p.Out.Value.Loss >= poorLoss:
			return 2
		}
		return 3
	}
	return slices.SortedFunc(slices.Values(m.roster), func(a, b event.Peer) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a.User, b.User), cmp.Compare(a.SSRC, b.SSRC))
	})
}

// reading is a peer's line without its layout.
func reading(p event.Peer, now time.Duration) string { return fmt.Sprint(p.Party, peerCells(p, now)) }

func peerCells(p event.Peer, now time.Duration) []string {
	out, roundTrip := quality(p.Out), faint.Render("-")
	switch {
	case p.OneWay:
		out = bad.Render("DOES NOT HEAR YOU")
	case !p.Reports:
		out = faint.Render("sends no reports")
	}
	if p.RoundTrip.Set {
		roundTrip = millis(p.RoundTrip.Value)
	}
	return []string{quality(p.In), out, roundTrip, ago(now - p.LastHeard)}
}

func quality(q floor.Opt[event.Quality]) string {
	if !q.Set {
		return faint.Render("-")
	}
	s := fmt.Sprintf("%.0f%% loss ±%s", 100*q.Value.Loss, millis(q.Value.Jitter))
	if q.Value.Loss >= poorLoss {
		return bad.Render(s + "!")
	}
	return s
}

func millis(d time.Duration) string {
	return fmt.Sprintf("%d ms", d.Round(time.Millisecond).Milliseconds())
}

// ago is coarse, so that the routine reports of an idle group redraw nothing.
func ago(d time.Duration) string {
	switch {
	case d < 10*time.Second:
		return "just now"
	case d < time.Minute:
		return fmt.Sprintf("%d s ago", int(d.Seconds())/10*10)
	case d < time.Hour:
		return fmt.Sprintf("%d min ago", int(d.Minutes()))
	}
	return fmt.Sprintf("%d h ago", int(d.Hours()))
}
