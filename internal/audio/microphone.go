package audio

import (
	"fmt"
	"sync/atomic"
	"time"
)

const (
	// backlog is how much speech can wait for a Deliver that is held up.
	backlog = time.Second
	// mutedAfter is how long a keyed microphone gives zeros before it is Muted.
	mutedAfter = time.Second
	// maxPeriod keeps long frames from making the press and the meter coarse.
	maxPeriod = 20 * time.Millisecond
	// captureBuffer is how late a callback may be before sound is lost.
	captureBuffer = 200 * time.Millisecond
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
	line  line
	epoch time.Time
	meter meter
	// A period that ends with the frame costs no delay and the fewest wake-ups.
	period    time.Duration
	overflows atomic.Int64
	age       atomic.Int64 // Status.Age, smoothed

	// key is the time of the press since epoch, or zero while the key is up.
	// No two presses have the same value.
	key        atomic.Int64
	lastPress  atomic.Int64
	delivering atomic.Int64 // the press of the frame that Deliver has
	zeros      atomic.Int64 // samples in a row while keyed
	frames     chan frame   // never closed

	// These belong to the callback.
	slots   [][]int16 // two more than frames holds: one filling, one with Deliver
	slot    int
	filled  int
	filling int64 // the press that the slot is being filled for
}

type frame struct {
	pcm   []int16
	press int64
}

// OpenMicrophone opens a microphone with the key up. If it is missing, the
// error is a *NotFoundError or a *NoDeviceError.
func (s *System) OpenMicrophone(config MicrophoneConfig) (*Microphone, error) {
	if config.Frame < time.Millisecond || config.Frame > backlog {
		return nil, fmt.Errorf("microphone: a frame of %v is not between 1ms and %v", config.Frame, backlog)
	}
	m := &Microphone{epoch: time.Now(), period: min(config.Frame, maxPeriod), frames: make(chan frame, backlog/config.Frame)}
	for range cap(m.frames) + 2 {
		m.slots = append(m.slots, make([]int16, Samples(config.Frame)))
	}
	m.line = line{system: s, dir: Input, wanted: config.Device, user: m, notify: config.Notify}
	if err := m.line.start(); err != nil {
		return nil, err
	}
	go m.deliver(config.Deliver)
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
	return max(time.Duration(m.age.Load()), m.period)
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

// Close stops the microphone, and returns soon even if the driver hangs. It
// does not wait for a Deliver that is under way.
func (m *Microphone) Close() error {
	m.Key(false)
	return m.line.close()
}

func (m *Microphone) busy() bool   { return m.key.Load() != 0 }
func (m *Microphone) needed() bool { return true }

func (m *Microphone) open(config StreamConfig, p *pulse) (Stream, error) {
	config.Period, config.Buffer = m.period, captureBuffer
	take := fromDevice(config, m.take)
	return m.line.system.driver.Capture(config, func(buf []int16, status Status) {
		if p.retired.Load() {
			return
		}
		p.beats.Add(1)
		if status.Overflow {
			m.overflows.Add(1)
		}
		// Some drivers report nonsense, above all just after a start.
		if status.Age < 0 || status.Age > backlog {
			status.Age = 0
		}
		smooth := m.age.Load()
		m.age.Store(smooth + (int64(status.Age)-smooth)/8)
		take(buf, max(status.Age, config.Length(len(buf)/config.Channels)))
	})
}

// take runs in the callback. The first sample of pcm was captured age ago.
func (m *Microphone) take(pcm []int16, age time.Duration) {
	peak, length := Peak(pcm), Duration(len(pcm))
	m.meter.feed(peak, length)
	press := m.key.Load()
	if press == 0 {
		return
	}
	if peak > 0 {
		m.zeros.Store(0)
	} else {
		m.zeros.Add(int64(len(pcm)))
	}
	early := 0 // samples from before the press
	if press != m.filling {
		captured := time.Since(m.epoch) - age
		if early = Samples(max(0, time.Duration(press)-captured)); early >= len(pcm) {
			return
		}
		m.filling, m.filled = press, 0
	}
	// Silencing the early samples, and not dropping them, keeps frames in step
	// with periods: otherwise every frame would wait for the next period.
	for len(pcm) > 0 {
		slot := m.slots[m.slot]
		n := copy(slot[m.filled:], pcm)
		clear(slot[m.filled:][:min(early, n)])
		pcm, early, m.filled = pcm[n:], max(0, early-n), m.filled+n
		if m.filled < len(slot) {
			return
		}
		m.filled = 0
		select {
		case m.frames <- frame{slot, press}:
			m.slot = (m.slot + 1) % len(m.slots)
		default:
			m.overflows.Add(1)
		}
	}
}

func (m *Microphone) deliver(to func([]int16)) {
	for {
		select {
		case <-m.line.stop:
			return
		case f := <-m.frames:
			if m.delivering.Store(f.press); !m.Stale() {
				to(f.pcm)
			}
		}
	}
}
