package floor

import (
	"math/bits"
	"time"

	"mcptt-ptt/internal/datagram"
)

// MaxTimers is how many timers one Timers holds.
const MaxTimers = 8

// Timers are the timers of one state machine, which numbers them from 0 with a
// type of its own. In the zero Timers none is running.
type Timers[T ~uint8] struct {
	due     [MaxTimers]time.Duration
	running uint8
	// now is the time of the current step. base is what Start counts from: now,
	// or the due time of the timer whose expiry is being handled.
	now, base time.Duration
}

// Advance begins a step at now.
func (ts *Timers[T]) Advance(now time.Duration) { ts.now, ts.base = now, now }

// Now is the time of the current step.
func (ts *Timers[T]) Now() time.Duration { return ts.now }

// Start runs t for d, whether or not it is running. After an expiry it counts
// from that timer's due time, so that late wake-ups do not add up; but if t
// would then be over already it counts from now, so that a host that has slept
// does not spend all its retries at once.
func (ts *Timers[T]) Start(t T, d time.Duration) {
	due := ts.base + d
	if due <= ts.now {
		due = ts.now + max(d, 1)
	}
	ts.due[t] = due
	ts.running |= 1 << t
}

// Stop stops the timers that it is given.
func (ts *Timers[T]) Stop(timers ...T) {
	for _, t := range timers {
		ts.running &^= 1 << t
	}
}

// StopAll stops every timer.
func (ts *Timers[T]) StopAll() { ts.running = 0 }

// Running reports whether t has been started and has neither stopped nor expired.
func (ts *Timers[T]) Running(t T) bool { return ts.running&(1<<t) != 0 }

// Due is when t expires, or 0 if it is not running.
func (ts *Timers[T]) Due(t T) time.Duration {
	if !ts.Running(t) {
		return 0
	}
	return ts.due[t]
}

// Deadline is when the next timer expires, or datagram.Never.
func (ts *Timers[T]) Deadline() time.Duration {
	_, due := ts.next()
	return due
}

// Expire stops and returns the timer that has been due longest, if any is due.
func (ts *Timers[T]) Expire() (T, bool) {
	t, due := ts.next()
	if due > ts.now || ts.running == 0 {
		return 0, false
	}
	ts.Stop(t)
	ts.base = due
	return t, true
}

func (ts *Timers[T]) next() (first T, due time.Duration) {
	due = datagram.Never
	for left := ts.running; left != 0; left &= left - 1 {
		if t := bits.TrailingZeros8(left); ts.due[t] < due {
			first, due = T(t), ts.due[t]
		}
	}
	return first, due
}

// Reset empties the Output for the next step, keeping its memory.
func (o *Output) Reset() { o.Effects, o.Play = o.Effects[:0], false }

// Add appends an effect.
func (o *Output) Add(e Effect) { o.Effects = append(o.Effects, e) }
