// Package discover finds the calls in a stream of UDP datagrams, and sorts the
// datagrams into them.
//
// Floor control is known by its name, MCPT. Voice has no such mark, so a flow
// is held back until its port or its SSRC ties it to a call, and is then passed
// on from its start. Multicast RTP that nothing claims is a call of its own.
package discover

import (
	"bytes"
	"cmp"
	"net/netip"
	"slices"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
)

// Limits on what a capture can make a Finder hold.
const (
	MaxCalls     = 64
	maxVoiceOnly = 16 // of those
	maxSources   = 1024
	maxFlows     = 1 << 14
	maxWaiting   = 512     // of those
	maxHeldFlow  = 2048    // datagrams
	maxHeldBytes = 8 << 20 // over all flows
	heldOverhead = 128
	// patience outlasts the longest burst, after which a floor message is due.
	patience = 35 * time.Second
	// floorAbove is how far the floor port usually lies above the voice port.
	floorAbove = 2
)

// Packet is a datagram with its place in the capture. Payload is lent.
type Packet struct {
	At       time.Duration
	Frame    int
	From, To netip.AddrPort
	Payload  []byte
	// Snapped says that the capture kept only the start of the payload.
	Snapped bool
	// Opened says that the payload was protected.
	Opened bool
}

// Call is a multicast group, or a server with all who talk to it.
type Call struct {
	// Index counts the calls from 0, in the order in which they were found.
	Index int
	Addr  netip.Addr
	// A port that is not known yet is 0.
	VoicePort, FloorPort uint16

	sources map[floor.SSRC]struct{}
}

// Unicast reports whether Addr is a server's.
func (c *Call) Unicast() bool { return !c.Addr.IsMulticast() }

func (c *Call) has(s floor.SSRC) bool {
	_, ok := c.sources[s]
	return ok
}

func (c *Call) learn(s floor.SSRC) {
	if len(c.sources) < maxSources {
		c.sources[s] = struct{}{}
	}
}

// route names a flow. In multicast it has no from.
type route struct{ from, to netip.AddrPort }

// flow is what may be voice.
type flow struct {
	route
	call *Call // nil while its packets are held
	held []Packet
	last time.Duration
}

// Finder sorts datagrams into calls.
type Finder struct {
	// Overflow counts the floor messages of calls beyond MaxCalls.
	Overflow int

	deliver   func(*Call, datagram.Channel, *Packet)
	calls     []*Call
	floors    map[netip.AddrPort]*Call
	flows     map[route]*flow
	latest    *flow // with a call; the next datagram is nearly always its too
	waiting   []*flow
	heldBytes int
	sweepAt   time.Duration
}

// New returns a Finder that passes on the datagrams of each call.
func New(deliver func(*Call, datagram.Channel, *Packet)) *Finder {
	return &Finder{deliver: deliver, floors: map[netip.AddrPort]*Call{}, flows: map[route]*flow{}}
}

// Expect declares a group whose ports are known, so that nothing of it is held.
func (f *Finder) Expect(addr netip.Addr, voicePort, floorPort uint16) *Call {
	c := f.newCall(addr)
	c.VoicePort, c.FloorPort = voicePort, floorPort
	f.floors[netip.AddrPortFrom(addr, floorPort)] = c
	r := route{to: netip.AddrPortFrom(addr, voicePort)}
	f.flows[r] = &flow{route: r, call: c}
	return c
}

// Add takes the next datagram. Time never goes back.
func (f *Finder) Add(p *Packet) {
	if p.At >= f.sweepAt {
		f.sweepAt = p.At + time.Second
		f.sweep(p.At - patience)
	}
	r := route{to: p.To}
	if !p.To.Addr().IsMulticast() {
		r.from = p.From
	}
	isVoice := len(p.Payload) >= headerSize && !IsRTCP(p.Payload)
	fl := f.latest
	if fl == nil || fl.route != r {
		fl = f.flows[r]
	}
	if isVoice && fl != nil && fl.call != nil {
		f.latest = fl
		f.voice(fl.call, p)
		return
	}
	c := f.floors[p.To]
	if c == nil {
		c = f.floors[r.from]
	}
	if c == nil && !isVoice {
		c = f.firstFloor(p)
	}
	// Voice may share the floor's port (RFC 5761).
	muxed := isVoice && p.Payload[0]>>6 == 2 && c != nil && c.has(voiceSource(p))
	switch {
	case c != nil && !muxed:
		f.floor(c, p)
	case isVoice:
		f.hold(fl, r, p)
	case IsRTCP(p.Payload):
		f.report(p)
	}
}

