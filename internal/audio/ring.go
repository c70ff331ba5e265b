package audio

import "sync/atomic"

// ringSize is a power of two: 1.4 seconds.
const ringSize = 1 << 16

// ring is a queue of samples without a lock, for one writer and one reader.
// Its positions count from the start and never wrap.
type ring struct {
	samples [ringSize]int16
	written atomic.Int64
	taken   atomic.Int64
	flushed atomic.Int64 // the reader skips what lies before
}

func (r *ring) len() int {
	from := max(r.taken.Load(), r.flushed.Load())
	return int(r.written.Load() - from)
}

// write adds as much of pcm as fits.
func (r *ring) write(pcm []int16) {
	at := r.written.Load()
	pcm = pcm[:min(len(pcm), ringSize-int(at-r.taken.Load()))]
	n := copy(r.samples[at%ringSize:], pcm)
	copy(r.samples[:], pcm[n:])
	r.written.Store(at + int64(len(pcm)))
}

// read fills as much of pcm as it can, and returns how much.
func (r *ring) read(pcm []int16) int {
	at := max(r.taken.Load(), r.flushed.Load())
	pcm = pcm[:min(len(pcm), int(r.written.Load()-at))]
	n := copy(pcm, r.samples[at%ringSize:])
	copy(pcm[n:], r.samples[:])
	r.taken.Store(at + int64(len(pcm)))
	return len(pcm)
}

// flush drops what is queued. Anybody may call it.
func (r *ring) flush() { r.flushed.Store(r.written.Load()) }
