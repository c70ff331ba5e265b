package audiotest

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"mcptt-ptt/internal/audio"
)

// stream is guarded by its driver's lock.
type stream struct {
	driver  *Driver
	card    *Card
	config  audio.StreamConfig
	failure Failure
	starved time.Time

	began  time.Time // zero while a speaker is stopped
	moved  int       // frames since then
	buffer []int16   // the first channel
	glitch bool
}

func (s *stream) at(frame int) time.Time {
	return s.began.Add(time.Duration(float64(s.config.Length(frame)) / (1 + s.card.Drift/1e6)))
}

// advance does what the card has done since the last call. A microphone hands
// over a gulp at its end; a speaker takes one at its start, or stops.
func (s *stream) advance() {
	gulp, now := s.config.Frames(cmp.Or(s.card.Gulp, s.config.Period)), time.Now()
	for ; s.failure == 0 && !s.began.IsZero(); s.moved += gulp {
		switch {
		case s.config.Direction == audio.Input && !s.at(s.moved+gulp).After(now):
			s.capture(gulp)
		case s.config.Direction == audio.Output && s.at(s.moved).Before(now):
			s.play(gulp)
		default:
			return
		}
	}
}

func (s *stream) capture(frames int) {
	for i := range frames {
		var v int16
		if s.card.Says != nil {
			v = s.card.Says(s.at(s.moved + i))
		}
		s.buffer = append(s.buffer, v)
	}
	if excess := len(s.buffer) - s.config.Frames(s.config.Buffer); excess > 0 {
		s.drop(excess)
		s.glitch = true
	}
}

func (s *stream) play(frames int) {
	n := min(frames, len(s.buffer))
	for i := 0; i < n && s.card.Hears != nil; i++ {
		s.card.Hears(s.at(s.moved+i), s.buffer[i])
	}
	if s.drop(n); n < frames {
		s.began, s.glitch = time.Time{}, true
	}
}

func (s *stream) drop(frames int) { s.buffer = s.buffer[:copy(s.buffer, s.buffer[frames:])] }

// enter takes the lock, after any wait that the test has arranged.
func (s *stream) enter() error {
	s.driver.mu.Lock()
	failure, starved := s.failure, s.starved
	s.driver.mu.Unlock()
	time.Sleep(time.Until(starved))
	if failure == Hangs {
		<-s.driver.released
	}
	s.driver.mu.Lock()
	if s.advance(); failure == Errs || failure == Hangs {
		return errors.New("no such device")
	}
	return nil
}

func (s *stream) Buffered() (frames int, glitch bool, err error) {
	err = s.enter()
	defer s.driver.mu.Unlock()
	s.driver.looks++
	glitch, s.glitch = s.glitch, false
	return len(s.buffer), glitch, err
}

func (s *stream) Transfer(buf []int16) error {
	err := s.enter()
	defer s.driver.mu.Unlock()
	channels := s.config.Channels
	if s.config.Direction == audio.Input {
		for i := range buf {
			buf[i] = s.buffer[i/channels] // out of range if the caller would have had to wait
		}
		s.drop(len(buf) / channels)
		return err
	}
	for i := 0; i < len(buf); i += channels {
		s.buffer = append(s.buffer, buf[i])
	}
	if s.began.IsZero() {
		s.began, s.moved = time.Now(), 0
	}
	return err
}

func (s *stream) Close() error {
	err := s.enter()
	defer s.driver.mu.Unlock()
	s.driver.streams = slices.DeleteFunc(s.driver.streams, func(other *stream) bool { return other == s })
	return err
}