// report passes on the RTCP that goes to the port above a call's voice.
func (f *Finder) report(p *Packet) {
	for _, c := range f.calls {
		if c.Addr == p.To.Addr() && cmp.Or(c.VoicePort, c.FloorPort-floorAbove)+1 == p.To.Port() {
			f.deliver(c, datagram.Report, p)
			return
		}
	}
}

// Flush decides about all that is still held.
func (f *Finder) Flush() { f.sweep(datagram.Never) }

func (f *Finder) newCall(addr netip.Addr) *Call {
	c := &Call{Index: len(f.calls), Addr: addr, sources: map[floor.SSRC]struct{}{}}
	f.calls = append(f.calls, c)
	return c
}

// firstFloor returns the call that p's flow belongs to, if p is floor control.
func (f *Finder) firstFloor(p *Packet) *Call {
	message := floorMessage(p.Payload)
	if message == nil {
		return nil
	}
	at := p.To
	if !at.Addr().IsMulticast() {
		server, known := sentByServer(message)
		if !known {
			return nil
		}
		if server {
			at = p.From
		}
	}
	source := floor.SSRC(be.Uint32(message[4:]))
	i := slices.IndexFunc(f.calls, func(c *Call) bool {
		return c.Addr == at.Addr() && c.FloorPort == 0 && (c.VoicePort+floorAbove == at.Port() || c.has(source))
	})
	if i < 0 {
		if len(f.calls) == MaxCalls {
			f.Overflow++
			return nil
		}
		i = f.newCall(at.Addr()).Index
	}
	c := f.calls[i]
	c.FloorPort, f.floors[at] = at.Port(), c
	return c
}

func (f *Finder) floor(c *Call, p *Packet) {
	if b := p.Payload; IsRTCP(b) {
		known := len(c.sources)
		if source := floor.SSRC(be.Uint32(b[4:])); !c.has(source) || c.Unicast() {
			c.learn(source)
			for _, m := range floor.Decode(b).Messages {
				if m.Subject.Set {
					c.learn(m.Subject.Value)
				}
			}
		}
		if len(c.sources) > known && (c.VoicePort == 0 || c.Unicast()) { // voice that came before this message goes first
			f.waiting = slices.DeleteFunc(f.waiting, func(fl *flow) bool { return f.claim(c, fl) })
		}
	}
	f.deliver(c, datagram.Floor, p)
}

func (f *Finder) voice(c *Call, p *Packet) {
	if c.FloorPort == 0 {
		c.learn(voiceSource(p))
	}
	f.deliver(c, datagram.Voice, p)
}

func voiceSource(p *Packet) floor.SSRC { return floor.SSRC(be.Uint32(p.Payload[8:])) }

func (f *Finder) hold(fl *flow, r route, p *Packet) {
	if r.from.IsValid() && p.Payload[0]>>6 != 2 {
		return // most of the world's unicast
	}
	if fl == nil {
		if len(f.flows) == maxFlows {
			return
		}
		if len(f.waiting) == maxWaiting { // so that other traffic cannot crowd voice out
			oldest := f.waiting[0]
			f.forget(oldest, len(oldest.held))
			delete(f.flows, oldest.route)
			f.waiting = f.waiting[1:]
		}
		fl = &flow{route: r}
		f.flows[r], f.waiting = fl, append(f.waiting, fl)
	}
	kept := *p
	kept.Payload = bytes.Clone(p.Payload)
	fl.held, fl.last = append(fl.held, kept), p.At
	f.heldBytes += heldOverhead + len(p.Payload)

	claimed := slices.ContainsFunc(f.calls, func(c *Call) bool { return f.claim(c, fl) })
	if full := len(fl.held) > maxHeldFlow || f.heldBytes > maxHeldBytes; !claimed && full {
		if claimed = f.adopt(fl); !claimed {
			f.forget(fl, (len(fl.held)+1)/2)
		}
	}
	if claimed {
		f.waiting = slices.DeleteFunc(f.waiting, func(w *flow) bool { return w == fl })
	}
}

