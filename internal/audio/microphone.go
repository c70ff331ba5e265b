package audio

import (
	"fmt"
	"sync/atomic"
	"time"
)

const (
	// mutedAfter is how long a keyed microphone gives zeros before it is Muted.
	mutedAfter = time.Second
	// maxCapturePeriod trades delay against the wake-ups of an idle sound server.
	maxCapturePeriod = 10 * time.Millisecond
	// hiddenDelay allows for what lies before the device's buffer, and that
	// drivers do not report: converters, a sound server, a radio link.
	hiddenDelay = 20 * time.Millisecond
	maxFrame    = deviceBuffer / 2
)

// MicrophoneConfig says which microphone to open and who takes its sound.
// Deliver and Notify are called from the microphone's own goroutines, never
// from inside one of its methods.
type MicrophoneConfig struct {
	Device  string            // "" for the default, part of a name, or a number
	Frame   time.Duration     // the length of each delivery
	Deliver func(pcm []int16) // pcm is valid only during the call
	Notify  func(Change)      // may be nil
}

// Microphone captures all the time, so that the first word is never lost to a
// device that is starting, but lets sound out only while it is keyed.
type Microphone struct {
	line    line
	config  MicrophoneConfig
	epoch   time.Time
	meter   meter
	pressed chan struct{} // wakes serve; never closed

	// key is the time of the press since epoch, or zero while the key is up.
	// No two presses have the same value.
	key        atomic.Int64
	lastPress  atomic.Int64
	delivering atomic.Int64 // the press of the frame that Deliver has
	zeros      atomic.Int64 // samples in a row while keyed
	lag        atomic.Int64 // from the end of a frame until it is read
	overflows  atomic.Int64
}

// OpenMicrophone opens a microphone with the key up. If it is missing, the
// error is a *NotFoundError or a *NoDeviceError.
func (s *System) OpenMicrophone(config MicrophoneConfig) (*Microphone, error) {
	if config.Frame < time.Millisecond || config.Frame > maxFrame {
		return nil, fmt.Errorf("microphone: a frame of %v is not between 1ms and %v", config.Frame, maxFrame)
	}
	m := &Microphone{config: config, epoch: time.Now(), pressed: make(chan struct{}, 1)}
	m.line = line{system: s, dir: Input, wanted: config.Device, period: min(config.Frame/2, maxCapturePeriod), user: m, notify: config.Notify}
	if err := m.line.start(); err != nil {
		return nil, err
	}
	return m, nil
}

// Key starts or stops delivery. What was captured before the press is never
// delivered: the first frame starts with silence in its place. Delivery stops
// at once, so keep the key down for Latency longer to get the last word.
func (m *Microphone) Key(down bool) {
	if !down {
		m.key.Store(0)
	} else if m.key.Load() == 0 {
		press := max(int64(time.Since(m.epoch)), m.lastPress.Load()+1)
		m.lastPress.Store(press)
		m.zeros.Store(0)
		m.key.Store(press)
		nudge(m.pressed)
	}
}

// Stale reports whether the key has moved since the frame that Deliver holds
// was captured. A Deliver that waits for a lock under which Key is called asks
// this once it has the lock, and drops the frame if so.
func (m *Microphone) Stale() bool { return m.delivering.Load() != m.key.Load() }

// Level returns the recent peak from 0 to 1, also while the key is up.
func (m *Microphone) Level() float64 {
	if m.line.lost.Load() {
		return 0
	}
	return m.meter.level()
}

// Latency returns how long sound can take to reach the program.
func (m *Microphone) Latency() time.Duration {
	return time.Duration(m.lag.Load()) + hiddenDelay
}

// Muted reports whether the microphone is keyed and has given only zeros for a
// second. Even a quiet room is not that quiet.
func (m *Microphone) Muted() bool {
	return m.key.Load() != 0 && m.zeros.Load() >= int64(Samples(mutedAfter))
}

// Name returns the name of the device.
func (m *Microphone) Name() string { return *m.line.name.Load() }

// Overflows returns how often sound was lost because it was not taken in time.
func (m *Microphone) Overflows() int { return int(m.overflows.Load()) }

// Close stops the microphone, and returns soon even if the driver hangs. Call it
// without holding a lock that Deliver takes.
func (m *Microphone) Close() error {
	m.Key(false)
	return m.line.close()
}

func (m *Microphone) busy() bool   { return m.key.Load() != 0 }
func (m *Microphone) needed() bool { return true }
