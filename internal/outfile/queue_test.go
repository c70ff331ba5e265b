package outfile

import (
	"errors"
	"io/fs"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

// disk takes a record whenever its gate is open.
type disk struct {
	gate    chan struct{}
	records []string
	fault   error
	closed  bool
}

func (d *disk) Write(p []byte) (int, error) {
	<-d.gate
	d.records = append(d.records, string(p))
	return len(p), d.fault
}

func (d *disk) Close() error {
	d.closed = true
	return nil
}

func queueOn(d *disk) (*Queue, chan error) {
	d.gate = make(chan struct{})
	reports := make(chan error, 10)
	return NewQueue(d, QueueOptions{Name: "run.pcap", Limit: 3 * (1 + recordCost), Report: func(err error) { reports <- err }}), reports
}

func write(t *testing.T, q *Queue, records string) {
	t.Helper()
	buffer := make([]byte, 1) // reused, as callers do
	for i := range len(records) {
		buffer[0] = records[i]
		if n, err := q.Write(buffer); n != 1 || err != nil {
			t.Fatal(n, err)
		}
	}
	synctest.Wait()
}

func TestRecordsAreWrittenAtOnceAndInOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := new(disk)
		q, _ := queueOn(d)
		close(d.gate)
		write(t, q, "abc")
		if !slices.Equal(d.records, []string{"a", "b", "c"}) {
			t.Errorf("before Close: %q", d.records)
		}
		if err := errors.Join(q.Close(), q.Close()); err != nil || !d.closed {
			t.Errorf("Close: %v, destination closed: %v", err, d.closed)
		}
		if _, err := q.Write(nil); !errors.Is(err, fs.ErrClosed) {
			t.Errorf("Write after Close: %v", err)
		}
	})
}

func TestAStallDropsWholeRecordsAndIsReportedOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := new(disk)
		q, reports := queueOn(d)
		write(t, q, "abcde")
		close(d.gate)
		synctest.Wait()
		write(t, q, "f")
		if len(reports) != 1 || !errors.Is(<-reports, ErrBehind) {
			t.Error("want one report of ErrBehind")
		}
		if err := q.Close(); !errors.Is(err, ErrBehind) || !strings.HasSuffix(err.Error(), "lost: 2") || q.Dropped() != 2 {
			t.Errorf("Close: %v", err)
		}
		if got := strings.Join(d.records, ""); got != "abcf" {
			t.Errorf("written: %s", got)
		}
	})
}

func TestCloseGivesUpOnAStuckDestination(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := new(disk)
		q, _ := queueOn(d)
		write(t, q, "ab")
		start := time.Now()
		for range 2 {
			if err := q.Close(); !errors.Is(err, ErrBehind) || time.Since(start) != DefaultPatience {
				t.Errorf("Close after %v: %v", time.Since(start), err)
			}
		}
		close(d.gate)
		synctest.Wait()
		if !d.closed {
			t.Error("the destination was not closed when it recovered")
		}
	})
}

func TestAFailureEndsTheWriting(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := &disk{fault: &fs.PathError{Op: "write", Path: "run.pcap", Err: syscall.ENOSPC}}
		q, reports := queueOn(d)
		close(d.gate)
		write(t, q, "ab")
		write(t, q, "c")
		if len(reports) != 1 || !errors.Is(<-reports, syscall.ENOSPC) || !errors.Is(q.Close(), syscall.ENOSPC) || len(d.records) != 1 {
			t.Errorf("written: %q, Close: %v", d.records, q.Close())
		}
	})
}
