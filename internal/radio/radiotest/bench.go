// Package radiotest puts a few radios on a perfect link in virtual time, for
// tests that need what a scenario has no words for: microphones, recorders,
// operators and raw datagrams.
package radiotest

import (
	"bytes"
	"testing"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/floor/offnet"
	"mcptt-ptt/internal/media"
	"mcptt-ptt/internal/radio"
)

// Bench is the radios and their clock.
type Bench struct {
	Now time.Duration

	t      testing.TB
	units  []*Unit
	flight []flight
}

type flight struct {
	from *Unit
	datagram.Datagram
}

// Unit is a radio with all that it has sent and said.
type Unit struct {
	*radio.Radio
	Operator radio.Operator
	Sent     []datagram.Datagram
	Events   []event.Event
	// Deaf keeps every datagram from the radio.
	Deaf bool

	bench *Bench
}

// New returns an empty bench.
func New(t testing.TB) *Bench { return &Bench{t: t} }

// Add joins a radio, whose SSRC is its number counting from 1, after change has
// had its say.
func (b *Bench) Add(name string, change ...func(*radio.Config)) *Unit {
	u := &Unit{bench: b}
	b.units = append(b.units, u)
	cfg := radio.Config{
		Name: name, Floor: floor.DefaultSettings(), Machine: offnet.New, Codec: media.Silence{},
		PayloadType: 96, ReleaseTail: 200 * time.Millisecond,
		Send: func(_ time.Duration, d datagram.Datagram) {
			d.Payload = bytes.Clone(d.Payload)
			u.Sent, b.flight = append(u.Sent, d), append(b.flight, flight{u, d})
		},
		Emit: func(e event.Event) {
			if u.Events = append(u.Events, e); u.Operator != nil {
				u.Operator.Observe(e)
			}
		},
	}
	cfg.Floor.Self = floor.Party{SSRC: floor.SSRC(len(b.units)), User: floor.UserID("sip:" + name + "@test")}
	for _, c := range change {
		c(&cfg)
	}
	var err error
	if u.Radio, err = radio.New(cfg); err != nil {
		b.t.Fatal(err)
	}
	u.Join(b.Now)
	return u
}

// Act does something to the radio now, and lets the others hear of it.
func (u *Unit) Act(v radio.Verb) {
	u.Do(u.bench.Now, radio.Action{Verb: v})
	u.bench.Run(0)
}

// Run lets time pass.
func (b *Bench) Run(d time.Duration) {
	for end := b.Now + d; ; {
		b.deliver()
		next := datagram.Never
		for _, u := range b.units {
			if next = min(next, u.Deadline()); u.Operator != nil {
				next = min(next, u.Operator.Deadline())
			}
		}
		if b.Now = max(b.Now, min(next, end)); next > end {
			return
		}
		for _, u := range b.units {
			if u.Wake(b.Now); u.Operator != nil && u.Operator.Deadline() <= b.Now {
				u.Operator.Wake(b.Now, u.Radio)
			}
		}
	}
}

func (b *Bench) deliver() {
	for ; len(b.flight) > 0; b.flight = b.flight[1:] {
		for _, u := range b.units {
			if f := b.flight[0]; u != f.from && !u.Deaf {
				u.Receive(b.Now, f.Datagram)
			}
		}
	}
}

// Bodies are the radio's events of one type.
func Bodies[T event.Body](u *Unit) (bodies []T) {
	for _, e := range u.Events {
		if body, ok := e.Body.(T); ok {
			bodies = append(bodies, body)
		}
	}
	return bodies
}
