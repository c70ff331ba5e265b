package sim_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"
)

// Every schedule has the same phases. Users and faults do as they please until
// calmAt; whoever holds a key then holds it until releaseAt; and by idleAt the
// longest queue of absent users has been worked off, so r1 tries the floor.
const (
	calmAt    = 5 * time.Second
	releaseAt = calmAt + 1500*time.Millisecond
	idleAt    = releaseAt + 25*time.Second
)

// maxCleanDelay keeps the round trip of a clean link below T201.
const maxCleanDelay = 15 * time.Millisecond

// schedule is a random scenario, in lines that the shrinker can take away.
type schedule struct {
	seed uint64
	// radios has each radio's options.
	radios [][]string
	lines  []string
	// clean says that the link at most delays all packets alike, and that no radio dies.
	clean bool
}

func (s schedule) String() string {
	var b strings.Builder
	for i, options := range s.radios {
		fmt.Fprintln(&b, strings.Join(append([]string{fmt.Sprint("radio r", i+1)}, options...), " "))
	}
	fmt.Fprintf(&b, "seed %d\n%s\n", s.seed, strings.Join(s.lines, "\n"))
	if !s.clean {
		fmt.Fprintf(&b, "%[1]v link direct\n%[1]v heal\n%[1]v all behave\n%[1]v all restore\n", calmAt)
	}
	fmt.Fprintf(&b, "%v all release\n", releaseAt)
	fmt.Fprintf(&b, "%[1]v all join\n%[1]v all expect silence\n%[1]v r1 press\n%[1]v r1 expect has-permission within 120ms\n", idleAt)
	fmt.Fprintf(&b, "%v r2..r%d expect hears r1 within 200ms\nend %v\n", idleAt, len(s.radios), idleAt+200*time.Millisecond)
	return b.String()
}

// dice makes a schedule.
type dice struct {
	*rand.Rand
	schedule
	now  time.Duration
	held []bool
}

func randomSchedule(seed uint64) schedule {
	d := dice{Rand: rand.New(rand.NewPCG(seed, 0x5c4ed))}
	d.seed, d.clean = seed, d.IntN(3) == 0
	d.radios = make([][]string, 2+d.IntN(5))
	d.held = make([]bool, len(d.radios))
	strictShare, ranked := oneOf(d.Rand, 0, 0, 0.4, 0.4, 1), d.IntN(2) == 0
	for i, ssrc := range d.Perm(len(d.radios)) {
		if d.clean || d.IntN(2) == 0 { // the others get a new one at each restart
			d.radios[i] = append(d.radios[i], fmt.Sprint("ssrc=", ssrc+1))
		}
		if d.Float64() < strictShare {
			d.radios[i] = append(d.radios[i], "strict")
		}
		if ranked {
			d.radios[i] = append(d.radios[i], fmt.Sprint("priority=", d.IntN(3)))
		}
	}
	if setting := oneOf(d.Rand, "", "", "", "queueing=false", "queue-capacity=1", "T206=1s T207=500ms"); setting != "" {
		d.lines = append(d.lines, "set "+setting)
	}
	if d.clean {
		d.lines = append(d.lines, fmt.Sprint("link delay=", oneOf(d.Rand, 0, time.Millisecond, maxCleanDelay)))
	} else {
		d.lines = append(d.lines, "link "+d.badLink())
	}
	for d.now = d.pause(); d.now < calmAt; d.now += d.pause() {
		if d.clean || d.IntN(4) > 0 {
			d.userStep(ranked)
		} else {
			d.faultStep()
		}
	}
	return d.schedule
}

// pause favours races: steps at one instant, and on the grid of the timers.
func (d *dice) pause() time.Duration {
	return time.Millisecond * time.Duration(oneOf(d.Rand, 0, d.IntN(20), 40*d.IntN(9), d.IntN(200), d.IntN(600)))
}

