package analysis

import (
	"encoding/binary"
	"net/netip"
	"time"

	"github.com/pion/rtcp"

	"mcptt-ptt/internal/analysis/call"
	"mcptt-ptt/internal/analysis/coding"
	"mcptt-ptt/internal/analysis/discover"
	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/analysis/rules"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/join"
)

// group passes one call's datagrams through coding, call and rules.
type group struct {
	*Analyzer
	found *discover.Call
	call  *call.Call
	judge *rules.Judge // nil on-network
}

func newGroup(a *Analyzer, found *discover.Call, first time.Duration) *group {
	g := &group{Analyzer: a, found: found}
	r := &report.Group{Address: found.Addr, VoicePort: found.VoicePort, FloorPort: found.FloorPort}
	g.call = call.New(r, first, &a.options.Floor, &a.room, g)
	if found.Unicast() {
		r.Mode = report.OnNetwork
	} else {
		g.judge = rules.New(g.call, &a.options.Floor, g.file)
	}
	return g
}

func (g *group) take(ch datagram.Channel, p *Packet) {
	place := report.Place{Time: report.Seconds(p.At), Frame: p.Frame}
	if p.Opened {
		g.call.Report.Opened++
	}
	switch {
	case ch == datagram.Voice:
		r := g.call.Voice(place, p.From, p.To, p.Payload)
		if problem, bad := coding.Voice(p.Payload); bad && r != nil && !p.Snapped {
			g.file(problem.Charge, report.Occurrence{Place: place, Radio: r.Ref, Seen: problem.Seen})
		}
	case ch == datagram.Report:
		g.listeners(p)
	case p.Snapped:
		g.snapped++
	default:
		g.floor(place, p)
	}
	if g.call.Full() {
		g.judgeAll()
		g.call.Forget(0)
	}
}

// listeners learns from RTCP reports of the radios that never ask for the floor.
func (g *group) listeners(p *Packet) {
	if p.Snapped || g.call.Named(floor.SSRC(binary.BigEndian.Uint32(p.Payload[4:]))) {
		return
	}
	packets, _ := rtcp.Unmarshal(p.Payload) // reports are not judged
	for _, packet := range packets {
		sdes, ok := packet.(*rtcp.SourceDescription)
		if !ok || len(sdes.Chunks) == 0 {
			continue
		}
		for _, item := range sdes.Chunks[0].Items {
			if item.Type == rtcp.SDESCNAME {
				g.call.Nickname(floor.SSRC(sdes.Chunks[0].Source), p.From.Addr(), item.Text)
			}
		}
	}
}

func (g *group) floor(place report.Place, p *Packet) {
	if hello, ok := join.Parse(p.Payload); ok && hello.User != "" && g.found.Unicast() {
		g.call.Name(floor.Party{SSRC: hello.SSRC, User: hello.User}) // on-network floor messages name nobody
		return
	}
	messages, problems := coding.Floor(p.Payload)
	envelope := call.Envelope{
		Place: place, From: p.From, To: p.To, Size: len(p.Payload) / max(len(messages), 1),
		FromServer: p.From == netip.AddrPortFrom(g.found.Addr, g.found.FloorPort),
	}
	var from *call.Radio
	for i := range messages {
		m := g.call.Message(envelope, &messages[i])
		if m == nil {
			continue
		}
		if from = m.From; g.judge != nil {
			if problem, bad := coding.Missing(&m.Message); bad {
				problems = append(problems, problem)
			}
		}
	}
	if len(problems) == 0 || from == nil && len(messages) > 0 {
		return
	}
	if from == nil {
		if from, problems = g.unreadable(p, problems); from == nil {
			return
		}
		g.call.Step(report.Step{Place: place, Kind: report.Unreadable, From: from.Ref, Text: "unreadable: " + problems[0].Seen})
	}
	for _, problem := range problems {
		g.file(problem.Charge, report.Occurrence{Place: place, Radio: from.Ref, Seen: problem.Seen})
	}
}

// unreadable finds who sent a datagram that gave no message. Unless it calls
// itself floor control, it is no violation: anyone can send anything to a port.
func (g *group) unreadable(p *Packet, problems []coding.Problem) (*call.Radio, []coding.Problem) {
	if b := p.Payload; callsItselfFloor(b) {
		return g.call.Radio(floor.SSRC(binary.BigEndian.Uint32(b[4:])), p.From.Addr()), problems
	}
	if r := g.call.At(p.From); r != nil && discover.IsRTCP(p.Payload) {
		return r, problems
	}
	return g.call.Stranger(p.From.Addr()), []coding.Problem{{Charge: coding.Stray, Seen: report.Plural(len(p.Payload), "octet") + " from " + p.From.String()}}
}

func (g *group) file(c report.Charge, o report.Occurrence) {
	if f := g.call.Report.Add(c, o); g.options.OnFinding != nil {
		g.options.OnFinding(f, o)
	}
}

func (g *group) advance(now time.Duration) {
	g.call.Advance(now)
	if g.judge != nil {
		g.judge.Advance(now)
	}
	g.call.Forget(now - rules.Memory(&g.options.Floor))
}

func (g *group) judgeAll() {
	if g.judge != nil {
		g.judge.Advance(datagram.Never)
	}
}

func (g *group) finish() {
	g.call.Finish()
	g.judgeAll()
}

func (g *group) summarise() *report.Group {
	g.call.Summarise()
	r := g.call.Report
	r.VoicePort, r.FloorPort = g.found.VoicePort, g.found.FloorPort
	return r
}

// Step implements call.Observer.
func (g *group) Step(s report.Step) {
	if g.options.OnStep != nil {
		g.options.OnStep(s)
	}
}

// Voice implements call.Observer.
func (g *group) Voice(b *call.Burst, at time.Duration, packet []byte) {
	if g.options.Audio != nil {
		g.options.Audio.Voice(b, at, packet)
	}
}

// BurstEnded implements call.Observer.
func (g *group) BurstEnded(b *call.Burst) {
	if g.options.Audio != nil {
		b.Audio = g.options.Audio.BurstEnded(b)
	}
}
