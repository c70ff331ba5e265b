package pa

import (
	"errors"
	"time"

	"github.com/gordonklaus/portaudio"

	"mcptt-ptt/internal/audio"
)

// directSink writes straight into ALSA's buffer. A callback would keep that
// buffer full, and so put its whole length behind the jitter buffer.
type directSink struct {
	*stream
	config    audio.StreamConfig
	buf       []int16 // what the binding's Write sends
	capacity  int     // frames
	underflow bool
}

func (d *driver) openDirect(config audio.StreamConfig) (audio.Sink, error) {
	s := &directSink{config: config}
	var err error
	if s.stream, err = d.open(config, audio.Output, &s.buf); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *directSink) Buffered() (time.Duration, bool, error) {
	room, err := s.pa.AvailableToWrite()
	if err != nil {
		return 0, false, err
	}
	s.capacity = max(s.capacity, room) // the first call finds it empty
	underflow := s.underflow
	s.underflow = false
	return s.config.Length(s.capacity - room), underflow, nil
}

func (s *directSink) Write(buf []int16) error {
	s.buf = buf
	err := s.pa.Write()
	if errors.Is(err, portaudio.OutputUnderflowed) { // and restarted, with buf written
		s.underflow = true
		return nil
	}
	return err
}