func (d *dice) add(format string, args ...any) {
	d.lines = append(d.lines, fmt.Sprint(d.now, " ")+fmt.Sprintf(format, args...))
}

func (d *dice) userStep(ranked bool) {
	who := d.IntN(len(d.radios))
	switch n := d.IntN(20); {
	case n == 0:
		d.add("r%d withdraw", who+1)
	case n == 1:
		d.add("r%d position", who+1)
	case n == 2:
		d.add("r%d quit", who+1)
		d.now = min(d.now+d.pause(), calmAt)
		d.add("r%d join", who+1)
		d.held[who] = false
	case n == 3 && ranked:
		d.add("r%d priority %d", who+1, d.IntN(4))
	case n == 4 && ranked:
		d.add("r%d call-type %s", who+1, oneOf(d.Rand, "normal", "emergency", "emergency", "imminent-peril", "system", "broadcast"))
	case d.held[who]:
		d.add("r%d release", who+1)
		d.held[who] = false
	default:
		d.add("r%d press", who+1)
		d.held[who] = true
	}
}

func (d *dice) faultStep() {
	pair := d.Perm(len(d.radios))
	who, other := pair[0]+1, pair[1]+1
	message := oneOf(d.Rand, "floor-request", "floor-granted", "floor-taken", "floor-release", "floor-deny",
		"floor-queue-position-info", "floor", "voice")
	switch d.IntN(10) {
	case 0:
		d.add("r%d restart", who)
		d.held[who-1] = false
	case 1:
		d.add("partition r%d", who)
	case 2:
		d.add("partition r%d,r%d", who, other)
	case 3:
		d.add("block r%d -> r%d", who, other)
	case 4, 5:
		d.add("heal")
	case 6:
		d.add("link %s", d.badLink())
	case 7:
		d.add("r%d %s", who, oneOf(d.Rand, "cut", "restore", "restore", "behave"))
	case 8:
		d.add("r%d drop %s %s nth=1..%d", who, oneOf(d.Rand, "sent", "received"), message, 1+d.IntN(5))
	default:
		d.add("r%d delay received %s %dms", who, message, 1+d.IntN(maxLatenessMs))
	}
}

// maxLatenessMs is the most that one fault holds a packet back.
const maxLatenessMs = 200

func (d *dice) badLink() string {
	return fmt.Sprintf("%s,loss=%d%%,delay=%dms,jitter=%dms,duplicate=%d%%", oneOf(d.Rand, "direct", "direct", "sidelink"),
		oneOf(d.Rand, 0, 10, 30, 60), oneOf(d.Rand, 0, 0, 10, 70), oneOf(d.Rand, 0, 0, 5, 100), oneOf(d.Rand, 0, 0, 20))
}

// shrink takes lines, options and radios away for as long as fails holds.
func (s schedule) shrink(fails func(schedule) bool) schedule {
	for shrunk := true; shrunk; {
		shrunk = false
		try := func(smaller schedule) {
			if fails(smaller) {
				s, shrunk = smaller, true
			}
		}
		for size := max(len(s.lines)/2, 1); size > 0; size /= 2 {
			for end := len(s.lines); end >= size; end -= size {
				smaller := s
				smaller.lines = slices.Delete(slices.Clone(s.lines), end-size, end)
				try(smaller)
			}
		}
		for i := range s.radios {
			for j := len(s.radios[i]) - 1; j >= 0; j-- {
				smaller := s
				smaller.radios = slices.Clone(s.radios)
				smaller.radios[i] = slices.Delete(slices.Clone(s.radios[i]), j, j+1)
				try(smaller)
			}
		}
		last := fmt.Sprint("r", len(s.radios))
		if len(s.radios) > 2 && !slices.ContainsFunc(s.lines, func(line string) bool { return strings.Contains(line, last) }) {
			smaller := s
			smaller.radios = s.radios[:len(s.radios)-1]
			try(smaller)
		}
	}
	return s
}
