package pa

import (
	"sync/atomic"

	"github.com/gordonklaus/portaudio"

	"mcptt-ptt/internal/audio"
)

// ringSize holds a third of a second of eight channels at 96 kHz.
const ringSize = 1 << 18

// ring is a Stream for hosts that work by callback, such as Core Audio: a queue
// without a lock between the callback and one goroutine.
type ring struct {
	*stream
	dir            audio.Direction
	channels       int
	samples        [ringSize]int16
	written, taken atomic.Int64 // samples since the start
	glitch         atomic.Bool
}

func (r *ring) Buffered() (frames int, glitch bool, err error) {
	return int(r.written.Load()-r.taken.Load()) / r.channels, r.glitch.Swap(false), nil
}

func (r *ring) Transfer(buf []int16) error {
	if r.dir == audio.Input {
		r.get(buf)
	} else {
		r.put(buf)
	}
	return nil
}

// callback runs on the host's real-time thread, and only copies.
func (r *ring) callback(buf []int16, _ portaudio.StreamCallbackTimeInfo, flags portaudio.StreamCallbackFlags) {
	var whole bool
	if r.dir == audio.Input {
		whole = r.put(buf)
	} else {
		whole = r.get(buf) || r.taken.Load() == 0 // not started is not dry
	}
	if !whole || flags&(portaudio.InputOverflow|portaudio.OutputUnderflow) != 0 {
		r.glitch.Store(true)
	}
}

// put adds buf if all of it fits.
func (r *ring) put(buf []int16) bool {
	at := r.written.Load()
	if len(buf) > ringSize-int(at-r.taken.Load()) {
		return false
	}
	n := copy(r.samples[at%ringSize:], buf)
	copy(r.samples[:], buf[n:])
	r.written.Store(at + int64(len(buf)))
	return true
}

// get fills buf, and reports whether it took no silence to do so.
func (r *ring) get(buf []int16) bool {
	at := r.taken.Load()
	have := buf[:min(len(buf), int(r.written.Load()-at))]
	n := copy(have, r.samples[at%ringSize:])
	copy(have[n:], r.samples[:])
	r.taken.Store(at + int64(len(have)))
	clear(buf[len(have):])
	return len(have) == len(buf)
}
