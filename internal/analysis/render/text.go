// Package render shows a report: as a summary for the terminal, as the live
// screen of the monitor, and as one self-contained page.
package render

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"mcptt-ptt/internal/analysis/report"
)

// The summary shows this many of each list, unless it is to show all.
const (
	shownRadios   = 16
	shownEpisodes = 5
	shownTallies  = 5
	textWidth     = 100
)

// Detail is what a summary has beyond its figures and findings.
type Detail struct {
	Bursts, Ladder bool
}

// Text writes the summary. Errors in writing are left to w.
func Text(w io.Writer, r *report.Report, d Detail) {
	headline, detail := verdict(r)
	fmt.Fprintf(w, "%s\n%s\n", headline, wrap("", detail))
	fmt.Fprintf(w, "%s: %s in %v", r.Source, report.Plural(r.Frames, "frame"), r.Length)
	if !r.Start.IsZero() {
		fmt.Fprintf(w, ", from %s", r.Start.Format(dateLayout))
	}
	fmt.Fprintln(w)
	for _, note := range r.Notes {
		fmt.Fprintln(w, wrap("note: ", note))
	}
	for _, g := range r.Groups {
		groupText(w, g, d)
	}
}

func groupText(w io.Writer, g *report.Group, d Detail) {
	fmt.Fprintf(w, "\n%s (%s)\n", groupName(g), groupFacts(g))
	if g.Sealed > 0 {
		fmt.Fprintln(w, wrap("  ", protection(g)))
	}
	if len(g.Radios) == 0 {
		return
	}
	fmt.Fprintf(w, "  %s\n  %s\n\n", traffic(g), accessVerdict(g.Access))
	table(w, radioRows(g, d.Bursts), 2)
	fmt.Fprintln(w, "  (access time and queue wait as p50/p95/max; T201 and C201 as they appear)")
	if n := len(g.Radios) - shownRadios; n > 0 && !d.Bursts {
		fmt.Fprintf(w, "  and %d more; --bursts shows all\n", n)
	}
	if len(g.DoubleTalk) > 0 {
		fmt.Fprintf(w, "\n  Double talk: %s\n", doubleTalk(g))
		for i, e := range g.DoubleTalk {
			if i == shownEpisodes && !d.Bursts {
				fmt.Fprintf(w, "    and %d more; --bursts shows all\n", len(g.DoubleTalk)-i)
				break
			}
			fmt.Fprintf(w, "    %s  frame %d  %s and %s, %v\n", e.Time.Clock(), e.Frame, e.Radios[0].Name, e.Radios[1].Name, e.Length)
		}
	}
	for _, f := range g.Findings {
		findingText(w, f)
	}
	if d.Bursts {
		fmt.Fprintln(w)
		table(w, burstRows(g), 2)
	}
	if d.Ladder {
		fmt.Fprintln(w)
		for _, s := range g.Ladder {
			fmt.Fprintf(w, "  %11s %7d  %s\n", s.Time.Clock(), s.Frame, StepLine(s))
		}
	}
}

func findingText(w io.Writer, f *report.Finding) {
	fmt.Fprintf(w, "\n  %s: %s (%s)\n", levelLabel(f.Level), f.Title, f.Clause)
	fmt.Fprintln(w, wrap("    who       ", tallies(f, shownTallies)))
	if f.Level == report.Repair {
		return
	}
	fmt.Fprintln(w, wrap("    expected  ", f.Expected))
	fmt.Fprintln(w, wrap("    seen      ", fmt.Sprintf("%s (%s at %s, frame %d)", f.Seen, f.Radio.Name, f.Time.Clock(), f.Frame)))
	if f.Reason != "" && f.Level == report.Violation {
		fmt.Fprintln(w, wrap("    why       ", f.Reason))
	}
}

// StepLine is a row of the ladder on one line, without its time.
func StepLine(s report.Step) string {
	line := pad(s.From.Name, 12) + " " + s.Text
	if s.To.Radio != nil && !strings.Contains(s.Text, " to ") {
		line += " → " + s.To.Name
	}
	return line
}

// FindingLine is one occurrence of a finding on one line, without its time.
func FindingLine(f *report.Finding, o report.Occurrence) string {
	return fmt.Sprintf("%s %s: %s (%s): %s", pad(o.Radio.Name, 12), levelLabel(f.Level), f.Title, f.Clause, o.Seen)
}

func levelLabel(l report.Level) string {
	if l == report.Violation {
		return "VIOLATION"
	}
	return l.String()
}

func radioRows(g *report.Group, all bool) [][]string {
	rows := [][]string{{"radio", "address", "bursts", "talk", "loss", "access ms", "queued s", "T201 x C201"}}
	radios := slices.Clone(g.Radios)
	if len(radios) > shownRadios {
		slices.SortStableFunc(radios, func(a, b *report.Radio) int { return cmp.Compare(b.Talk, a.Talk) })
	}
	for i, r := range radios {
		if i == shownRadios && !all {
			break
		}
		rows = append(rows, []string{
			r.Name, address(r), strconv.Itoa(r.Bursts), orDash(r.Bursts > 0, r.Talk.String()), loss(r.Packets, r.Lost),
			percentiles(r.Access, "%.0f", 1e6), percentiles(r.Wait, "%.1f", 1e9), apparent(r),
		})
	}
	return rows
}

func percentiles(s report.Summary, format string, unit float64) string {
	format = format + "/" + format + "/" + format
	return orDash(s.Count > 0, fmt.Sprintf(format, float64(s.P50)/unit, float64(s.P95)/unit, float64(s.Max)/unit))
}

func burstRows(g *report.Group) [][]string {
	rows := [][]string{{"time", "radio", "frame", "length", "packets", "loss", "jitter", "began", "ended"}}
	for _, b := range g.Bursts {
		rows = append(rows, []string{
			b.Time.Clock(), b.Radio.Name, strconv.Itoa(b.Frame), b.Length.String(), strconv.Itoa(b.Packets),
			loss(b.Packets, b.Lost), jitter(b), orDash(b.Began != "", b.Began), orDash(b.Ended != "", b.Ended),
		})
	}
	return rows
}

// table writes rows in columns, of which the first few are set to the left.
func table(w io.Writer, rows [][]string, left int) {
	for _, line := range columns(rows, left) {
		fmt.Fprintln(w, " ", line)
	}
}

func columns(rows [][]string, left int) (lines []string) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], ansi.StringWidth(cell))
		}
	}
	for _, row := range rows {
		cells := slices.Clone(row)
		for i, cell := range row {
			if cells[i] = pad(cell, widths[i]); i >= left {
				cells[i] = cells[i][len(cell):] + cell
			}
		}
		lines = append(lines, strings.Join(cells, "  "))
	}
	return lines
}

func pad(s string, width int) string {
	return s + strings.Repeat(" ", max(width-ansi.StringWidth(s), 0))
}

// wrap folds s after a label, with a hanging indent.
func wrap(label, s string) string {
	var b strings.Builder
	b.WriteString(label)
	width := len(label)
	for i, word := range strings.Fields(s) {
		if n := ansi.StringWidth(word); i > 0 && width+1+n > textWidth {
			b.WriteString("\n" + pad("", len(label)))
			width = len(label)
		} else if i > 0 {
			b.WriteByte(' ')
			width++
		}
		b.WriteString(word)
		width += ansi.StringWidth(word)
	}
	return b.String()
}
