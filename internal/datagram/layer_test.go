package datagram

import (
	"testing"
	"time"
)

// mark appends its letter to all that passes, and wants waking at due.
type mark struct {
	Pass
	letter byte
	due    time.Duration
}

func (m *mark) Send(now time.Duration, d Datagram) {
	m.Down(now, Datagram{Payload: append(d.Payload, m.letter)})
}

func (m *mark) Receive(now time.Duration, d Datagram) {
	m.Up(now, Datagram{Payload: append(d.Payload, m.letter)})
}

func (m *mark) Deadline() time.Duration { return m.due }

func (m *mark) Wake(now time.Duration) {
	m.due = Never
	m.Send(now, Datagram{})
}

func TestStackRunsLayersInOrder(t *testing.T) {
	var got string
	keep := func(prefix string) Handler {
		return func(_ time.Duration, d Datagram) { got += prefix + string(d.Payload) + " " }
	}
	s := NewStack(&mark{letter: 'a', due: 9}, &Pass{}, &mark{letter: 'b', due: 5}, &mark{letter: 'c', due: Never})
	s.Connect(keep("down:"), keep("up:"))
	s.Send(0, Datagram{})
	s.Receive(0, Datagram{})
	s.Wake(s.Deadline())
	if want := "down:abc up:cba down:bc "; got != want || s.Deadline() != 9 {
		t.Errorf("got %q and deadline %d, want %q and 9", got, s.Deadline(), want)
	}
}

func TestSourcePortsAreDynamicAndLeaveRoom(t *testing.T) {
	for range 100_000 {
		if p := SourcePort(); p < 49152 || p > 65533 {
			t.Fatalf("port %d", p)
		}
	}
}
