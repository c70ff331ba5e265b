package live

import (
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
)

// listener is the Station as the transport sees it.
type listener Station

func (l *listener) Received(d datagram.Datagram) {
	(*Station)(l).With(func(now time.Duration) { l.stack.Receive(now, d) })
}

func (l *listener) LinkChanged(link datagram.Link) {
	(*Station)(l).With(func(now time.Duration) { l.radio.SetLink(now, link) })
}

// Aside lets a layer speak to the user. Its methods are for use from within the
// layer's own, where the Station's lock is already held.
type Aside struct{ station *Station }

// Warn emits a warning.
func (a *Aside) Warn(_ time.Duration, text string) { a.station.say(event.Warning{Text: text}) }

// SetLink reports an outage that the transport cannot see, or its end. It must
// not be called from a layer's Send.
func (a *Aside) SetLink(now time.Duration, link datagram.Link) { a.station.radio.SetLink(now, link) }
