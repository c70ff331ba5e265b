package pa

import (
	"errors"

	"github.com/gordonklaus/portaudio"

	"mcptt-ptt/internal/audio"
)

// direct is a Stream that is ALSA's own buffer. A playback callback would keep
// that buffer full, and so put its whole length behind the jitter buffer.
type direct struct {
	*stream
	dir      audio.Direction
	buf      []int16 // what the binding's Read and Write use
	capacity int     // frames
	glitch   bool
}

func (s *direct) Buffered() (frames int, glitch bool, err error) {
	glitch, s.glitch = s.glitch, false
	if s.dir == audio.Input {
		frames, err = s.pa.AvailableToRead()
		return frames, glitch, err
	}
	room, err := s.pa.AvailableToWrite()
	s.capacity = max(s.capacity, room) // the first call finds it empty
	return s.capacity - room, glitch, err
}

func (s *direct) Transfer(buf []int16) (err error) {
	if s.buf = buf; s.dir == audio.Input {
		err = s.pa.Read()
	} else {
		err = s.pa.Write()
	}
	// PortAudio has then restarted the device and done the transfer.
	if errors.Is(err, portaudio.InputOverflowed) || errors.Is(err, portaudio.OutputUnderflowed) {
		s.glitch = true
		return nil
	}
	return err
}
