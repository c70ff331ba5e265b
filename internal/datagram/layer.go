package datagram

import "time"

// Handler takes one datagram.
type Handler func(now time.Duration, d Datagram)

// Layer stands between a radio and its transport, and may watch, change, hold
// back, drop or add datagrams: a capture, the link model, media protection.
// It is driven by one caller at a time and must not block.
type Layer interface {
	// Connect is called once, first: down leads to the network, up to the radio.
	Connect(down, up Handler)
	Send(now time.Duration, d Datagram)
	Receive(now time.Duration, d Datagram)
	// Deadline is when Wake is next due, or Never.
	Deadline() time.Duration
	Wake(now time.Duration)
}

// Pass is the Layer that changes nothing. A layer embeds it and overrides what
// it needs.
type Pass struct {
	Down, Up Handler
}

// Connect implements Layer.
func (p *Pass) Connect(down, up Handler) { p.Down, p.Up = down, up }

// Send implements Layer.
func (p *Pass) Send(now time.Duration, d Datagram) { p.Down(now, d) }

// Receive implements Layer.
func (p *Pass) Receive(now time.Duration, d Datagram) { p.Up(now, d) }

// Deadline implements Layer.
func (*Pass) Deadline() time.Duration { return Never }

// Wake implements Layer.
func (*Pass) Wake(time.Duration) {}

// Stack is several layers used as one. The first is nearest to the radio.
type Stack struct {
	layers     []Layer
	send, recv Handler
}

// NewStack stacks the layers, of which there may be none.
func NewStack(layers ...Layer) *Stack { return &Stack{layers: layers} }

// Connect implements Layer.
func (s *Stack) Connect(down, up Handler) {
	s.send, s.recv = down, up
	for i, l := range s.layers {
		below := down
		if i+1 < len(s.layers) {
			below = s.layers[i+1].Send
		}
		l.Connect(below, s.recv)
		s.recv = l.Receive
	}
	if len(s.layers) > 0 {
		s.send = s.layers[0].Send
	}
}

// Send implements Layer.
func (s *Stack) Send(now time.Duration, d Datagram) { s.send(now, d) }

// Receive implements Layer.
func (s *Stack) Receive(now time.Duration, d Datagram) { s.recv(now, d) }

// Deadline implements Layer.
func (s *Stack) Deadline() time.Duration {
	next := Never
	for _, l := range s.layers {
		next = min(next, l.Deadline())
	}
	return next
}

// Wake implements Layer.
func (s *Stack) Wake(now time.Duration) {
	for _, l := range s.layers {
		if l.Deadline() <= now {
			l.Wake(now)
		}
	}
}
