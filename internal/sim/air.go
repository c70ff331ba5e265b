package sim

import (
	"time"

	"mcptt-ptt/internal/datagram"
)

// Transit is how long the air itself takes. It keeps two presses at one instant
// from hearing of each other first.
const Transit = 10 * time.Microsecond

// air holds the datagrams in transit. All take equally long, so it is a queue.
type air struct {
	flights []flight
	first   int
}

type flight struct {
	due  time.Duration
	from *node
	datagram.Datagram
}

func (w *World) transmit(now time.Duration, from *node, d datagram.Datagram) {
	if w.star != nil {
		w.star.address(from, &d)
	} else {
		d.From, d.To = Route(from.index, d.Channel)
	}
	w.meter.Datagrams++
	if w.opts.OnAir != nil {
		w.opts.OnAir(now, from.index, d)
	}
	w.air.launch(flight{now + Transit, from, d})
}

// deliver decides who gets a datagram.
func (w *World) deliver(from *node, d datagram.Datagram) {
	if w.star != nil {
		if n := w.star.receiver(from, d); n != nil {
			w.arrive(n, d)
		}
		return
	}
	for _, n := range w.nodes {
		if n != from && (n.radio == nil || w.director.Reaches(from.index, n.index)) {
			w.arrive(n, d)
		}
	}
}

func (w *World) arrive(n *node, d datagram.Datagram) {
	w.meter.Deliveries++
	n.receive(w.now, d)
	w.settle(n)
}

// launch copies the payload into the buffer of an earlier flight, if there is one.
func (a *air) launch(f flight) {
	var buffer []byte
	if n := len(a.flights); n < cap(a.flights) {
		buffer = a.flights[:n+1][n].Payload[:0]
	}
	f.Payload = append(buffer, f.Payload...)
	a.flights = append(a.flights, f)
}

func (a *air) deadline() time.Duration {
	if a.first == len(a.flights) {
		return datagram.Never
	}
	return a.flights[a.first].due
}

func (a *air) arrive(deliver func(from *node, d datagram.Datagram)) {
	f := a.flights[a.first]
	deliver(f.from, f.Datagram)
	if a.first++; a.first == len(a.flights) {
		a.flights, a.first = a.flights[:0], 0
	}
}
