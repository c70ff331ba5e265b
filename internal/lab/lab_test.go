package lab

import (
	"slices"
	"testing"
)

func TestMain(m *testing.M) { Main(m) }

func TestLikenessTellsTheSameWordsFromOthers(t *testing.T) {
	said := ReadSound(t, Speech(t, "Unit four to control, the north gate is blocked."))
	other := ReadSound(t, Speech(t, "Send two crews and a pump to the lower yard, nobody is hurt but the water is rising."))
	half, pause := len(said)/2, make([]int16, Rate/10)
	for _, c := range []struct {
		name     string
		heard    []int16
		from, to float64
	}{
		{"the same", said, 0.99, 1},
		{"late, and stalled once", slices.Concat(other, pause[:77], said[:half], pause, said[half:]), 0.9, 1},
		{"other words", other, 0, 0.8},
		{"the first half", said[:half], 0, 0.8},
		{"halves swapped", slices.Concat(said[half:], said[:half]), 0, 0.8},
		{"silence", make([]int16, len(said)), 0, 0},
		{"nothing", nil, 0, 0},
	} {
		got := Likeness(said, c.heard)
		t.Logf("%s: %.3f", c.name, got)
		if got < c.from || got > c.to {
			t.Errorf("%s: likeness %.3f, want %v to %v", c.name, got, c.from, c.to)
		}
	}
}

func TestEventConditions(t *testing.T) {
	e := ParseEvents(t, `{"event":"sent","message":"floor-request","ssrc":4294967295,"queued":true}`)[0]
	if !e.Is("sent", "message~request", "ssrc=4294967295", "queued=true") || e.Number("ssrc") != 4294967295 {
		t.Errorf("%v does not match itself", e)
	}
	if e.Is("received") || e.Is("sent", "message=request") || e.Is("sent", "absent=1") {
		t.Errorf("%v matches too much", e)
	}
}
