package tui

import (
	"strings"

	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/x/ansi"
)

// fill is ink on paper. It is set in reverse, so it stands out without colour too.
func fill(paper, ink ansi.IndexedColor) lipgloss.Style {
	return lipgloss.NewStyle().Foreground(paper).Background(ink).Reverse(true).Bold(true)
}

var (
	plain  = lipgloss.NewStyle()
	strong = plain.Bold(true)
	faint  = plain.Faint(true)
	good   = plain.Foreground(lipgloss.Green)
	bad    = strong.Foreground(lipgloss.Red)

	greenFill  = fill(41, 16)
	blueFill   = fill(26, 231)
	amberFill  = fill(214, 16)
	redFill    = fill(160, 231)
	violetFill = fill(91, 231)
	greyFill   = fill(240, 231)
)

// clip cuts s to at most width cells.
func clip(s string, width int) string {
	if width <= 0 {
		return ""
	}
	return ansi.Truncate(s, width, "…")
}

// fit cuts or pads s to exactly width cells.
func fit(s string, width int) string {
	s = clip(s, width)
	return s + spaces(width-ansi.StringWidth(s))
}

func centre(s string, width int) string {
	return fit(spaces((width-ansi.StringWidth(s))/2)+s, width)
}

// spread puts left and right at the ends of a line. Right is left out if it
// would take more than half of the line from left.
func spread(left, right string, width int) string {
	room := width - ansi.StringWidth(right) - 1
	if room < min(ansi.StringWidth(left), width/2) {
		return fit(left, width)
	}
	return fit(left, room) + " " + right
}

func spaces(n int) string { return strings.Repeat(" ", max(n, 0)) }

// rule is a heading on a line across the screen.
func rule(title string, width int) string {
	rest := strings.Repeat("─", max(width-ansi.StringWidth(title)-3, 0))
	return clip(faint.Render("─ ")+strong.Render(title)+faint.Render(" "+rest), width)
}

// exactly cuts or pads lines to n.
func exactly(lines []string, n int) []string {
	n = max(n, 0)
	return append(lines, make([]string, max(n-len(lines), 0))...)[:n]
}
