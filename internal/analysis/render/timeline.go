package render

import (
	"fmt"
	"strconv"
	"time"

	"mcptt-ptt/internal/analysis/report"
)

// timeline has a lane for each radio. Places in it are percentages of the
// capture's length, so that the page can stretch it.
type timeline struct {
	Lanes []lane
	Ticks []tick
	// Seconds is the length, for the script that zooms.
	Seconds float64
	// Partial says that lanes or bars are left out.
	Partial bool
}

type lane struct {
	*report.Radio
	Bars []bar
}

type bar struct {
	Class, Title, Link string
	Left, Width        string
}

type tick struct {
	At    string
	Label string
}

func percent(part, whole float64) string {
	return strconv.FormatFloat(100*part/whole, 'f', 4, 64) + "%"
}

func timelineOf(g *report.Group, l *ladder, length report.Seconds, limit int) timeline {
	length = max(length, report.Seconds(time.Second))
	t := timeline{Ticks: timeTicks(length, 10), Seconds: time.Duration(length).Seconds(), Partial: len(g.Radios) > pageLanes}
	for _, r := range first(g.Radios, pageLanes) {
		t.Lanes = append(t.Lanes, lane{Radio: r})
	}
	add := func(r report.Ref, at report.Place, end report.Seconds, class, title string) {
		if r.Index < len(t.Lanes) {
			t.Lanes[r.Index].Bars = append(t.Lanes[r.Index].Bars, bar{
				class, at.Time.Clock() + " " + title, l.Link(at.Frame),
				percent(float64(at.Time), float64(length)), percent(float64(end-at.Time), float64(length)),
			})
		}
	}
	t.Partial = t.Partial || max(len(g.Waits), len(g.Bursts), len(g.DoubleTalk)) > limit/2
	for _, w := range first(g.Waits, limit/2) {
		class, what := "asking", "asked"
		if w.Queued {
			class, what = "queued", "queued"
		}
		if w.Outcome == report.Denied {
			class = "denied"
		}
		add(w.Radio, w.Place, w.End, class, fmt.Sprintf("%s for %v: %v", what, w.End-w.Time, w.Outcome))
	}
	for _, b := range first(g.Bursts, limit/2) {
		class := "talk"
		if b.CallType == "emergency" || b.CallType == "imminent-peril" {
			class = "urgent"
		}
		add(b.Radio, b.Place, b.End, class, fmt.Sprintf("talked for %v, %s lost", b.Length, loss(b.Packets, b.Lost)))
	}
	for _, e := range first(g.DoubleTalk, limit/2) {
		for _, r := range e.Radios {
			add(r, e.Place, min(e.Time+e.Length, length), "double", "double talk for "+e.Length.String())
		}
	}
	for _, f := range g.Findings {
		for _, o := range f.Examples {
			if f.Level <= report.CouldBeLoss {
				add(o.Radio, o.Place, o.Time, "pin "+levelClass(f.Level), f.Level.String()+": "+f.Title)
			}
		}
	}
	return t
}

// timeTicks marks a length at round times, at most n of them.
func timeTicks(length report.Seconds, n int) (ticks []tick) {
	var step time.Duration
	for _, seconds := range []int{1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600} {
		if step = time.Duration(seconds) * time.Second; time.Duration(length)/step < time.Duration(n) {
			break
		}
	}
	for time.Duration(length)/step >= time.Duration(n) {
		step *= 2
	}
	for at := report.Seconds(0); at < length-length/30; at += report.Seconds(step) {
		clock := at.Clock()
		ticks = append(ticks, tick{percent(float64(at), float64(length)), clock[:len(clock)-len(".000")]})
	}
	return ticks
}
