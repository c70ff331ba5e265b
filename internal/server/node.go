// Package server is a small on-network server: it admits members, runs floor
// control for them and relays the talker's voice and everyone's reports.
//
// Node is pure, so that the simulator runs it too. A Runner gives it sockets and
// the clock. An address is sent nothing but an answer to its own Hello, no
// larger, until it has shown that it receives or unless the configuration lists it.
package server

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/pion/rtcp"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/floor/control"
	"mcptt-ptt/internal/join"
	"mcptt-ptt/internal/media"
)

// Name is the server's name in its events.
const Name = "server"

// Config is all that a Node is made of.
type Config struct {
	// Settings give Serving, Members and Floor, whose Self.SSRC must be set.
	Settings *config.Settings
	// Secret makes the cookies unguessable.
	Secret [32]byte

	// Send gets datagrams with To set.
	Send datagram.Handler
	// Emit gets one event.Sent for a message, however many members it goes to.
	Emit func(event.Event)
}

// Node is the server. One caller drives it at a time, and never from within a callback.
type Node struct {
	cfg   Config
	now   time.Duration
	floor *control.Server
	roll

	// coded is the last floor message sent, and wire its datagram: one message
	// goes to many members.
	coded  *floor.Message
	wire   []byte
	packet media.Packet

	totals Totals
	// warned is when each kind of warning may next be given.
	warned [warningKinds]time.Duration
}

// Totals count what a server has done.
type Totals struct {
	Joined, Bursts int
	// Relayed counts voice packets once for each listener.
	Relayed int
	// Ignored counts datagrams that were malformed, too many, or from strangers.
	Ignored int
}

func (t Totals) String() string {
	return fmt.Sprintf("joins: %d, bursts: %d, voice packets relayed: %d, datagrams ignored: %d", t.Joined, t.Bursts, t.Relayed, t.Ignored)
}

// New fails if two listed members share a port. Start comes before all else.
func New(cfg Config) (*Node, error) {
	n := &Node{cfg: cfg}
	s := &cfg.Settings.Serving
	n.floor = control.New(control.Config{
		Floor: cfg.Settings.Floor, Ack: s.Ack, Send: n.sendMessage, Changed: n.floorChanged,
		Timers: control.Timers{T1: s.T1, T2: s.T2, T3: s.T3, T4: s.T4, T7: s.T7, T8: s.T8, T9: s.T9, T20: s.T20, C7: s.C7, C20: s.C20},
	})
	return n, n.list()
}

// Start brings the listed members into the call.
func (n *Node) Start(now time.Duration) {
	n.now = now
	for _, m := range n.members {
		n.enter(m)
	}
}

// Receive takes a datagram, with From set.
func (n *Node) Receive(now time.Duration, d datagram.Datagram) {
	n.now = now
	if join.Is(d.Payload) {
		n.handshake(d)
		return
	}
	switch m := n.at[d.Channel][d.From]; {
	case m == nil:
		n.totals.Ignored++
		if d.Channel == datagram.Floor {
			n.warn(strangerWarning, "floor messages from %v are ignored, since it has not joined: "+
				"list a client of another make under [members] with its address", d.From)
		}
	case !m.inCall:
		n.totals.Ignored++
	case d.Channel == datagram.Voice:
		n.receiveVoice(m, d)
	case !m.mayTalk(now, d.Channel):
		n.totals.Ignored++
	case d.Channel == datagram.Floor:
		n.receiveFloor(m, d)
	case isReport(d.Payload):
		n.relay(m, d)
	default:
		n.totals.Ignored++
	}
}

func (n *Node) receiveVoice(m *member, d datagram.Datagram) {
	if media.Parse(d.Payload, &n.packet) != nil {
		n.totals.Ignored++
	} else if n.floor.Media(n.now, &m.Member) {
		n.totals.Relayed += n.relay(m, d)
	}
}

func isReport(payload []byte) bool {
	var h rtcp.Header
	return h.Unmarshal(payload) == nil && h.Type >= rtcp.TypeSenderReport && h.Type <= rtcp.TypeGoodbye
}

func (n *Node) receiveFloor(m *member, d datagram.Datagram) {
	decoded := floor.Decode(d.Payload)
	if decoded.Err() != nil {
		n.totals.Ignored++
	}
	for i := range decoded.Messages {
		if i == 0 || m.mayTalk(n.now, datagram.Floor) {
			n.emit(event.Received{Message: &decoded.Messages[i], From: m.Party})
			n.floor.Receive(n.now, &m.Member, &decoded.Messages[i])
		}
	}
}

// relay passes a datagram to all the other members, and counts them.
func (n *Node) relay(from *member, d datagram.Datagram) (copies int) {
	for _, m := range n.members {
		if to := m.ports[d.Channel].addr; m != from && m.inCall && to.IsValid() {
			n.send(d.Channel, to, d.Payload)
			copies++
		}
	}
	return copies
}

func (n *Node) sendMessage(to *control.Member, msg *floor.Message) {
	if msg != n.coded {
		wire, err := msg.Marshal()
		if err != nil {
			panic("server: a message is out of bounds: " + err.Error())
		}
		n.coded, n.wire = msg, wire
		n.emit(event.Sent{Message: msg})
	}
	if addr := n.byControl[to].ports[datagram.Floor].addr; addr.IsValid() {
		n.send(datagram.Floor, addr, n.wire)
	}
}

func (n *Node) send(ch datagram.Channel, to netip.AddrPort, payload []byte) {
	n.cfg.Send(n.now, datagram.Datagram{Channel: ch, To: to, Payload: payload})
}

// Deadline is when Wake is next due, or datagram.Never.
func (n *Node) Deadline() time.Duration { return min(n.floor.Deadline(), n.sweepAt) }

// Wake does all that is due.
func (n *Node) Wake(now time.Duration) {
	n.now = now
	if n.sweepAt <= now {
		n.sweep()
	}
	n.floor.Wake(now)
}

// Totals may be called at any time.
func (n *Node) Totals() Totals { return n.totals }

func (n *Node) floorChanged(c control.Change) {
	what := "the floor is idle"
	switch c.To {
	case control.FloorTaken:
		what = c.Holder.Name() + " has the floor"
		n.totals.Bursts++
	case control.PendingRevoke:
		what = c.Holder.Name() + " is told to stop"
	case control.FloorIdle:
	}
	n.inform("%s (%s, %v)", what, c.Cause, c.To)
}

func (n *Node) inform(format string, args ...any) {
	n.emit(event.Info{Text: fmt.Sprintf(format, args...)})
}

func (n *Node) emit(body event.Body) { n.cfg.Emit(event.Event{At: n.now, Radio: Name, Body: body}) }

type warningKind uint8

const (
	strangerWarning warningKind = iota
	refusalWarning
	sendWarning

	warningKinds = iota
	// warningPause keeps a flood out of the log.
	warningPause = time.Minute
)

func (n *Node) warn(kind warningKind, format string, args ...any) {
	if n.now >= n.warned[kind] {
		n.warned[kind] = n.now + warningPause
		n.emit(event.Warning{Text: fmt.Sprintf(format, args...)})
	}
}
