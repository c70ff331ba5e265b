package audio

import "time"

const (
	// clockWindow is how long, at least, a reading of the device counts.
	clockWindow = time.Second
	// maxGulp is the most that a device is expected to move at once.
	maxGulp = 100 * time.Millisecond
	// An estimate rises by one part in creep, which is more than clocks drift.
	// It jumps only if it is wrong by maxCreep: the device has lost time.
	creep    = 2000
	maxCreep = 8 * time.Millisecond
)

// deviceClock finds when a device moved its first sample, were it steady. A
// device moves sound in gulps, so each reading is late by up to a gulp, and the
// earliest is the truth. Old readings are forgotten, to follow its drift.
type deviceClock struct {
	set           bool
	since, asked  time.Duration
	current, last time.Duration // the earliest readings of two windows
	estimate      time.Duration
}

func (c *deviceClock) origin(now, reading time.Duration) time.Duration {
	switch {
	case !c.set:
		*c = deviceClock{set: true, since: now, asked: now, current: reading, last: reading, estimate: reading}
	case now-c.since >= clockWindow:
		c.since, c.last, c.current = now, c.current, reading
	}
	c.current = min(c.current, reading)
	earliest := max(min(c.current, c.last), reading-maxGulp)
	c.estimate, c.asked = min(c.estimate+(now-c.asked)/creep, earliest), now
	if earliest-c.estimate > maxCreep {
		c.estimate = earliest
	}
	return c.estimate
}
