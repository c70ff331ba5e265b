package audio

import (
	"sync"
	"time"

	"mcptt-ptt/internal/media"
)

const (
	// restAfter is how long the speaker stays open after its last use.
	restAfter = 3 * time.Second
	// maxQueued is the most voice that waits for the device.
	maxQueued = 2 * Rate
)

// SpeakerConfig says which speaker to open. Notify is called from the
// speaker's own goroutine, never from inside one of its methods.
type SpeakerConfig struct {
	Device string       // "" for the default, part of a name, or a number
	Notify func(Change) // may be nil
}

// Speaker plays voice and tones. Voice goes to the device as soon as it is
// written, so the device's buffer is the end of the jitter buffer and not a
// second one behind it.
//
// To save power the device is closed when there has been nothing to play for
// some seconds. What comes next waits for it to open, so nothing is clipped.
type Speaker struct {
	line  line
	epoch time.Time
	meter meter
	fed   chan struct{} // wakes serve; never closed

	mu         sync.Mutex // never held across a call to the driver
	voice      []int16    // not yet given to the device
	tone       []int16    // what is left of it
	gain       float32
	used       time.Duration // when, since epoch
	reserve    reserve
	underflows int
	// When the device will have taken all that it was given, and all the voice.
	dryAt, voiceEnd time.Duration
}

// OpenSpeaker opens a speaker. If it is missing, the error is a *NotFoundError
// or a *NoDeviceError.
func (s *System) OpenSpeaker(config SpeakerConfig) (*Speaker, error) {
	sp := &Speaker{epoch: time.Now(), fed: make(chan struct{}, 1), gain: 1, reserve: reserve{length: minReserve}}
	sp.line = line{system: s, dir: Output, wanted: config.Device, period: playbackPeriod, user: sp, notify: func(c Change) {
		sp.Flush()
		if config.Notify != nil {
			config.Notify(c)
		}
	}}
	if err := sp.line.start(); err != nil {
		return nil, err
	}
	return sp, nil
}

// Write queues voice. It drops what exceeds two seconds, and everything while
// the device is lost.
func (s *Speaker) Write(pcm []int16) {
	s.use(func() { s.voice = append(s.voice, pcm[:min(len(pcm), maxQueued-len(s.voice))]...) })
	nudge(s.fed)
}

// Play mixes a tone over the voice, in place of any tone still sounding.
func (s *Speaker) Play(t Tone) {
	pcm := tones()[t]
	s.use(func() { s.tone = pcm })
}

// Prepare says that voice is about to come, so that the device is running by then.
func (s *Speaker) Prepare() { s.use(func() {}) }

func (s *Speaker) use(change func()) {
	if s.line.lost.Load() {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.now()
	if now-s.used >= restAfter {
		s.line.wake()
	}
	s.used = now
	change()
}

// Queued returns how soon more voice must be written to follow without a gap.
// It falls smoothly, at the pace of the device's clock.
func (s *Speaker) Queued() time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.now()
	switch {
	case len(s.voice) == 0:
		return max(0, s.voiceEnd-now-s.reserve.length)
	case s.dryAt < now: // not running yet
		return Duration(len(s.voice))
	}
	return max(0, s.dryAt+Duration(len(s.voice))-now-s.reserve.length)
}

// Latency returns how far ahead of Queued the device is kept. It grows when
// underflows come often, and shrinks again when they stop.
func (s *Speaker) Latency() time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.reserve.length
}

// Flush drops the voice that is queued, except the little that the device has.
func (s *Speaker) Flush() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.voice = s.voice[:0]
}

// SetGain scales voice and tones: 0 mutes, 1 leaves them as they are.
func (s *Speaker) SetGain(gain float64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.gain = float32(max(gain, 0))
}

// Level returns the recent peak of what is played, from 0 to 1.
func (s *Speaker) Level() float64 {
	if s.line.lost.Load() {
		return 0
	}
	return s.meter.level()
}

// Working reports whether the device is open and has been taking sound.
func (s *Speaker) Working() bool {
	st := s.line.stream.Load()
	return st != nil && st.beats.Load() > 0 && !s.line.lost.Load()
}

// Name returns the name of the device.
func (s *Speaker) Name() string { return *s.line.name.Load() }

// Underflows returns how often the device ran dry because it was served late.
func (s *Speaker) Underflows() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.underflows
}

// Close stops the speaker, and returns soon even if the driver hangs.
func (s *Speaker) Close() error { return s.line.close() }

func (s *Speaker) now() time.Duration { return time.Since(s.epoch) }

func (s *Speaker) busy() bool   { return s.unused() < tick }
func (s *Speaker) needed() bool { return s.unused() < restAfter }

func (s *Speaker) unused() time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.now() - s.used
}

// mix fills pcm with a lead of silence and then voice, and the tone over both.
// The caller holds the lock.
func (s *Speaker) mix(pcm []int16, lead int) {
	clear(pcm[:lead])
	n := copy(pcm[lead:], s.voice)
	s.voice = s.voice[:copy(s.voice, s.voice[n:])]
	if s.gain != 1 || len(s.tone) > 0 {
		for i := range pcm {
			v := float32(pcm[i])
			if i < len(s.tone) {
				v += float32(s.tone[i])
			}
			pcm[i] = clip(v * s.gain)
		}
		s.tone = s.tone[min(len(pcm), len(s.tone)):]
	}
	s.meter.feed(media.Peak(pcm), Duration(len(pcm)))
}
