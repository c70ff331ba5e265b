package media

import "time"

// Speaker is a ring that a sound device drains, about 5 ms at a time.
type Speaker interface {
	Write(pcm []int16)
	// Queued is what has been written and not yet drained.
	Queued() time.Duration
}

// period is what the device drains at once. With less than this in the ring,
// its next call may find a hole.
const period = 5 * ms

// output is a Speaker with its own clock, which counts the samples that the
// device has taken. Judging arrivals by that clock makes network jitter, an
// unsteady device and drift between sound cards all one measurement.
type output struct {
	speaker Speaker
	clock   int64
	queued  int64
	looked  time.Duration
	level   float64
}

// look brings the clock up to date, and returns how long the ring has stood
// empty since the last look.
func (o *output) look(now time.Duration) (dry int64) {
	queued := samplesIn(o.speaker.Queued())
	if queued == 0 {
		dry = samplesIn(now) - samplesIn(o.looked) - o.queued
		if o.queued > 0 && dry < period {
			dry = 0 // the device has taken its last period, and still plays it
		}
	}
	o.clock += o.queued - queued + dry
	o.queued, o.looked = queued, now
	return dry
}

func (o *output) write(pcm []int16) {
	if len(pcm) == 0 {
		return
	}
	var peak int32
	for i := 0; i < len(pcm); i += 3 {
		peak = max(peak, int32(pcm[i]), -int32(pcm[i]))
	}
	const fall = 150 * ms // the time in which the meter sinks to about a third
	o.level = max(float64(peak)/32768, o.level*fall/float64(fall+len(pcm)))
	o.queued += int64(len(pcm))
	o.speaker.Write(pcm)
}

// safe is how long the device can certainly go on with what it has.
func (o *output) safe() int64 { return o.queued / period * period }
