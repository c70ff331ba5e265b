package play

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/scenario"
)

// States is the floor states that a radio may be in: just one, unless it is
// seen only from outside.
type States uint16

// StatesOf makes a set.
func StatesOf(states ...floor.State) (set States) {
	for _, s := range states {
		set |= 1 << s
	}
	return set
}

// Has reports whether s is in the set.
func (set States) Has(s floor.State) bool { return set&(1<<s) != 0 }

func (set States) String() string {
	var names []string
	for s := floor.State(0); set>>s != 0; s++ {
		if set.Has(s) {
			names = append(names, s.String())
		}
	}
	return strings.Join(names, " or ")
}

// Judge follows the radios and decides on each expectation as it goes, so its
// memory does not grow with the traffic.
type Judge struct {
	sc     *scenario.Scenario
	index  map[string]int
	slack  time.Duration
	checks []*check
	radios []subject
	// talkers counts the radios that have permission, and ofGroup watches that.
	talkers int
	ofGroup []*check
}

// subject is what the judge knows of one radio.
type subject struct {
	floor.Party
	states States
	talker floor.Opt[floor.Party]
	// conditions have begun and are undecided. counts are in order of their start.
	conditions, counts []*check
}

// check is one expectation of one radio.
type check struct {
	scenario.Expect
	step        *scenario.Step
	who         int
	from, until time.Duration

	begun bool
	// decided is when a condition was met or broken, or a count got to its least.
	decided floor.Opt[time.Duration]
	found   string // instead of the condition
	count   int
}

func newJudge(sc *scenario.Scenario, index map[string]int, slack time.Duration) *Judge {
	j := &Judge{sc: sc, index: index, slack: slack, radios: make([]subject, len(sc.Radios))}
	for i := range j.radios {
		j.radios[i].states = StatesOf(floor.StartStop)
	}
	return j
}

// add gives an expectation its window. The slack widens one in which something
// must happen, and narrows one in which something must not.
func (j *Judge) add(s *scenario.Step, who int, e scenario.Expect) *check {
	c := &check{Expect: e, step: s, who: who, from: s.At, until: s.At + e.Within + j.slack}
	times, counted := scenario.Counted(e.What)
	switch {
	case e.Throughout || counted && times.Least == 0:
		margin := min(j.slack, e.Within/2)
		c.from = s.At + margin
		// What a step brings about at the very end does not break it.
		c.until = max(s.At+e.Within-margin-1, c.from)
	case counted:
		c.from -= j.slack
	}
	if counted {
		j.radios[who].counts = append(j.radios[who].counts, c)
	}
	j.checks = append(j.checks, c)
	return c
}

func (j *Judge) sortCounts() {
	for i := range j.radios {
		slices.SortStableFunc(j.radios[i].counts, func(a, b *check) int { return cmp.Compare(a.from, b.from) })
	}
}

// Identify says under which SSRC and ID a radio goes from now on.
func (j *Judge) Identify(who int, p floor.Party) { j.radios[who].Party = p }

func (j *Judge) begin(now time.Duration, c *check) {
	c.begun = true
	if _, counted := scenario.Counted(c.What); counted {
		return
	}
	// On a real host the cue itself can come after its window.
	c.until = max(c.until, now)
	list := &j.ofGroup
	if c.who != Group {
		list = &j.radios[c.who].conditions
	}
	*list = append(*list, c)
	j.review(now, list)
}

func (j *Judge) observe(now time.Duration, who int, body event.Body) {
	r := &j.radios[who]
	switch e := body.(type) {
	case event.State:
		j.Appear(now, who, StatesOf(e.To))
	case event.Talker:
		r.talker = floor.Some(e.Party)
		j.review(now, &r.conditions)
	case event.Sent:
		r.SSRC = e.Message.SSRC // it changes after a collision
		r.tally(now, func(c scenario.Claim) bool { return j.isMessage(c, false, e.Message) })
	case event.Received:
		r.tally(now, func(c scenario.Claim) bool { return j.isMessage(c, true, e.Message) })
	case event.Notice:
		r.tally(now, func(c scenario.Claim) bool {
			n, ok := c.(scenario.Notices)
			return ok && n.Kind == e.Kind && n.Position.Or(e.Position) == e.Position && n.Cause.Or(e.Cause) == e.Cause
		})
	}
}

// Voice says that a radio has sent an RTP packet.
func (j *Judge) Voice(now time.Duration, who int) {
	j.radios[who].tally(now, func(c scenario.Claim) bool {
		m, ok := c.(scenario.Messages)
		return ok && m.Traffic.Channel == datagram.Voice
	})
}

// Appear says which states a radio may be in from now on.
func (j *Judge) Appear(now time.Duration, who int, states States) {
	r := &j.radios[who]
	if r.states.Has(floor.HasPermission) {
		j.talkers--
	}
	if r.states = states; states.Has(floor.HasPermission) {
		j.talkers++
	}
	if states&StatesOf(floor.StartStop, floor.Silence, floor.HasPermission) != 0 {
		r.talker = floor.Opt[floor.Party]{}
	}
	j.review(now, &r.conditions)
	j.review(now, &j.ofGroup)
}

func (j *Judge) isMessage(c scenario.Claim, received bool, m *floor.Message) bool {
	want, ok := c.(scenario.Messages)
	if !ok || want.Received != received || !want.Traffic.Includes(scenario.Message(m.Type)) {
		return false
	}
	return !want.To.Set || m.Addressee() != "" && m.Addressee() == j.radios[j.index[want.To.Value]].User
}

func (r *subject) tally(now time.Duration, matches func(scenario.Claim) bool) {
	for len(r.counts) > 0 && r.counts[0].until < now {
		r.counts = r.counts[1:]
	}
	for _, c := range r.counts {
		if c.from > now {
			break
		}
		if c.until >= now && matches(c.What) {
			c.count++
			if times, _ := scenario.Counted(c.What); c.count == times.Least {
				c.decided = floor.Some(now)
			}
		}
	}
}

// review tests the conditions in a list, and keeps those that are still open.
func (j *Judge) review(now time.Duration, list *[]*check) {
	*list = slices.DeleteFunc(*list, func(c *check) bool {
		if now > c.until {
			return true
		}
		var holds bool
		if holds, c.found = j.test(c); holds != c.Throughout {
			c.decided = floor.Some(now)
		}
		return c.decided.Set
	})
}

func (j *Judge) test(c *check) (holds bool, found string) {
	switch want := c.What.(type) {
	case scenario.InState:
		states := j.radios[c.who].states
		return states.Has(floor.State(want)), "was in " + states.String()
	case scenario.Hears:
		talker := j.radios[c.who].talker
		if !talker.Set {
			return false, "heard nobody"
		}
		return talker.Value.SSRC == j.radios[j.index[string(want)]].SSRC, "heard " + talker.Value.Name()
	case scenario.Talkers:
		return scenario.Range(want).Has(j.talkers), fmt.Sprintf("%d had permission", j.talkers)
	}
	return false, ""
}
