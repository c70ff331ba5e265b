package media

import "time"

// Speaker is a queue of sound that a device drains. If it also has a method
// Flush(), Listener.Cut calls that to drop what is queued.
type Speaker interface {
	Write(pcm []int16)
	// Queued is how soon more must be written to follow without a gap.
	Queued() time.Duration
}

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

// look brings the clock up to date, and returns how long the queue has stood
// empty since the last look.
func (o *output) look(now time.Duration) (dry int64) {
	queued := samplesIn(o.speaker.Queued())
	if queued == 0 {
		dry = max(samplesIn(now)-samplesIn(o.looked)-o.queued, 0)
	}
	o.clock += o.queued - queued + dry
	o.queued, o.looked = queued, now
	return dry
}

func (o *output) write(pcm []int16) {
	if len(pcm) == 0 {
		return
	}
	const fall = 150 * ms // the time in which the meter sinks to about a third
	o.level = max(Peak(pcm), o.level*fall/float64(fall+len(pcm)))
	o.queued += int64(len(pcm))
	o.speaker.Write(pcm)
}

// low says that more must be written now. The slack saves a second wake-up when
// the speaker's clock is a little behind the timer's.
func (o *output) low() bool { return o.queued <= guard+ms/2 }

func (o *output) flush() {
	if f, ok := o.speaker.(interface{ Flush() }); ok {
		f.Flush()
	}
}
