package tui

import (
	"context"
	"errors"
	"io"
	"testing"
	"testing/synctest"
	"time"

	tea "charm.land/bubbletea/v2"

	"mcptt-ptt/internal/event"
)

// fakeTerminal takes output only once flowing is closed.
type fakeTerminal struct {
	io.ReadCloser
	flowing chan struct{}
}

func (f fakeTerminal) Write(p []byte) (int, error) {
	<-f.flowing
	return len(p), nil
}

func (fakeTerminal) Fd() uintptr { return ^uintptr(0) }

// talking is a whole program, in virtual time, whose user has pressed Space.
type talking struct {
	radio  *fakeRadio
	keys   io.Writer
	events chan event.Event
	cancel func()
}

func TestEveryWayOutReleasesTheFloor(t *testing.T) {
	ways := map[string]func(talking){
		"q":      func(s talking) { _, _ = s.keys.Write([]byte("q")) },
		"Ctrl-C": func(s talking) { _, _ = s.keys.Write([]byte{3}) },
		"signal": func(s talking) { s.cancel() },
		"closed": func(s talking) { close(s.events) },
	}
	for name, leave := range ways {
		t.Run(name, func(t *testing.T) { synctest.Test(t, func(t *testing.T) { leaveTalking(t, leave, nil) }) })
		t.Run(name+" on a stuck terminal", func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { leaveTalking(t, leave, ErrStuck) })
		})
	}
}

func TestSleepEndsWhenTheRosterChanges(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, start := newFakeRadio(), time.Now()
		r.roster = []event.Peer{{Party: bob}}
		shown := r.roster
		time.AfterFunc(5*time.Second, func() {
			r.Lock()
			defer r.Unlock()
			r.roster = nil
		})
		if sleep(r, shown, 0, idleWake, nil); time.Since(start) != 3*idlePoll {
			t.Errorf("slept for %v", time.Since(start))
		}
	})
}

func leaveTalking(t *testing.T, leave func(talking), want error) {
	in, keys := io.Pipe()
	defer keys.Close()
	terminal := fakeTerminal{in, make(chan struct{})}
	if want == nil {
		close(terminal.flowing)
	} else {
		defer close(terminal.flowing)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := talking{newFakeRadio(), keys, make(chan event.Event), cancel}
	done := make(chan error)
	go func() {
		done <- run(ctx, Options{Radio: s.radio, Events: s.events}, terminal, tea.WithInput(in), tea.WithWindowSize(80, 24))
	}()
	_, _ = keys.Write([]byte(" "))
	time.Sleep(300 * ms)
	if got := s.radio.did(); got != "press" {
		t.Fatalf("the radio was told %q", got)
	}
	leave(s)
	if err := <-done; !errors.Is(err, want) || s.radio.did() != "press, release" {
		t.Errorf("Run returned %v, and the radio was told %q", err, s.radio.did())
	}
}
