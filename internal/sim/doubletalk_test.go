package sim_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/floor/offnet"
	"mcptt-ptt/internal/sim"
)

// merge is a kind of trial in which the sides of a partition, each with a
// talker, come to hear each other.
type merge struct {
	link            string
	radios, talkers int
	// ranked gives the talkers random call types and priorities, and strictPeer
	// takes the repairs from the first.
	ranked, strictPeer bool
}

func (m merge) String() string {
	s := fmt.Sprintf("%s %d radios %d talkers", m.link, m.radios, m.talkers)
	if m.ranked {
		s += " ranked"
	}
	if m.strictPeer {
		s += " strict peer"
	}
	return s
}

// mergeOutcome sums up trials. oneLeft runs from the merge to the last moment of
// double talk, and allPlaying from then until the last radio has turned to the survivor for good.
type mergeOutcome struct {
	oneLeft, allPlaying sim.Sample
	// These count trials that ended with no talker or several, with a talker whom
	// another outranks, and with a user who lost the floor unawares.
	notOne, outranked, untold int
}

// earSpy notes whose voice a machine plays.
type earSpy struct {
	floor.Participant
	playing floor.SSRC
	since   time.Duration
}

func (s *earSpy) Step(now time.Duration, in floor.Input) *floor.Output {
	out := s.Participant.Step(now, in)
	if out.Play && in.SSRC != s.playing {
		s.playing, s.since = in.SSRC, now
	}
	return out
}

const (
	mergeAfter = 400 * time.Millisecond
	mergeWatch = 1500 * time.Millisecond
)

// source is one trial. The SSRCs are random, and so is the phase of the merge.
func (m merge) source(seed uint64) (text string, merged time.Duration) {
	chance := rand.New(rand.NewPCG(seed, uint64(m.radios)))
	var b strings.Builder
	sides := make([]string, m.talkers)
	for i := range m.radios {
		fmt.Fprintf(&b, "radio r%d", i)
		if m.ranked && i < m.talkers {
			fmt.Fprintf(&b, " priority=%d call-type=%s", chance.IntN(3), oneOf(chance, "normal", "normal", "imminent-peril", "emergency"))
		}
		fmt.Fprintf(&b, " strict=%v\n", m.strictPeer && i == 0)
		sides[i%m.talkers] += fmt.Sprintf(" r%d", i)
	}
	merged = mergeAfter + time.Duration(chance.IntN(40_000))*time.Microsecond
	fmt.Fprintf(&b, "set queueing=%v\nlink %s\nseed %d\n0s partition%s\n0s..100ms r0..r%d press\n%v heal\nend %v\n",
		chance.IntN(2) == 0, m.link, seed, strings.Join(sides, " |"), m.talkers-1, merged, merged+mergeWatch)
	return b.String(), merged
}

func oneOf[T any](chance *rand.Rand, choices ...T) T { return choices[chance.IntN(len(choices))] }

func (m merge) trial(t *testing.T, seed uint64, o *mergeOutcome) {
	source, merged := m.source(seed)
	sc := scenarioOf(t, "%s", source)
	ears, told := make([]*earSpy, m.radios), make([]bool, m.radios)
	talking, oneLeft := 0, merged
	w := worldOf(t, sc, sim.Options{
		Machine: func(who int, s floor.Settings) floor.Participant {
			ears[who] = &earSpy{Participant: offnet.New(s)}
			return ears[who]
		},
		OnEvent: func(who int, e event.Event) {
			switch body := e.Body.(type) {
			case event.State:
				if body.To == floor.HasPermission {
					talking, told[who] = talking+1, false
				} else if body.From == floor.HasPermission {
					if talking--; talking == 1 {
						oneLeft = e.At
					}
				}
			case event.Notice:
				told[who] = told[who] || body.Kind == floor.Yielded || body.Kind == floor.Preempted
			}
		},
	})
	w.RunUntil(sc.End)
	if talking > 1 {
		oneLeft = sc.End
	}
	o.oneLeft.Add(oneLeft - merged)
	if talking != 1 {
		o.notOne++
		t.Logf("ends with %d talkers:\n%s", talking, source)
		return
	}

	survivor := 0
	for !w.Status(survivor).Sending {
		survivor++
	}
	allPlaying, won := oneLeft, w.Status(survivor)
	var outranked, untold int
	for who, ear := range ears {
		if who == survivor {
			continue
		}
		if allPlaying = max(allPlaying, ear.since); ear.playing != won.VoiceSSRC {
			allPlaying = sc.End
		}
		if who < m.talkers && w.Status(who).Claim.Preempts(won.Claim) {
			outranked = 1
		}
		if who < m.talkers && !told[who] {
			untold = 1
		}
	}
	o.allPlaying.Add(allPlaying - oneLeft)
	o.outranked, o.untold = o.outranked+outranked, o.untold+untold
}

