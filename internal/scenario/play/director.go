// Package play carries a scenario out: it gives each step its time, plays the
// random talkers, keeps track of who can hear whom, and judges expectations.
// The simulator and a trial differ only in the Stage that they give it.
//
// It does no I/O and reads no clock. Times count from the scenario's start, and
// radios go by their index in the scenario.
package play

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/radio"
	"mcptt-ptt/internal/scenario"
)

// Stage is where the radios are. It is called only from Director.Wake, and may
// call Observe in turn.
type Stage interface {
	Do(now time.Duration, who int, a radio.Action)
	// Change is for a scenario.Life, and with Group for the acts of the whole
	// group, of which only a scenario.Relink needs anything done.
	Change(now time.Duration, who int, a scenario.Act)
}

// Group stands for a radio's index where a step names no radio.
const Group = -1

// Cue is a step for one radio, at its exact time.
type Cue struct {
	At   time.Duration
	Who  int
	Step *scenario.Step

	check *check
}

// Director plays one run of a scenario.
type Director struct {
	*Judge
	sc    *scenario.Scenario
	stage Stage
	index map[string]int
	cues  []Cue // those still to come
	reach reach

	relinks bool
	faults  []*Faults
	talkers []*talker
	// talkerDue is no later than the first talker's deadline.
	talkerDue time.Duration
}

// New prepares a run. slack is how far the radios' idea of the time may be out:
// 0 in a simulation.
func New(sc *scenario.Scenario, stage Stage, slack time.Duration) (*Director, error) {
	n := len(sc.Radios)
	d := &Director{
		sc: sc, stage: stage, index: make(map[string]int, n), reach: newReach(n),
		faults: make([]*Faults, n), talkers: make([]*talker, n), talkerDue: datagram.Never,
	}
	for i, r := range sc.Radios {
		d.index[r.Name] = i
	}
	d.Judge = newJudge(sc, d.index, slack)
	chance := Chance(sc.Seed, "times")
	for i := range sc.Steps {
		if err := d.schedule(&sc.Steps[i], chance); err != nil {
			return nil, err
		}
	}
	slices.SortStableFunc(d.cues, func(a, b Cue) int { return cmp.Compare(a.At, b.At) })
	d.sortCounts()
	return d, nil
}

// Chance is the source of random numbers for one purpose in a run.
func Chance(seed uint64, purpose string) *rand.Rand {
	h := fnv.New64a()
	h.Write([]byte(purpose))
	// Seeds that differ by one must not start alike.
	return rand.New(rand.NewPCG(rand.NewPCG(seed, seed).Uint64(), h.Sum64()))
}

func (d *Director) schedule(s *scenario.Step, chance *rand.Rand) error {
	who := []int{Group}
	if len(s.Who) > 0 {
		who = d.indexes(s.Who)
	}
	if len(who) < len(s.Who) {
		return fmt.Errorf(`the step "%v" names a radio that is not declared`, s)
	}
	for _, i := range who {
		c := Cue{At: s.At, Who: i, Step: s}
		if s.Spread > 0 {
			c.At += time.Duration(chance.Int64N(int64(s.Spread) + 1)).Truncate(time.Microsecond)
		}
		switch a := s.Act.(type) {
		case scenario.Expect:
			c.check = d.add(s, i, a)
			c.At = max(c.check.from, 0)
		case scenario.Relink:
			d.relinks = true
		case scenario.Fault:
			if d.faults[i] == nil {
				d.faults[i] = &Faults{}
			}
		}
		d.cues = append(d.cues, c)
	}
	return nil
}

// indexes leaves out the names that are not declared.
func (d *Director) indexes(names []string) []int {
	indexes := make([]int, 0, len(names))
	for _, name := range names {
		if i, ok := d.index[name]; ok {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// Cues lists what is still to come, in order.
func (d *Director) Cues() []Cue { return d.cues }

// Faults is the layer that belongs next to a radio, or nil if it never misbehaves.
func (d *Director) Faults(who int) *Faults { return d.faults[who] }

// Reaches reports whether what one radio sends now can arrive at another.
func (d *Director) Reaches(from, to int) bool { return d.reach.open(from, to) }

// Observe takes an event of a radio.
func (d *Director) Observe(now time.Duration, who int, e event.Body) {
	d.observe(now, who, e)
	if t := d.talkers[who]; t != nil {
		t.observe(now, e)
		d.talkerDue = min(d.talkerDue, t.due)
	}
}

// Deadline is when Wake is next due, or datagram.Never.
func (d *Director) Deadline() time.Duration {
	if len(d.cues) == 0 {
		return d.talkerDue
	}
	return min(d.cues[0].At, d.talkerDue)
}

// Wake carries out all that is due.
func (d *Director) Wake(now time.Duration) {
	for len(d.cues) > 0 && d.cues[0].At <= now {
		c := d.cues[0]
		d.cues = d.cues[1:]
		d.cue(now, c)
	}
	if d.talkerDue > now {
		return
	}
	d.talkerDue = datagram.Never
	for i, t := range d.talkers {
		if t == nil {
			continue
		}
		if t.due <= now {
			t.wake(now, func(v radio.Verb) { d.stage.Do(now, i, radio.Action{Verb: v}) })
		}
		d.talkerDue = min(d.talkerDue, t.due)
	}
}

func (d *Director) cue(now time.Duration, c Cue) {
	switch a := c.Step.Act.(type) {
	case scenario.Do:
		d.stage.Do(now, c.Who, radio.Action(a))
	case scenario.Expect:
		d.begin(now, c.check)
	case scenario.Random:
		t := d.talkers[c.Who]
		if t == nil {
			t = &talker{chance: Chance(d.sc.Seed, "talker "+d.sc.Radios[c.Who].Name)}
			d.talkers[c.Who] = t
		}
		t.start(now, a)
		d.talkerDue = min(d.talkerDue, t.due)
	case scenario.Fault:
		d.faults[c.Who].add(a)
	case scenario.Behave:
		if f := d.faults[c.Who]; f != nil {
			f.rules = nil
		}
	case scenario.Life:
		if a == scenario.Restart {
			d.Appear(now, c.Who, StatesOf(floor.StartStop))
		}
		d.stage.Change(now, c.Who, a)
	default:
		d.reach.change(a, d.indexes)
		d.stage.Change(now, Group, a)
	}
}

// Late says, before the run, which radios are absent until a step brings them in.
func (d *Director) Late() []bool {
	late := make([]bool, len(d.sc.Radios))
	for _, c := range slices.Backward(d.cues) {
		if life, ok := c.Step.Act.(scenario.Life); ok {
			late[c.Who] = life == scenario.Join || life == scenario.Originate
		}
	}
	return late
}

// Relinks reports whether a step changes the link model.
func (d *Director) Relinks() bool { return d.relinks }
