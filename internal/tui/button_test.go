package tui

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"mcptt-ptt/internal/datagram"
)

const ms = time.Millisecond

// stroke is one thing that a terminal or the radio tells the button.
type stroke struct {
	at time.Duration
	do func(b *button, now time.Duration)
}

func at(do func(*button, time.Duration), times ...int) (strokes []stroke) {
	for _, t := range times {
		strokes = append(strokes, stroke{time.Duration(t) * ms, do})
	}
	return strokes
}

func presses(times ...int) []stroke { return at((*button).press, times...) }
func releases(times ...int) []stroke {
	return at(func(b *button, _ time.Duration) { b.release() }, times...)
}
func blurAt(t int) []stroke  { return at(func(b *button, _ time.Duration) { b.blur() }, t) }
func dropAt(t int) []stroke  { return at(func(b *button, _ time.Duration) { b.drop() }, t) }
func otherAt(t int) []stroke { return at(func(b *button, _ time.Duration) { b.otherKey() }, t) }

// held is a key that goes down, repeats after delay and then every gap, until it comes up.
func held(down, delay, gap, up int) []stroke {
	times := []int{down}
	for t := down + delay; t <= up; t += gap {
		times = append(times, t)
	}
	return presses(times...)
}

// movements plays the strokes in virtual time, and lists what the button did.
func movements(b button, strokes ...[]stroke) string {
	all := slices.Concat(strokes...)
	slices.SortStableFunc(all, func(a, b stroke) int { return cmp.Compare(a.at, b.at) })
	var moves []string
	was := false
	note := func(now time.Duration) {
		if b.down != was {
			moves = append(moves, fmt.Sprintf("%s %d", map[bool]string{true: "down", false: "up"}[b.down], now/ms))
		}
		was = b.down
	}
	for _, s := range append(all, stroke{datagram.Never, func(*button, time.Duration) {}}) {
		for b.deadline < s.at {
			now := b.deadline
			b.wake(now)
			note(now)
		}
		s.do(&b, s.at)
		note(s.at)
	}
	return strings.Join(moves, ", ")
}

type buttonCase struct {
	name    string
	strokes [][]stroke
	want    string
}

func checkButton(t *testing.T, keys Keys, reportsReleases bool, cases []buttonCase) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			b := newButton(keys)
			if reportsReleases {
				b.upgrade(0)
			}
			if got := movements(b, c.strokes...); got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func TestTerminalThatReportsReleases(t *testing.T) {
	checkButton(t, Auto, true, []buttonCase{
		{"a tap", [][]stroke{presses(0), releases(60)}, "down 0, up 60"},
		{"repeats come as presses", [][]stroke{held(0, 600, 30, 3000), releases(3010)}, "down 0, up 3010"},
		{"auto-repeat is off", [][]stroke{presses(0), releases(20000)}, "down 0, up 20000"},
		{"a release comes twice", [][]stroke{presses(0), releases(500, 501)}, "down 0, up 500"},
		{"focus is lost", [][]stroke{presses(0), blurAt(400), releases(900)}, "down 0, up 400"},
		{"a repeat comes back with the focus", [][]stroke{presses(0), blurAt(400), at((*button).repeat, 900)}, "down 0, up 400"},
		{"the connection freezes", [][]stroke{held(0, 500, 100, 2000)}, "down 0, up 3500"},
		{"another key takes the repeats", [][]stroke{held(0, 500, 100, 1000), otherAt(1050), releases(9000)}, "down 0, up 9000"},
		{"a held key does not ask again", [][]stroke{held(0, 500, 30, 3000), dropAt(100), releases(3010), presses(3100)}, "down 0, up 100, down 3100"},
	})
}

func TestTerminalThatReportsNoReleases(t *testing.T) {
	checkButton(t, Auto, false, []buttonCase{
		{"press to start, press to stop", [][]stroke{presses(0, 5000)}, "down 0, up 5000"},
		{"a quick second press stops", [][]stroke{presses(0, 600)}, "down 0, up 1000"},
		{"a double tap stops", [][]stroke{presses(0, 120)}, "down 0, up 520"},
		{"a quick restart", [][]stroke{presses(0, 5000, 5600)}, "down 0, up 5000, down 6000"},
		{"three slow taps", [][]stroke{presses(0, 700, 1400)}, "down 0, up 1100, down 1800"},
		{"held", [][]stroke{held(0, 500, 30, 2990)}, "down 0, up 3390"},
		{"held for a single repeat", [][]stroke{held(0, 1000, 200, 1100)}, "down 0, up 1400"},
		{"the press that stops is held", [][]stroke{presses(0), held(5000, 660, 40, 8000)}, "down 0, up 5000"},
		{"held again just after", [][]stroke{held(0, 500, 100, 1000), held(1500, 500, 100, 3000)}, "down 0, up 1400, down 1500, up 3400"},
		{"focus is lost while held", [][]stroke{held(0, 500, 30, 2000), blurAt(2010)}, "down 0, up 2010"},
		{"focus is lost before the first repeat", [][]stroke{presses(0), blurAt(300)}, "down 0, up 300"},
		{"a latch outlasts the focus", [][]stroke{presses(0, 9000), blurAt(3000)}, "down 0, up 9000"},
		{"denied while held", [][]stroke{held(0, 500, 30, 3000), dropAt(5)}, "down 0, up 5"},
		{"denied, and pressed again", [][]stroke{presses(0, 2000), dropAt(5)}, "down 0, up 5, down 2000"},
		{"cut off just before the press to stop", [][]stroke{presses(0, 5200), at((*button).cutOff, 5000)}, "down 0, up 5000"},
		{"cut off just after a quick press to stop", [][]stroke{presses(0, 600), at((*button).cutOff, 700)}, "down 0, up 700"},
		{"cut off, and pressed again", [][]stroke{presses(0, 5500), at((*button).cutOff, 5000)}, "down 0, up 5000, down 5500"},
		{"a release shows that they are reported", [][]stroke{presses(0, 2000), releases(900, 2100)}, "down 0, up 900, down 2000, up 2100"},
		{"upgraded after a tap", [][]stroke{presses(0), at((*button).upgrade, 100)}, "down 0, up 1250"},
		{"upgraded while held", [][]stroke{held(0, 500, 30, 4000), at((*button).upgrade, 100), releases(4000)}, "down 0, up 4000"},
	})
}

func TestKeysChosenByTheUser(t *testing.T) {
	checkButton(t, Toggle, true, []buttonCase{
		{"toggle with releases is exact", [][]stroke{presses(0, 200), releases(80, 280)}, "down 0, up 200"},
		{"toggle with releases ignores repeats", [][]stroke{held(0, 300, 30, 2000), releases(2010), presses(4000)}, "down 0, up 4000"},
	})
	checkButton(t, Hold, false, []buttonCase{
		{"hold without releases follows the repeats", [][]stroke{held(0, 1000, 200, 3000)}, "down 0, up 3400"},
		{"hold without releases never latches", [][]stroke{presses(0)}, "down 0, up 1150"},
	})
}

func TestHeldToggleGivesOneBurstAndClosesTheMicrophone(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		times := []int{0, rapid.IntRange(250, 1000).Draw(t, "delay")}
		for _, gap := range rapid.SliceOf(rapid.IntRange(1, 200)).Draw(t, "gaps") {
			times = append(times, times[len(times)-1]+gap)
		}
		want := fmt.Sprintf("down 0, up %d", times[len(times)-1]+int(repeatGap/ms))
		if got := movements(newButton(Auto), presses(times...)); got != want {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}
