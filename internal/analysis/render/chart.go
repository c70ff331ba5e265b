package render

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"mcptt-ptt/internal/analysis/report"
)

// chart is a column chart. Places in it are percentages.
type chart struct {
	Columns []column
	X, Y    []tick
	// Target is the place of a vertical line, if there is one.
	Target string
	// Empty is shown in place of columns.
	Empty string
}

type column struct {
	Left, Width, Height string
	Class, Title        string
}

// scale marks the y axis, and returns its top: a round number from most up.
func (c *chart) scale(most float64, unit string) float64 {
	top := 2.0
	for i := 0; top < most; i++ {
		top *= [...]float64{2, 2.5, 2}[i%3]
	}
	for _, y := range [...]float64{0, top / 2, top} {
		c.Y = append(c.Y, tick{percent(y, top), strconv.FormatFloat(y, 'f', -1, 64) + unit})
	}
	return top
}

// accessChart is a histogram whose last column takes all that is longer.
func accessChart(s report.Summary) (c chart) {
	if s.Count == 0 {
		return chart{Empty: "No request was seen to win the floor without queueing."}
	}
	const columns = 25
	width := 20 * time.Millisecond
	for _, wider := range [...]int{60, 100, 300} {
		if time.Duration(s.P95) >= (columns-1)*width {
			width = time.Duration(wider) * time.Millisecond
		}
	}
	var counts [columns]int
	for _, d := range s.Sorted {
		counts[min(max(d.Round(time.Millisecond)/width, 0), columns-1)]++
	}
	top := c.scale(float64(slices.Max(counts[:])), "")
	for i, n := range counts {
		from := report.Millis(time.Duration(i) * width)
		if i%5 == 0 {
			c.X = append(c.X, tick{percent(float64(i), columns), from.String()})
		}
		if n == 0 {
			continue
		}
		col := column{percent(float64(i), columns), percent(0.9, columns), percent(float64(n), top), "", fmt.Sprintf("%d from %v", n, from)}
		if i < columns-1 {
			col.Title += fmt.Sprintf(" to %v", from+report.Millis(width))
		}
		if from >= report.Target {
			col.Class = "over"
		}
		c.Columns = append(c.Columns, col)
	}
	c.Target = percent(float64(report.Target), float64(columns*width))
	return c
}

// fewPackets is the count below which a slot's share says little.
const fewPackets = 25

func lossChart(l report.Loss, length report.Seconds) (c chart) {
	length = max(length, report.Seconds(len(l.Slots))*l.Width)
	share := func(s report.Slot) float64 {
		return report.LossPercent(max(s.Packets, fewPackets-s.Lost), max(s.Lost, 0))
	}
	most := 0.0
	for _, s := range l.Slots {
		most = max(most, share(s))
	}
	if len(l.Slots) == 0 {
		return chart{Empty: "No voice was captured."}
	}
	top := c.scale(most, " %")
	c.X = timeTicks(length, 6)
	for i, s := range l.Slots {
		if s.Packets == 0 {
			continue
		}
		at := report.Seconds(i) * l.Width
		col := column{
			percent(float64(at), float64(length)), percent(float64(l.Width), float64(length)), percent(share(s), top), "over",
			fmt.Sprintf("%s: %d of %d lost", at.Clock(), max(s.Lost, 0), s.Packets+max(s.Lost, 0)),
		}
		if s.Lost <= 0 {
			col.Class = ""
		}
		c.Columns = append(c.Columns, col)
	}
	return c
}
