package sim

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/text"
)

// Column is one figure under the name that it has in CSV and JSON. The value is
// a decimal number, or empty if there was nothing to measure.
type Column struct{ Name, Value string }

// Columns gives the figures for programs: times in seconds, shares from 0 to 1.
func (f Figures) Columns() []Column {
	count := func(name string, n int) Column { return Column{name, strconv.Itoa(n)} }
	number := func(name string, x float64) Column {
		if math.IsNaN(x) {
			return Column{Name: name}
		}
		return Column{name, strconv.FormatFloat(math.Round(x*1e9)/1e9, 'f', -1, 64)}
	}
	spread := func(name string, s Sample) []Column {
		columns := []Column{count(name+"_count", s.N)}
		for i, p := range []float64{50, 95, 99, 100} {
			c := number(name+[]string{"_p50", "_p95", "_p99", "_max"}[i], s.Percentile(p).Seconds())
			if s.N == 0 {
				c.Value = ""
			}
			columns = append(columns, c)
		}
		return columns
	}
	return slices.Concat(
		[]Column{count("runs", f.Runs), count("failed_runs", f.FailedRuns), count("presses", f.Presses), count("denials", f.Denials)},
		spread("access", f.Access), spread("queue_wait", f.QueueWait),
		[]Column{
			number("talk", f.Talk.Seconds()),
			number("double_talk_share_of_runs", f.shareOfRuns()), number("double_talk_share_of_talk", f.shareOfTalk()),
		},
		spread("double_talk", f.DoubleTalk))
}

func (f Figures) shareOfRuns() float64 { return float64(f.DoubleTalkRuns) / float64(f.Runs) }
func (f Figures) shareOfTalk() float64 { return float64(f.DoubleTalk.Sum) / float64(f.Talk) }

// MarshalJSON gives the Columns as an object, with null for an empty one.
func (f Figures) MarshalJSON() ([]byte, error) {
	var members []string
	for _, c := range f.Columns() {
		if c.Value == "" {
			c.Value = "null"
		}
		members = append(members, strconv.Quote(c.Name)+":"+c.Value)
	}
	return []byte("{" + strings.Join(members, ",") + "}"), nil
}

// String sums up one run.
func (f Figures) String() string {
	s := fmt.Sprintf("presses %d, denials %d", f.Presses, f.Denials)
	for i, sample := range []Sample{f.Access, f.QueueWait, f.DoubleTalk} {
		switch name := []string{"access time", "queue wait", "double talk"}[i]; sample.N {
		case 0:
			s += fmt.Sprintf("\n%s: none", name)
		case 1:
			s += fmt.Sprintf("\n%s: %s ms, once", name, millis(sample, 50))
		default:
			s += fmt.Sprintf("\n%s: p50 %s ms, p95 %s ms, longest %s ms, %d times",
				name, millis(sample, 50), millis(sample, 95), millis(sample, 100), sample.N)
		}
	}
	return s
}

func millis(s Sample, percentile float64) string {
	if s.N == 0 {
		return "-"
	}
	return strconv.FormatInt(s.Percentile(percentile).Round(time.Millisecond).Milliseconds(), 10)
}

func percent(share float64) string {
	switch {
	case math.IsNaN(share):
		return "-"
	case share > 0 && share < 0.00005:
		return "<0.01%"
	}
	return fmt.Sprintf("%.2f%%", 100*share)
}

// WriteTable prints a row for each point, for people.
func (s *Sweep) WriteTable(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	line := func(values []string, cells ...string) {
		fmt.Fprintln(table, strings.Join(slices.Concat(values, cells), "\t")+"\t")
	}
	line(make([]string, len(s.Axes)), "", "access", "access", "access", "double", "double", "double", "double", "", "", "queue", "queue", "failed")
	line(s.keys(), "runs", "p50", "p95", "p99", "runs", "talk", "p50", "max", "presses", "denials", "p50", "p95", "runs")
	for _, p := range s.Points {
		values := make([]string, len(p.Values))
		for i, v := range p.Values {
			values[i] = text.Escape(v)
		}
		line(values, strconv.Itoa(p.Runs), millis(p.Access, 50), millis(p.Access, 95), millis(p.Access, 99),
			percent(p.shareOfRuns()), percent(p.shareOfTalk()), millis(p.DoubleTalk, 50), millis(p.DoubleTalk, 100),
			strconv.Itoa(p.Presses), strconv.Itoa(p.Denials), millis(p.QueueWait, 50), millis(p.QueueWait, 95), strconv.Itoa(p.FailedRuns))
	}
	if err := table.Flush(); err != nil {
		return err
	}
	_, err := fmt.Fprintln(w, "\nTimes are in ms. Double talk: its share of runs and of talk time, and an episode's length."+
		s.example("a failed expectation", func(p Point) floor.Opt[uint64] { return p.FailedSeed })+
		s.example("double talk", func(p Point) floor.Opt[uint64] { return p.DoubleTalkSeed }))
	return err
}

// example names the first run that shows something.
func (s *Sweep) example(what string, seed func(Point) floor.Opt[uint64]) string {
	for _, p := range s.Points {
		if !seed(p).Set {
			continue
		}
		line := fmt.Sprintf("\nThe first run with %s has --seed %d", what, seed(p).Value)
		for i, a := range s.Axes {
			line += text.Escape(", " + a.Key + "=" + p.Values[i])
		}
		return line + "."
	}
	return ""
}

func (s *Sweep) keys() []string {
	keys := make([]string, len(s.Axes))
	for i, a := range s.Axes {
		keys[i] = a.Key
	}
	return keys
}

// WriteCSV writes a heading and a row for each point.
func (s *Sweep) WriteCSV(w io.Writer) error {
	rows := [][]string{s.keys()}
	for _, c := range (Figures{}).Columns() {
		rows[0] = append(rows[0], c.Name)
	}
	for _, p := range s.Points {
		var row []string
		for _, value := range p.Values {
			if value != "" && strings.ContainsAny(value[:1], "=+-@") {
				value = "'" + value // or a spreadsheet would take it for a formula
			}
			row = append(row, value)
		}
		for _, c := range p.Columns() {
			row = append(row, c.Value)
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// MarshalJSON gives the scenario, the first seed and the points.
func (s *Sweep) MarshalJSON() ([]byte, error) {
	type point struct {
		Settings       map[string]string `json:"settings"`
		Figures        Figures           `json:"figures"`
		FailedSeed     *uint64           `json:"failed_seed,omitempty"`
		DoubleTalkSeed *uint64           `json:"double_talk_seed,omitempty"`
	}
	points := make([]point, len(s.Points))
	for i, p := range s.Points {
		points[i] = point{Settings: map[string]string{}, Figures: p.Figures}
		for j, a := range s.Axes {
			points[i].Settings[a.Key] = p.Values[j]
		}
		if p.FailedSeed.Set {
			points[i].FailedSeed = &p.FailedSeed.Value
		}
		if p.DoubleTalkSeed.Set {
			points[i].DoubleTalkSeed = &p.DoubleTalkSeed.Value
		}
	}
	return json.Marshal(struct {
		Scenario string  `json:"scenario"`
		Seed     uint64  `json:"seed"`
		Points   []point `json:"points"`
	}{s.sc.File, s.sc.Seed, points})
}
