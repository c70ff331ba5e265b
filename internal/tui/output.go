package tui

import (
	"io"
	"sync/atomic"
	"time"
)

// file is what Bubble Tea takes for a terminal.
type file interface {
	io.ReadWriteCloser
	Fd() uintptr
}

const (
	// writeWait is the longest that the keys wait for the terminal.
	writeWait = 100 * time.Millisecond
	// stuckAfter is how long a write may take before the terminal counts as stuck.
	stuckAfter = time.Second
	// maxBacklog is the most writes that wait. No frames are drawn for a stuck
	// terminal, so it is ample; later writes are dropped.
	maxBacklog = 256
)

// output is a terminal whose Write does not block. Bubble Tea reads no keys
// while it writes, so a frozen terminal would otherwise hold the floor.
type output struct {
	file
	writes  chan write
	backlog atomic.Int32
	began   atomic.Pointer[time.Time] // of the write in progress
}

type write struct {
	data []byte
	done chan error
}

func newOutput(f file) *output {
	o := &output{file: f, writes: make(chan write, maxBacklog)}
	go func() {
		for w := range o.writes { // closed by finish
			o.began.Store(new(time.Now()))
			_, err := f.Write(w.data)
			o.began.Store(nil)
			o.backlog.Add(-1)
			w.done <- err
		}
	}()
	return o
}

// Write waits for a terminal that keeps up, so that the output stays in step
// with changes of terminal mode.
func (o *output) Write(p []byte) (int, error) {
	ahead := o.backlog.Add(1) - 1
	if ahead >= maxBacklog {
		o.backlog.Add(-1)
		return len(p), nil
	}
	w := write{append([]byte(nil), p...), make(chan error, 1)}
	o.writes <- w
	if ahead > 0 {
		return len(p), nil
	}
	select {
	case err := <-w.done:
		return len(p), err
	case <-time.After(writeWait):
		return len(p), nil
	}
}

func (o *output) stuck() bool {
	began := o.began.Load()
	return began != nil && time.Since(*began) >= stuckAfter
}

// finish ends the output, and reports whether the terminal took all of it.
func (o *output) finish() bool {
	close(o.writes)
	for start := time.Now(); o.backlog.Load() > 0; time.Sleep(10 * time.Millisecond) {
		if o.stuck() || time.Since(start) > 2*stuckAfter {
			return false
		}
	}
	return true
}
