package floor

import (
	"slices"
	"testing"
	"time"

	"mcptt-ptt/internal/datagram"
)

func TestTimersExpireInOrderOfDueTime(t *testing.T) {
	var ts Timers[uint8]
	if _, ok := ts.Expire(); ok || ts.Deadline() != datagram.Never {
		t.Fatal("the zero Timers has one running")
	}
	ts.Start(0, 30)
	ts.Start(7, 10)
	ts.Start(3, 20)
	ts.Start(4, 5)
	ts.Start(5, 31)
	ts.Stop(4)
	ts.Advance(30)
	var order []uint8
	for timer, ok := ts.Expire(); ok; timer, ok = ts.Expire() {
		order = append(order, timer)
	}
	if !slices.Equal(order, []uint8{7, 3, 0}) || ts.Deadline() != 31 {
		t.Errorf("expired %v with the next at %d, want [7 3 0] and 31", order, ts.Deadline())
	}
}

func TestTimerRestartsFromItsDueTimeUnlessThatIsOver(t *testing.T) {
	for woken, want := range map[time.Duration]time.Duration{40: 80, 79: 80, 80: 120, 1000: 1040} {
		var ts Timers[uint8]
		ts.Start(0, 40)
		ts.Advance(woken)
		ts.Expire()
		if ts.Start(0, 40); ts.Due(0) != want {
			t.Errorf("woken at %d: due again at %d, want %d", woken, ts.Due(0), want)
		}
	}
}