// check holds the 99th percentiles to their limits, and allows no wrong ending.
func (m merge) check(t *testing.T, oneLeft, allPlaying time.Duration) {
	t.Run(m.String(), func(t *testing.T) {
		t.Parallel()
		var o mergeOutcome
		trials, percentile := cmp.Or(*trialsFlag, max(60/m.radios, 4)), 99.0
		if *trialsFlag == 0 { // too few for a 99th percentile: all but the slowest count
			percentile = 100 * (float64(trials) - 1.5) / float64(trials)
		}
		for seed := range trials {
			m.trial(t, uint64(seed+1), &o)
		}
		figures := func(s sim.Sample) string {
			return fmt.Sprintf("%d / %d / %d ms", s.Percentile(50).Milliseconds(), s.Percentile(99).Milliseconds(), s.Percentile(100).Milliseconds())
		}
		t.Logf("%v: p50 / p99 / max: one left %s, all playing %s; of %d trials, %d not one talker, %d outranked, %d untold",
			m, figures(o.oneLeft), figures(o.allPlaying), o.oneLeft.N, o.notOne, o.outranked, o.untold)
		if o.oneLeft.Percentile(percentile) > oneLeft || o.allPlaying.Percentile(percentile) > allPlaying || o.notOne+o.outranked+o.untold > 0 {
			t.Errorf("want one left within %v, all playing within %v more, and no wrong ending", oneLeft, allPlaying)
		}
	})
}

const mergeTarget = 200 * time.Millisecond

func TestDoubleTalkEndsWithin200ms(t *testing.T) {
	for _, radios := range []int{2, 5, 20, 50} {
		for _, link := range []string{"loss=0%", "loss=30%"} {
			merge{link: link, radios: radios, talkers: 2}.check(t, mergeTarget, mergeTarget)
		}
	}
	merge{link: "loss=30%", radios: 50, talkers: 5}.check(t, mergeTarget, mergeTarget)
	merge{link: "loss=30%", radios: 20, talkers: 20}.check(t, mergeTarget, mergeTarget)
}

func TestDoubleTalkEndsWithTheHigherClaimTalking(t *testing.T) {
	merge{link: "loss=0%", radios: 5, talkers: 5, ranked: true}.check(t, mergeTarget, mergeTarget)
	merge{link: "loss=30%", radios: 2, talkers: 2, ranked: true}.check(t, mergeTarget, mergeTarget)
}

func TestDoubleTalkWithAStrictPeerEndsWithinASecond(t *testing.T) {
	merge{link: "loss=0%", radios: 5, talkers: 2, ranked: true, strictPeer: true}.check(t, time.Second, mergeTarget)
	for _, radios := range []int{2, 50} {
		merge{link: "loss=30%", radios: radios, talkers: 2, strictPeer: true}.check(t, time.Second, mergeTarget)
	}
	merge{link: "loss=30%", radios: 2, talkers: 2, ranked: true, strictPeer: true}.check(t, time.Second, mergeTarget)
}

// Where loss comes by the sidelink period, or many listeners must follow a
// pre-emption at 30 % loss, the last of them misses the target, as
// docs/protocol.md records. These limits keep that from growing.
func TestDoubleTalkEndsInHarderCases(t *testing.T) {
	const slower = 2 * mergeTarget
	merge{link: "loss=30%", radios: 50, talkers: 2, ranked: true}.check(t, mergeTarget, 220*time.Millisecond)
	merge{link: "loss=30%", radios: 20, talkers: 5, ranked: true}.check(t, mergeTarget, slower)
	merge{link: "loss=30%", radios: 50, talkers: 2, ranked: true, strictPeer: true}.check(t, time.Second, slower)
	merge{link: "sidelink", radios: 20, talkers: 2}.check(t, mergeTarget, mergeTarget)
	merge{link: "sidelink,loss=30%", radios: 20, talkers: 2}.check(t, mergeTarget, slower)
	merge{link: "sidelink,loss=30%", radios: 20, talkers: 2, ranked: true, strictPeer: true}.check(t, time.Second, slower)
}
