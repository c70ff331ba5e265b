package play

import (
	"math/rand/v2"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/radio"
	"mcptt-ptt/internal/scenario"
)

// reaction is how long a user takes to let go after being turned away.
const reaction = 200 * time.Millisecond

// talker is a random user. Pauses are exponential, as between independent
// calls, and bursts are from half to one and a half times their mean.
type talker struct {
	scenario.Random
	chance *rand.Rand

	state floor.State
	held  bool
	// due is the time of the next press or release.
	due, giveUp time.Duration
}

func (t *talker) start(now time.Duration, r scenario.Random) {
	if t.Random = r; !t.held {
		t.pause(now)
	}
}

func (t *talker) pause(now time.Duration) {
	t.due = now + scale(t.Pause, t.chance.ExpFloat64())
	if t.Until > 0 && t.due > t.Until {
		t.due = datagram.Never
	}
}

func scale(d time.Duration, by float64) time.Duration {
	return max(time.Duration(float64(d)*by).Round(time.Microsecond), time.Microsecond)
}

func (t *talker) wake(now time.Duration, do func(radio.Verb)) {
	if t.held = !t.held; t.held {
		t.giveUp = now + t.Patience
		t.due = t.giveUp
		do(radio.Press)
		return
	}
	t.pause(now)
	do(radio.Release)
	if t.state == floor.Queued {
		do(radio.Withdraw)
	}
}

func (t *talker) observe(now time.Duration, body event.Body) {
	switch e := body.(type) {
	case event.State:
		t.state = e.To
		switch {
		case !t.held:
		case e.To == floor.HasPermission:
			t.due = now + scale(t.Talk, 0.5+t.chance.Float64())
		case e.To == floor.PendingRequest || e.To == floor.Queued:
			t.due = max(now, t.giveUp)
		default:
			t.due = now + reaction
		}
	case event.Notice:
		if t.held && (e.Kind == floor.Busy || e.Kind == floor.ListenOnly) {
			t.due = now + reaction
		}
	}
}
