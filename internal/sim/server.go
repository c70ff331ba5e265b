package sim

import (
	"encoding/binary"
	"net/netip"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/join"
	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/server"
	"mcptt-ptt/internal/unicast"
)

// Server is where the server of an on-network simulation is.
var Server = unicast.Address{AddrPort: netip.AddrPortFrom(netip.AddrFrom4([4]byte{198, 19, 0, 1}), Group.Port)}

// star is the shape of an on-network call: every datagram goes to or from the server.
type star struct {
	hub    *node
	server *server.Node
	ssrc   floor.SSRC
	radios map[netip.Addr]*node
}

// addServer puts the server after the radios, behind a link model of its own.
func (w *World) addServer() error {
	settings, err := w.sc.ServerSettings(w.opts.Base)
	if err != nil {
		return err
	}
	n := w.addNode(scenario.ServerName, settings.Link)
	settings.Floor.Self.SSRC = floor.SSRC(n.chance.Uint32())
	w.star = &star{hub: n, ssrc: settings.Floor.Self.SSRC, radios: map[netip.Addr]*node{}}
	for _, r := range w.radios {
		from, _ := Route(r.index, datagram.Voice)
		w.star.radios[from.Addr()] = r
	}
	top := new(serverLayer)
	n.stack = datagram.NewStack(top, n.link)
	top.Node, err = server.New(server.Config{Settings: &settings, Send: n.stack.Send, Emit: w.serverEvent})
	if err != nil {
		return err
	}
	w.star.server = top.Node
	n.stack.Connect(func(now time.Duration, d datagram.Datagram) { w.transmit(now, n, d) }, nil)
	return nil
}

func (w *World) serverEvent(e event.Event) {
	if w.opts.OnEvent != nil {
		w.opts.OnEvent(w.star.hub.index, e)
	}
}

func (w *World) startServer() {
	w.serverEvent(event.Event{Radio: scenario.ServerName, Body: event.Ready{
		Group: Server.String(), Iface: "sim", SSRC: w.star.ssrc, Input: "none", Output: "none",
		Link: w.star.hub.link.Spec().String(), OnNetwork: true,
	}})
	w.star.server.Start(w.now)
	w.settle(w.star.hub)
}

// serverLayer makes the server the top of its node's stack, which then wakes it.
type serverLayer struct {
	*server.Node
	down datagram.Handler
}

func (l *serverLayer) Connect(down, _ datagram.Handler)            { l.down = down }
func (l *serverLayer) Send(now time.Duration, d datagram.Datagram) { l.down(now, d) }

// address fills in where a datagram comes from and goes to.
func (s *star) address(from *node, d *datagram.Datagram) {
	if from == s.hub {
		d.From = Server.Of(d.Channel)
	} else {
		d.From, _ = Route(from.index, d.Channel)
		d.To = Server.Of(d.Channel)
	}
}

// receiver is nil for a listed member that is none of the radios.
func (s *star) receiver(from *node, d datagram.Datagram) *node {
	if from == s.hub {
		return s.radios[d.To.Addr()]
	}
	return s.hub
}

// membership runs the handshake while its radio is in the call, and starts
// afresh each time that it joins.
type membership struct {
	datagram.Pass
	client *join.Client
}

// follow begins or ends the membership.
func (m *membership) follow(now time.Duration, n *node, inCall bool) {
	switch {
	case inCall && m.client == nil:
		cfg := join.Config{
			Self: n.self, Queueing: n.settings.Floor.Queueing, Server: Server.Of,
			Link: func(now time.Duration, l datagram.Link) {
				l.Iface = "sim"
				n.radio.SetLink(now, l)
			},
		}
		binary.BigEndian.PutUint64(cfg.Token[:], n.chance.Uint64())
		m.client = join.NewClient(cfg)
		m.client.Connect(m.Down, m.Up)
	case !inCall && m.client != nil:
		m.client.Leave(now)
		m.client = nil
	}
}

func (m *membership) Send(now time.Duration, d datagram.Datagram) {
	if m.client != nil {
		m.client.Send(now, d)
	}
}

func (m *membership) Receive(now time.Duration, d datagram.Datagram) {
	if m.client != nil {
		m.client.Receive(now, d)
	}
}

func (m *membership) Deadline() time.Duration {
	if m.client == nil {
		return datagram.Never
	}
	return m.client.Deadline()
}

func (m *membership) Wake(now time.Duration) { m.client.Wake(now) }
