package audio

import (
	"math"
	"sync/atomic"
	"time"
)

// restAfter is how long the speaker stays open after its last use.
const restAfter = 5 * time.Second

// speakerSteps are the bufferings that the speaker backs off through.
var speakerSteps = []buffering{
	{5 * time.Millisecond, 10 * time.Millisecond},
	{5 * time.Millisecond, 20 * time.Millisecond},
	{10 * time.Millisecond, 40 * time.Millisecond},
	{20 * time.Millisecond, 100 * time.Millisecond},
}

// SpeakerConfig says which speaker to open. Notify is called from the
// speaker's own goroutine, never from inside one of its methods.
type SpeakerConfig struct {
	Device string       // "" for the default, part of a name, or a number
	Notify func(Change) // may be nil
}

// Speaker plays voice and tones. To save power it closes the device when there
// has been nothing to play for some seconds; what comes next waits for it to
// open, so nothing is clipped.
type Speaker struct {
	line  line
	voice ring
	meter meter
	gain  atomic.Uint32 // float32 bits
	next  atomic.Pointer[[]int16]
	idle  atomic.Int64 // samples played since the last use

	tone []int16 // what is left of it; belongs to the callback
}

// OpenSpeaker opens a speaker. If it is missing, the error is a *NotFoundError
// or a *NoDeviceError.
func (s *System) OpenSpeaker(config SpeakerConfig) (*Speaker, error) {
	sp := &Speaker{}
	sp.SetGain(1)
	sp.line = line{system: s, dir: Output, wanted: config.Device, user: sp, steps: speakerSteps, notify: func(c Change) {
		sp.Flush()
		sp.next.Store(nil)
		if config.Notify != nil {
			config.Notify(c)
		}
	}}
	if err := sp.line.start(); err != nil {
		return nil, err
	}
	return sp, nil
}

// Write queues voice. It drops what exceeds 1.4 seconds, and everything while
// the device is lost. Only one goroutine may write at a time.
func (s *Speaker) Write(pcm []int16) {
	if !s.line.lost.Load() {
		s.voice.write(pcm)
		s.Prepare()
	}
}

// Queued returns how much voice was written and not yet taken by the device.
func (s *Speaker) Queued() time.Duration { return Duration(s.voice.len()) }

// Flush drops the voice that is queued.
func (s *Speaker) Flush() { s.voice.flush() }

// Play mixes a tone over the voice, in place of any tone still sounding.
func (s *Speaker) Play(t Tone) {
	if !s.line.lost.Load() {
		s.next.Store(&tones()[t])
		s.Prepare()
	}
}

// SetGain scales voice and tones: 0 mutes, 1 leaves them as they are.
func (s *Speaker) SetGain(gain float64) { s.gain.Store(math.Float32bits(float32(max(gain, 0)))) }

// Prepare says that voice is about to come, so that the device is running by then.
func (s *Speaker) Prepare() {
	if s.idle.Swap(0) >= int64(Samples(restAfter)) {
		s.line.wake()
	}
}

// Level returns the recent peak of what is played, from 0 to 1.
func (s *Speaker) Level() float64 {
	if s.line.lost.Load() {
		return 0
	}
	return s.meter.level()
}

// Latency returns how long sound takes from the queue to the ear, as far as
// the driver knows.
func (s *Speaker) Latency() time.Duration { return time.Duration(s.line.delay.Load()) }

// Name returns the name of the device.
func (s *Speaker) Name() string { return *s.line.name.Load() }

// Underflows returns how often the device ran dry because it was served late.
func (s *Speaker) Underflows() int { return int(s.line.glitches.Load()) }

// Close stops the speaker, and returns soon even if the driver hangs.
func (s *Speaker) Close() error { return s.line.close() }

func (s *Speaker) busy() bool   { return s.idle.Load() < int64(Samples(tick)) }
func (s *Speaker) needed() bool { return s.idle.Load() < int64(Samples(restAfter)) }

func (s *Speaker) transfer(pcm []int16, _ time.Duration) {
	n := s.voice.read(pcm)
	clear(pcm[n:])
	if next := s.next.Swap(nil); next != nil {
		s.tone = *next
	}
	if n > 0 || len(s.tone) > 0 {
		s.idle.Store(0)
	} else {
		s.idle.Add(int64(len(pcm)))
	}
	if gain := math.Float32frombits(s.gain.Load()); gain != 1 || len(s.tone) > 0 {
		for i := range pcm {
			v := float32(pcm[i])
			if i < len(s.tone) {
				v += float32(s.tone[i])
			}
			pcm[i] = clip(v * gain)
		}
		s.tone = s.tone[min(len(pcm), len(s.tone)):]
	}
	s.meter.feed(Peak(pcm), Duration(len(pcm)))
}
