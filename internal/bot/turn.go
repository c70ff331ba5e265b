// Package bot holds radios' operators that need no person: the echo, and the
// demo's dispatcher. They are pure, like the radio that they work, and take the
// floor by the same presses as anyone.
package bot

import (
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/media"
	"mcptt-ptt/internal/radio"
)

// patience is how long a bot waits for the floor once it has asked.
const patience = time.Minute

// turn is one attempt to say a clip: press, wait for the floor, talk, release.
type turn struct {
	active, talking bool
	length          time.Duration
	until           time.Duration // the end of the patience, and then of the clip
	// changed is when the floor last changed, until that has been looked at.
	changed floor.Opt[time.Duration]
}

// Observe implements radio.Operator.
func (t *turn) Observe(e event.Event) {
	switch e.Body.(type) {
	case event.State, event.Notice, event.Burst:
		t.changed = floor.Some(e.At)
	}
}

// deadline is the turn's own if one is under way, and otherwise idle.
func (t *turn) deadline(idle time.Duration) time.Duration {
	if t.active {
		idle = t.until
	}
	return min(idle, t.changed.Or(datagram.Never))
}

func (t *turn) begin(now time.Duration, r *radio.Radio, clip radio.Clip) {
	*t = turn{active: true, length: media.Duration(len(clip.Sound)), until: now + patience}
	r.SetClip(clip)
	r.Do(now, radio.Action{Verb: radio.Press})
}

// follow moves the turn on, and reports whether it has just ended without the
// floor having been had.
func (t *turn) follow(now time.Duration, r *radio.Radio) (refused bool) {
	t.changed.Set = false
	if !t.active {
		return false
	}
	status := r.Status(now)
	if status.Sending && !t.talking {
		t.talking, t.until = true, now+t.length
	}
	waiting := !t.talking && (status.State == floor.PendingRequest || status.State == floor.Queued)
	if now < t.until && (status.Sending || waiting) {
		return false
	}
	if status.State == floor.Queued {
		r.Do(now, radio.Action{Verb: radio.Withdraw})
	}
	r.Do(now, radio.Action{Verb: radio.Release})
	t.active = false
	return !t.talking
}

// free reports whether nobody is known to be talking or about to.
func free(s radio.Status) bool {
	return !s.Talker.Set && (s.State == floor.Silence || s.State == floor.StartStop || s.State == floor.HasNoPermission)
}
