package pa

import (
	"sync/atomic"
	"time"

	"mcptt-ptt/internal/audio"
)

// ringSize holds a third of a second of eight channels at 96 kHz.
const ringSize = 1 << 18

// ringSink is a Sink for hosts that work by callback, such as Core Audio: a
// ring without a lock, for one writer and one reader.
type ringSink struct {
	audio.Stream
	config         audio.StreamConfig
	samples        [ringSize]int16
	written, taken atomic.Int64 // since the start, in whole frames' samples
	underflow      atomic.Bool
}

func (r *ringSink) Buffered() (time.Duration, bool, error) {
	left := int(r.written.Load() - r.taken.Load())
	return r.config.Length(left / r.config.Channels), r.underflow.Swap(false), nil
}

func (r *ringSink) Write(buf []int16) error {
	at := r.written.Load()
	room := ringSize - int(at-r.taken.Load())
	buf = buf[:min(len(buf), room-room%r.config.Channels)]
	n := copy(r.samples[at%ringSize:], buf)
	copy(r.samples[:], buf[n:])
	r.written.Store(at + int64(len(buf)))
	return nil
}

// drain is the callback.
func (r *ringSink) drain(buf []int16) {
	at := r.taken.Load()
	have := buf[:min(len(buf), int(r.written.Load()-at))]
	n := copy(have, r.samples[at%ringSize:])
	copy(have[n:], r.samples[:])
	r.taken.Store(at + int64(len(have)))
	if clear(buf[len(have):]); len(have) < len(buf) && at > 0 {
		r.underflow.Store(true)
	}
}
