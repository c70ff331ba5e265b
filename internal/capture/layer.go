package capture

import (
	"net/netip"
	"time"

	"mcptt-ptt/internal/datagram"
)

type layer struct {
	datagram.Pass
	w     *Writer
	route func(datagram.Channel) (from, to netip.AddrPort)
}

// NewLayer returns a layer that records all that passes through it. route
// gives the addresses of a datagram being sent.
//
// A capture must never stop the radio, so write errors are dropped here:
// whoever owns the file reports them.
func NewLayer(w *Writer, route func(datagram.Channel) (from, to netip.AddrPort)) datagram.Layer {
	return &layer{w: w, route: route}
}

func (l *layer) Send(now time.Duration, d datagram.Datagram) {
	addressed := d
	addressed.From, addressed.To = l.route(d.Channel)
	_ = l.w.Write(now, addressed, Sent)
	l.Down(now, d)
}

func (l *layer) Receive(now time.Duration, d datagram.Datagram) {
	_ = l.w.Write(now, d, Received)
	l.Up(now, d)
}