// claim gives the flow to c if its latest packet shows that it is c's voice.
func (f *Finder) claim(c *Call, fl *flow) bool {
	if len(fl.held) == 0 || c.FloorPort == 0 || fl.to.Addr() != c.Addr && fl.from.Addr() != c.Addr {
		return false
	}
	p := &fl.held[len(fl.held)-1]
	ends := [...]netip.AddrPort{fl.to, fl.from}
	if fl.from.Port()+floorAbove == c.FloorPort { // both may be on the server's host
		ends[0], ends[1] = ends[1], ends[0]
	}
	for _, end := range ends {
		if end.Addr() != c.Addr {
			continue
		}
		usual := end.Port()+floorAbove == c.FloorPort
		// A radio may be in two groups at one address, under one SSRC.
		_, anothers := f.floors[netip.AddrPortFrom(c.Addr, end.Port()+floorAbove)]
		free := c.VoicePort == 0 || c.Unicast()
		if usual && (free || c.VoicePort == end.Port()) || free && !anothers && c.has(voiceSource(p)) {
			f.give(fl, c, end.Port())
			return true
		}
	}
	return false
}

// adopt makes a call of a multicast flow that is plainly RTP.
func (f *Finder) adopt(fl *flow) bool {
	if fl.from.IsValid() || !inSequence(fl.held) {
		return false
	}
	voiceOnly := 0
	for _, c := range f.calls {
		if c.Addr == fl.to.Addr() && c.VoicePort == 0 {
			f.give(fl, c, fl.to.Port())
			return true
		}
		if c.FloorPort == 0 {
			voiceOnly++
		}
	}
	if voiceOnly == maxVoiceOnly || len(f.calls) == MaxCalls {
		return false
	}
	f.give(fl, f.newCall(fl.to.Addr()), fl.to.Port())
	return true
}

// inSequence reports whether the last packets are RTP with a dynamic payload
// type, as every MCPTT codec has, and count up.
func inSequence(held []Packet) bool {
	steps := 0
	for i := max(len(held)-32, 1); i < len(held); i++ {
		a, b := held[i-1].Payload, held[i].Payload
		if b[0]>>6 == 2 && b[1]&0x7F >= 96 && bytes.Equal(a[8:12], b[8:12]) && be.Uint16(b[2:])-be.Uint16(a[2:]) == 1 {
			steps++
		}
	}
	return steps >= 4
}

func (f *Finder) give(fl *flow, c *Call, port uint16) {
	if fl.call = c; c.VoicePort == 0 {
		c.VoicePort = port
	}
	for i := range fl.held {
		f.voice(c, &fl.held[i])
	}
	f.forget(fl, len(fl.held))
}

// forget drops the flow's n oldest packets.
func (f *Finder) forget(fl *flow, n int) {
	for _, p := range fl.held[:n] {
		f.heldBytes -= heldOverhead + len(p.Payload)
	}
	fl.held = append([]Packet(nil), fl.held[n:]...)
}

// sweep stops waiting for the flows that have been held since before a time.
func (f *Finder) sweep(before time.Duration) {
	f.waiting = slices.DeleteFunc(f.waiting, func(fl *flow) bool {
		if len(fl.held) > 0 && fl.held[0].At < before && f.adopt(fl) {
			return true
		}
		if fl.last < before {
			f.forget(fl, len(fl.held))
			delete(f.flows, fl.route)
		}
		return fl.last < before
	})
}
