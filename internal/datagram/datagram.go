// Package datagram is the vocabulary between a radio and whatever carries its
// packets: the three channels of a call, one packet on them, the transport at
// the operating system's edge, and the layers that can stand in between.
//
// Throughout the program, "now" is the time since the run began, on a
// monotonic clock or a virtual one.
package datagram

import (
	"math"
	"math/rand/v2"
	"net/netip"
	"time"
)

// Never is the deadline of something that has no reason to be woken.
const Never = time.Duration(math.MaxInt64)

// MaxSize is the longest payload that is read; a longer one is cut short.
const MaxSize = 9216

// SourcePort picks a port to send from, with room for two more above it, out of
// the dynamic range of RFC 6335. Linux's own choice can be one that Wireshark
// takes for traceroute or another protocol.
func SourcePort() uint16 { return 49152 + rand.N[uint16](16000) }

// Channel is one of a call's three UDP ports.
type Channel uint8

// The channels, in the order of their default ports.
const (
	Voice  Channel = iota // RTP
	Report                // RTCP reports on the voice
	Floor                 // floor control

	Channels = 3
)

func (c Channel) String() string {
	return [Channels]string{"voice", "report", "floor"}[c]
}

// Datagram is one UDP payload. Payload is lent for the duration of the call
// that passes it: whoever keeps it makes a copy.
type Datagram struct {
	Channel Channel
	// From and To are set on a received datagram. On one being sent they are
	// unset, since the transport knows them.
	From, To netip.AddrPort
	Payload  []byte
}

// Transport carries a radio's datagrams over real sockets. It is opened with a
// Listener, which it calls until Close returns and never afterwards.
type Transport interface {
	// Send never blocks. A failure is returned, and a lasting one also reaches
	// the Listener as a change of Link.
	Send(ch Channel, payload []byte) error
	// Route gives the addresses that a datagram sent now would carry.
	Route(ch Channel) (from, to netip.AddrPort)
	// Iface names the network interface in use.
	Iface() string
	// Close may be called more than once, but not from the Listener.
	Close() error
}

// Listener is what a Transport reports to. The calls come from the transport's
// own goroutines, never from within Send.
type Listener interface {
	// Received gets datagrams one at a time, in order of arrival across the
	// channels. The socket's own are left out.
	Received(d Datagram)
	LinkChanged(l Link)
}

// Link is the condition of a Transport.
type Link struct {
	Up    bool
	Iface string
	// Reason says, for a user, what is wrong and what to do about it.
	Reason string
}
