package audio

import "time"

const (
	// clockWindow is how long, at least, a reading of the device counts.
	clockWindow = time.Second
	// maxGulp is the most that a device is expected to move at once.
	maxGulp = 100 * time.Millisecond
)

// deviceClock finds when a device moved its first sample, were it steady. A
// device moves sound in gulps, so each reading is late by up to a gulp, and the
// earliest is the truth. Old readings are forgotten, to follow its drift.
type deviceClock struct {
	set           bool
	since         time.Duration
	current, last time.Duration
}

func (c *deviceClock) origin(now, reading time.Duration) time.Duration {
	switch {
	case !c.set:
		*c = deviceClock{true, now, reading, reading}
	case now-c.since >= clockWindow:
		c.since, c.last, c.current = now, c.current, reading
	}
	c.current = min(c.current, reading)
	return max(min(c.current, c.last), reading-maxGulp)
}
