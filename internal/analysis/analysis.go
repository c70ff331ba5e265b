// Package analysis says what happened in captured traffic, and who broke which
// rule. It takes datagrams one at a time, from a file or live, in bounded memory.
//
// Its parts, in the order in which a datagram meets them:
//
//	discover  finds the calls, and sorts datagrams into them
//	coding    finds faults in the octets
//	call      follows one call, and measures it
//	rules     judges an off-network call
//	report    holds the outcome
//	render    shows it as text, as a screen and as a page
//	extract   writes each burst's voice to a file
//	monitor   does all this live
package analysis

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"time"

	"mcptt-ptt/internal/analysis/call"
	"mcptt-ptt/internal/analysis/discover"
	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/protect"
)

// Packet is a datagram with its place in the capture.
type Packet = discover.Packet

// Audio is given the voice of each burst.
type Audio interface {
	Voice(b *call.Burst, at time.Duration, packet []byte)
	// BurstEnded returns the name of the burst's file, if it has one.
	BurstEnded(b *call.Burst) string
}

// Options set up an Analyzer. Only Floor is required.
type Options struct {
	// Floor has the timers and counters that the radios are held to.
	Floor floor.Settings
	Key   *protect.Key
	Audio Audio

	// These are told of things as they become known.
	OnStep    func(report.Step)
	OnFinding func(*report.Finding, report.Occurrence)
	OnWarning func(string)
}

// tick is how often timers are looked at, in the capture's time.
const tick = 250 * time.Millisecond

// Analyzer is for one goroutine at a time.
type Analyzer struct {
	options Options
	room    call.Room
	finder  *discover.Finder
	guard   guard
	groups  []*group // by the index of their call

	now, nextTick time.Duration
	frames        int
	snapped       int
}

// New returns an Analyzer that has seen nothing.
func New(o Options) *Analyzer {
	a := &Analyzer{options: o, room: call.DefaultRoom(), guard: newGuard(o.Key, o.OnWarning)}
	a.finder = discover.New(func(c *discover.Call, ch datagram.Channel, p *Packet) { a.group(c, p.At).take(ch, p) })
	return a
}

// Expect declares a group whose ports are known, and returns its call.
func (a *Analyzer) Expect(addr netip.Addr, voicePort, floorPort uint16) *call.Call {
	return a.group(a.finder.Expect(addr, voicePort, floorPort), a.now).call
}

func (a *Analyzer) group(c *discover.Call, first time.Duration) *group {
	for len(a.groups) <= c.Index {
		a.groups = append(a.groups, nil)
	}
	if a.groups[c.Index] == nil {
		a.groups[c.Index] = newGroup(a, c, first)
	}
	return a.groups[c.Index]
}

// Add takes the next datagram, which it may change. A time that goes back counts
// as standing still.
func (a *Analyzer) Add(p *Packet) {
	a.Advance(p.At)
	p.At, a.frames = a.now, p.Frame
	if a.guard.admit(p) {
		a.finder.Add(p)
	}
}

// Advance lets time pass without a datagram.
func (a *Analyzer) Advance(now time.Duration) {
	if a.now = max(a.now, now); a.now < a.nextTick {
		return
	}
	a.nextTick = a.now + tick
	for _, g := range a.groups {
		if g != nil {
			g.advance(a.now)
		}
	}
}

// Finish judges what is left, and returns the report.
func (a *Analyzer) Finish() *report.Report {
	a.finder.Flush()
	for _, g := range a.groups {
		if g != nil {
			g.finish()
		}
	}
	return a.Report()
}

// Report is the outcome so far. Its groups go on changing with the Analyzer.
func (a *Analyzer) Report() *report.Report {
	r := &report.Report{Length: report.Seconds(a.now), Frames: a.frames, Settings: settings(&a.options.Floor), Notes: a.notes()}
	for _, g := range a.groups {
		if g != nil {
			r.Groups = append(r.Groups, g.summarise())
		}
	}
	r.Groups = a.guard.account(r.Groups)
	for _, g := range r.Groups {
		r.Violations += g.Count(report.Violation)
		r.CouldBeLoss += g.Count(report.CouldBeLoss)
		if g.Messages > 0 && g.VoicePort == 0 {
			r.Notes = append(r.Notes, g.Title()+" has floor control but no voice, so timing cannot be proved there")
		}
		if g.Messages == 0 && g.BurstCount > 0 && g.Sealed == 0 {
			r.Notes = append(r.Notes, g.Title()+" has voice but no floor control, and is not judged; did a capture filter leave a port out?")
		}
	}
	switch {
	case r.Violations > 0:
		r.Verdict = report.Fail
	case slices.ContainsFunc(r.Groups, (*report.Group).Unreadable):
		r.Verdict = report.Protected
	case slices.ContainsFunc(r.Groups, func(g *report.Group) bool { return g.Messages > 0 }):
		r.Verdict = report.Pass
	}
	return r
}

func (a *Analyzer) notes() (notes []string) {
	note := func(n int, format string) {
		if n > 0 {
			notes = append(notes, fmt.Sprintf(format, n))
		}
	}
	note(a.snapped, "%d floor messages were cut off by the capture's snap length, and count as lost; capture whole packets (tcpdump -s 0)")
	note(a.finder.Overflow, "%d floor messages were left out, of groups beyond the first "+strconv.Itoa(discover.MaxCalls))
	note(-a.room.Radios, "%d packets were left out, of radios beyond the first "+strconv.Itoa(call.DefaultRoom().Radios))
	note(-a.room.Samples, "the last %d times are not in the percentiles")
	note(-a.room.Steps, "the ladder lacks about %d rows at its end; they were judged and counted, and `editcap -A` cuts out a later part")
	note(-a.room.Spans, "the last %d bursts and waits are not listed; they were judged and counted")
	return notes
}

func settings(s *floor.Settings) []report.Setting {
	var list []report.Setting
	add := func(name, value string) { list = append(list, report.Setting{Name: name, Value: value}) }
	add("T201", s.T201.String())
	add("C201", strconv.Itoa(s.C201))
	add("T203", s.T203.String())
	add("T204", s.T204.String())
	add("C204", strconv.Itoa(s.C204))
	add("T205", s.T205.String())
	add("C205", strconv.Itoa(s.C205))
	add("T206", s.T206.String())
	add("T207", s.T207.String())
	add("T233", s.T233.String())
	add("queueing", strconv.FormatBool(s.Queueing))
	return list
}
