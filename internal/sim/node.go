package sim

import (
	"math/rand/v2"
	"net/netip"
	"time"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/floor/offnet"
	"mcptt-ptt/internal/floor/onnet"
	"mcptt-ptt/internal/media"
	"mcptt-ptt/internal/radio"
	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/scenario/play"
	"mcptt-ptt/internal/sidelink/link"
)

// node is one host on the air.
type node struct {
	index  int
	name   string
	chance *rand.Rand
	link   *link.Switch
	// stack is nil while nothing stands between the radio and the air.
	stack *datagram.Stack
	// alarm is when the node is next woken, and slot its place among the alarms.
	alarm time.Duration
	slot  int

	// These are unset for a node that is not a radio.
	settings *config.Settings
	radio    *radio.Radio
	self     floor.Party
	inCall   bool
	// member is set on-network only.
	member *membership
}

// Route gives the addresses on the datagrams of the radio with this index.
// They are from the range that RFC 2544 sets aside for tests.
func Route(who int, ch datagram.Channel) (from, to netip.AddrPort) {
	to = Group.AddrPort(ch)
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{198, 18, byte(who / 250), byte(who%250 + 1)}), to.Port()), to
}

func (w *World) addNode(name string, spec link.Spec) *node {
	n := &node{index: len(w.nodes), name: name, chance: play.Chance(w.sc.Seed, "node "+name), alarm: datagram.Never}
	n.link = link.NewSwitch(Epoch)
	w.setLink(n, spec)
	n.slot = n.index
	w.nodes, w.alarms = append(w.nodes, n), append(w.alarms, n)
	return n
}

func (w *World) setLink(n *node, spec link.Spec) {
	if w.sc.Server {
		spec.HalfDuplex = 0 // uplink and downlink are separate
	}
	n.link.Set(spec.Reseed(w.sc.Seed), n.chance.Uint64())
}

func (w *World) addListener(spec link.Spec) {
	n := w.addNode("", spec)
	n.stack = datagram.NewStack(n.link)
	n.stack.Connect(nil, w.opts.OnHeard)
}

// build gives a node a new radio, which has yet to join.
func (w *World) build(n *node) (err error) {
	s := n.settings
	n.self = floor.Party{SSRC: s.SSRC.Or(floor.SSRC(n.chance.Uint32())), User: s.Floor.Self.User}
	w.director.Identify(n.index, n.self)

	var layers []datagram.Layer
	if faults := w.director.Faults(n.index); faults != nil {
		faults.Tell = func(_ time.Duration, e event.Info) { w.say(n, e) }
		layers = append(layers, faults)
	}
	machine := offnet.New
	if w.sc.Server {
		machine, n.member = onnet.New, new(membership)
		layers = append(layers, n.member)
	}
	if w.opts.Layers != nil {
		layers = append(layers, w.opts.Layers(n.index)...)
	}
	if !s.Link.Direct() || w.director.Relinks() {
		layers = append(layers, n.link)
	}
	transmit := func(now time.Duration, d datagram.Datagram) { w.transmit(now, n, d) }
	send := transmit
	if len(layers) > 0 {
		n.stack = datagram.NewStack(layers...)
		send = n.stack.Send
	}

	cfg := radio.Config{
		Name: n.name, Floor: s.Floor, Machine: machine, OnNetwork: w.sc.Server,
		Codec: media.Silence{}, Frame: s.Frame, Bitrate: s.Bitrate, PayloadType: s.PayloadType,
		Seed: n.chance.Uint64(), Epoch: Epoch,
		Emit: func(e event.Event) { w.emit(n.index, e) },
		Send: func(now time.Duration, d datagram.Datagram) {
			if d.Channel == datagram.Voice {
				w.director.Voice(now, n.index)
			}
			send(now, d)
		},
	}
	cfg.Floor.Self = n.self
	if w.opts.Machine != nil {
		cfg.Machine = func(s floor.Settings) floor.Participant { return w.opts.Machine(n.index, s) }
	}
	if n.radio, err = radio.New(cfg); err == nil && n.stack != nil {
		n.stack.Connect(transmit, n.radio.Receive)
	}
	return err
}

// live carries out a radio's coming or going.
func (w *World) live(n *node, life scenario.Life) {
	if life == scenario.Restart {
		n.inCall = false
		w.meter.enter(w.now, n.index, floor.StartStop)
		if err := w.build(n); err != nil {
			panic("sim: settings that made a radio once have failed: " + err.Error())
		}
	}
	switch {
	case life == scenario.Quit:
		n.radio.Leave(w.now)
	case n.inCall:
	case life == scenario.Originate:
		w.announce(n)
		n.radio.Originate(w.now)
	default:
		w.announce(n)
		n.radio.Join(w.now)
	}
	n.inCall = life != scenario.Quit
	if n.member != nil {
		n.member.follow(w.now, n, n.inCall)
	}
	w.settle(n)
}

func (w *World) announce(n *node) {
	if w.opts.OnEvent != nil {
		group := Group.String()
		if w.sc.Server {
			group = Server.String()
		}
		w.say(n, event.Ready{
			Group: group, OnNetwork: w.sc.Server, Iface: "sim", SSRC: n.self.SSRC, Input: "none", Output: "none",
			Link: n.settings.Link.String(), Strict: n.settings.Floor.Strict,
		})
	}
}

// say emits an event that comes from the simulator, not from the radio.
func (w *World) say(n *node, body event.Body) {
	w.emit(n.index, event.Event{At: w.now, Radio: n.name, Body: body})
}

func (n *node) receive(now time.Duration, d datagram.Datagram) {
	if n.stack != nil {
		n.stack.Receive(now, d)
	} else {
		n.radio.Receive(now, d)
	}
}

func (n *node) deadline() time.Duration {
	due := datagram.Never
	if n.radio != nil {
		due = n.radio.Deadline()
	}
	if n.stack != nil {
		due = min(due, n.stack.Deadline())
	}
	return due
}

func (n *node) wake(now time.Duration) {
	if n.stack != nil {
		n.stack.Wake(now)
	}
	if n.radio != nil {
		n.radio.Wake(now)
	}
}
