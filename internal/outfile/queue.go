package outfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync"
	"time"
)

// What the zero values of QueueOptions mean.
const (
	DefaultLimit    = 8 << 20
	DefaultPatience = 2 * time.Second
)

// ErrBehind marks the errors that say that records were dropped.
var ErrBehind = errors.New("the disk or reader does not keep up")

// recordCost is roughly the memory that a record takes besides its octets.
const recordCost = 32

// QueueOptions set up a Queue.
type QueueOptions struct {
	// Name stands for the destination in errors.
	Name string
	// Limit is the most octets that wait.
	Limit int
	// Patience is how long Close waits for what is left to be written.
	Patience time.Duration
	// Report, if set, is told of the first record dropped and of the first
	// write that fails. It is called on a goroutine of its own, so it may take
	// the lock under which Write is called, and may write to the Queue.
	Report func(error)
}

// Queue is an io.WriteCloser that never blocks. Each Write is one record, which
// reaches the destination at once in one Write of its own, in order, or is
// dropped whole. It is safe for concurrent use.
type Queue struct {
	opts QueueOptions
	done chan struct{} // closed by drain

	mu        sync.Mutex
	changed   sync.Cond
	records   [][]byte // the first may be in the middle of its write
	size      int
	dropped   int
	failure   error
	closed    bool
	abandoned bool
}

// NewQueue takes over w, and closes it after Close if it is an io.Closer.
func NewQueue(w io.Writer, opts QueueOptions) *Queue {
	opts.Name = cmp.Or(opts.Name, "output")
	opts.Limit = cmp.Or(opts.Limit, DefaultLimit)
	opts.Patience = cmp.Or(opts.Patience, DefaultPatience)
	q := &Queue{opts: opts, done: make(chan struct{})}
	q.changed.L = &q.mu
	go q.drain(w)
	return q
}

// Write copies the record. It fails only after Close: a record that is dropped,
// or follows a failure, is for Report and Close to tell of.
func (q *Queue) Write(record []byte) (int, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	switch {
	case q.closed:
		return 0, fs.ErrClosed
	case q.failure != nil:
	case q.size+len(record)+recordCost > q.opts.Limit:
		if q.dropped++; q.dropped == 1 {
			q.report(fmt.Errorf("%s: %w; records are being dropped", q.opts.Name, ErrBehind))
		}
	default:
		q.records = append(q.records, bytes.Clone(record))
		q.size += len(record) + recordCost
		q.changed.Signal()
	}
	return len(record), nil
}

// Dropped counts the records for which there was no room.
func (q *Queue) Dropped() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.dropped
}

// Close waits, at most for the Queue's patience, until all is written. It
// returns nil only if every record was. It may be called more than once.
func (q *Queue) Close() error {
	q.mu.Lock()
	again := q.abandoned
	q.closed = true
	q.changed.Signal()
	q.mu.Unlock()

	var stuck bool
	if !again {
		select {
		case <-q.done:
		case <-time.After(q.opts.Patience):
			stuck = true
		}
	}

	q.mu.Lock()
	defer q.mu.Unlock()
	if stuck && !q.abandoned {
		q.abandoned = true
		q.dropped += len(q.records)
	}
	if q.failure == nil && (q.dropped > 0 || q.abandoned) {
		return fmt.Errorf("%s is incomplete: %w; records lost: %d", q.opts.Name, ErrBehind, q.dropped)
	}
	return q.failure
}

func (q *Queue) drain(w io.Writer) {
	defer close(q.done)
	for record, ok := q.first(); ok; record, ok = q.first() {
		_, err := w.Write(record)
		q.mu.Lock()
		q.records[0] = nil
		q.records = q.records[1:]
		q.size -= len(record) + recordCost
		q.fail(err)
		q.mu.Unlock()
	}
	if c, ok := w.(io.Closer); ok {
		err := c.Close()
		q.mu.Lock()
		defer q.mu.Unlock()
		q.fail(err)
	}
}

// first waits for a record, or for the end.
func (q *Queue) first() (record []byte, ok bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for len(q.records) == 0 && !q.closed {
		q.changed.Wait()
	}
	if len(q.records) == 0 || q.abandoned {
		return nil, false
	}
	return q.records[0], true
}

// fail stops the writing: what followed half a record could not be read.
func (q *Queue) fail(err error) {
	if err == nil || q.failure != nil {
		return
	}
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	q.failure = fmt.Errorf("%s is incomplete: %w", q.opts.Name, err)
	q.records, q.size = nil, 0
	q.report(q.failure)
}

// report is silent once Close has been called, since Close tells all.
func (q *Queue) report(err error) {
	if q.opts.Report != nil && !q.closed {
		go q.opts.Report(err)
	}
}
