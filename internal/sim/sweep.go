package sim

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/sidelink/link"
	"mcptt-ptt/internal/text"
)

// MaxPoints is the most combinations in a sweep.
const MaxPoints = 10_000

var errTooManyPoints = fmt.Errorf("a sweep has at most %d combinations: give fewer values", MaxPoints)

// Axis is a setting or a link override, and the values to try for it.
type Axis struct {
	Key    string
	Values []string
}

// ParseAxis reads KEY=A,B,C, where a value may be a range of whole numbers such
// as 2..5. Values that hold commas themselves have semicolons between them.
func ParseAxis(s string) (Axis, error) {
	key, values, ok := strings.Cut(s, "=")
	if !ok {
		return Axis{}, fmt.Errorf(`"%s" has no values: write it as in T201=20ms,40ms,80ms`, text.Excerpt(s))
	}
	separator := ","
	if strings.Contains(values, ";") {
		separator = ";"
	}
	a := Axis{Key: strings.TrimSpace(key)}
	for value := range strings.SplitSeq(values, separator) {
		from, to, _ := strings.Cut(strings.TrimSpace(value), "..")
		first, errFirst := strconv.ParseUint(from, 10, 31)
		last, errLast := strconv.ParseUint(to, 10, 31)
		if errFirst != nil || errLast != nil || last < first {
			a.Values = append(a.Values, strings.TrimSpace(value))
			continue
		}
		if last-first+uint64(len(a.Values)) >= MaxPoints {
			return Axis{}, errTooManyPoints
		}
		for n := first; n <= last; n++ {
			a.Values = append(a.Values, strconv.FormatUint(n, 10))
		}
	}
	return a, nil
}

func (a Axis) ofLink() bool { return slices.Contains(link.Keys(), strings.ToLower(a.Key)) }

// Point is one combination of values, and what came of it.
type Point struct {
	Values []string
	Figures
	// FailedSeed and DoubleTalkSeed are the lowest seeds that show such a run.
	FailedSeed, DoubleTalkSeed floor.Opt[uint64]

	base *config.Builder
}

// Sweep is many runs of one scenario, at every combination of the axes' values.
type Sweep struct {
	Axes   []Axis
	Points []Point
	// Warnings are those on the settings of any point.
	Warnings []string

	sc   *scenario.Scenario
	runs int
	// simulated is the virtual time done so far, in milliseconds.
	simulated, finished atomic.Int64
}

// NewSweep checks the settings of every point. Each point will be run with the
// same seeds: the scenario's and those after it.
func NewSweep(sc *scenario.Scenario, base *config.Builder, axes []Axis, runs int) (*Sweep, error) {
	s := &Sweep{Axes: axes, Points: []Point{{}}, sc: sc, runs: runs}
	for i, a := range axes {
		if slices.ContainsFunc(axes[:i], func(b Axis) bool { return strings.EqualFold(a.Key, b.Key) }) {
			return nil, fmt.Errorf("%s is swept twice: give all its values at once", text.Excerpt(a.Key))
		}
		if len(s.Points)*len(a.Values) > MaxPoints {
			return nil, errTooManyPoints
		}
		var points []Point
		for _, p := range s.Points {
			for _, value := range a.Values {
				points = append(points, Point{Values: append(slices.Clip(p.Values), value)})
			}
		}
		s.Points = points
	}
	for i := range s.Points {
		if err := s.configure(&s.Points[i], base); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *Sweep) configure(p *Point, base *config.Builder) error {
	source := config.Source{Origin: config.FromFlag, Where: "--sweep"}
	p.base = base.Clone()
	overrides := ""
	for i, a := range s.Axes {
		if a.ofLink() {
			overrides += "," + a.Key + "=" + p.Values[i]
		} else if err := p.base.Set(a.Key, p.Values[i], source); err != nil {
			return err
		}
	}
	settings, err := s.sc.Settings(p.base)
	if err == nil && overrides != "" {
		if err = p.base.Set("link", settings[0].Link.String()+overrides, source); err == nil {
			settings, err = s.sc.Settings(p.base)
		}
	}
	s.Warnings = scenario.Warnings(s.Warnings, settings)
	return err
}

// Progress may be called while Run is at work. The share is of all virtual time.
func (s *Sweep) Progress() (finished, all int64, share float64) {
	all = int64(len(s.Points)) * int64(s.runs)
	return s.finished.Load(), all, float64(s.simulated.Load()) / max(float64(all)*float64(s.sc.End.Milliseconds()), 1)
}

// Run fills the Points in, on every core. They do not depend on the order in
// which the runs finish. If ctx ends first, they hold the runs done so far.
func (s *Sweep) Run(ctx context.Context) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var (
		next    atomic.Int64
		mu      sync.Mutex
		workers sync.WaitGroup
	)
	_, all, _ := s.Progress()
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for n := next.Add(1) - 1; n < all; n = next.Add(1) - 1 {
				p, sc := &s.Points[n/int64(s.runs)], *s.sc
				sc.Seed += uint64(n % int64(s.runs))
				figures, err := s.runOne(ctx, &sc, p.base)
				if err != nil {
					stop(err)
					return
				}
				mu.Lock()
				p.add(sc.Seed, figures)
				mu.Unlock()
				s.finished.Add(1)
			}
		})
	}
	workers.Wait()
	return context.Cause(ctx)
}

func (s *Sweep) runOne(ctx context.Context, sc *scenario.Scenario, base *config.Builder) (Figures, error) {
	w, err := New(sc, Options{Base: base})
	if err != nil {
		return Figures{}, err
	}
	if err := w.Play(ctx, func(step time.Duration) { s.simulated.Add(step.Milliseconds()) }); err != nil {
		return Figures{}, err
	}
	return w.Finish().Figures, nil
}

func (p *Point) add(seed uint64, f Figures) {
	p.Add(f)
	if f.FailedRuns > 0 {
		p.FailedSeed = floor.Some(min(seed, p.FailedSeed.Or(seed)))
	}
	if f.DoubleTalkRuns > 0 {
		p.DoubleTalkSeed = floor.Some(min(seed, p.DoubleTalkSeed.Or(seed)))
	}
}
