// Package call follows one group's floor messages and voice, and measures it:
// who took part, the bursts, the waits, double talk and the ladder. It judges
// nothing. For those who do, it keeps the recent past in full.
//
// Times count from the start of the capture. A packet may be given late, as the
// first of a voice flow are, but each flow comes in order.
package call

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/floor"
)

// Limits on the recent past of one call, beyond which the oldest is forgotten.
const (
	maxRecentBytes  = 512 << 10
	maxRecentBursts = 256
	maxText         = 240 // octets of a row of the ladder
	maxName         = 40
)

// Room is what all calls of one analysis may still add to their reports. A
// count that is negative says how much was left out.
type Room struct {
	Radios, Steps, Spans, Samples int
}

// DefaultRoom holds ten busy hours in a few tens of MiB.
func DefaultRoom() Room { return Room{Radios: 2048, Steps: 120_000, Spans: 80_000, Samples: 1 << 20} }

func take(room *int) bool {
	*room--
	return *room >= 0
}

// Radio is one SSRC.
type Radio struct {
	report.Ref
	User floor.UserID
	// Shared says that two radios have used the SSRC, so neither can be judged.
	Shared bool

	named   bool
	burst   *Burst   // the one still open
	opening *Message // has given it the floor, for a burst yet to begin
	// moved says that the floor may have changed hands since its burst began.
	moved   bool
	attempt attempt
	access  []time.Duration
	waits   []time.Duration
	// takings has, for each time that it took an idle floor, the gaps between its
	// requests and Floor Taken.
	takings [][]time.Duration
}

// Message is a floor message as it was seen.
type Message struct {
	report.Place
	floor.Message
	From *Radio
	// To is whom an answer concerns, if that radio is known.
	To *Radio

	size int
}

// Observer is told of what happens in a call.
type Observer interface {
	Step(s report.Step)
	Voice(b *Burst, at time.Duration, packet []byte)
	// BurstEnded may still change b.Burst, which then goes into the report.
	BurstEnded(b *Burst)
}

// Call is one group.
type Call struct {
	Report *report.Group
	// Messages and Bursts are the recent ones, in the order in which they began.
	Messages []*Message
	Bursts   []*Burst
	// Forgotten counts the messages that came before Messages[0].
	Forgotten int
	// First is the time of the call's first packet.
	First time.Duration

	set      *floor.Settings
	room     *Room
	observer Observer

	radios      []*Radio
	bySSRC      map[floor.SSRC]*Radio
	byUser      map[floor.UserID]*Radio
	byPort      map[netip.AddrPort]*Radio
	open        []*Burst
	recentBytes int
	// disturbed is when a queue last may have lost its entries.
	disturbed time.Duration
}

// New starts a call that fills in g.
func New(g *report.Group, first time.Duration, set *floor.Settings, room *Room, observer Observer) *Call {
	return &Call{
		Report: g, First: first, set: set, room: room, observer: observer, disturbed: -time.Hour,
		bySSRC: map[floor.SSRC]*Radio{}, byUser: map[floor.UserID]*Radio{}, byPort: map[netip.AddrPort]*Radio{},
	}
}

func (c *Call) onNetwork() bool { return c.Report.Mode == report.OnNetwork }

// Radio returns the radio with an SSRC, or nil if there is no room for another.
// addr is where it sends from, if that is known.
func (c *Call) Radio(ssrc floor.SSRC, addr netip.Addr) *Radio {
	if n := len(c.open); n > 0 && c.open[n-1].By.SSRC == uint32(ssrc) && c.open[n-1].By.Address.IsValid() {
		return c.open[n-1].By // the talker, as for nearly every packet
	}
	r := c.bySSRC[ssrc]
	if r == nil {
		if !take(&c.room.Radios) {
			return nil
		}
		r = &Radio{Ref: report.Ref{Radio: &report.Radio{Name: ssrc.String(), SSRC: uint32(ssrc), Index: len(c.radios)}}}
		c.bySSRC[ssrc], c.radios, c.Report.Radios = r, append(c.radios, r), append(c.Report.Radios, r.Radio)
	}
	if !r.Address.IsValid() {
		r.Address = addr
	}
	return r
}

// At returns the radio that last sent floor control from an address, or nil.
func (c *Call) At(from netip.AddrPort) *Radio { return c.byPort[from] }

// Name gives a radio its user, unless it has one.
func (c *Call) Name(p floor.Party) {
	r := c.Radio(p.SSRC, netip.Addr{})
	if r == nil || r.User != "" || p.User == "" {
		return
	}
	r.User, r.Radio.User, c.byUser[p.User] = p.User, p.User.String(), r
	c.rename(r, clip(p.User.Short(), maxName))
}

// Named reports whether the radio with an SSRC is known by more than that.
func (c *Call) Named(ssrc floor.SSRC) bool {
	r := c.bySSRC[ssrc]
	return r != nil && r.named && r.Address.IsValid()
}

// Nickname calls a radio by its RTCP CNAME, until a floor message gives its user.
func (c *Call) Nickname(ssrc floor.SSRC, addr netip.Addr, cname string) {
	if r := c.Radio(ssrc, addr); r != nil && !r.named && cname != "" {
		c.rename(r, clip(floor.UserID(cname).Short(), maxName))
	}
}

func (c *Call) rename(r *Radio, name string) {
	r.named = true
	if slices.ContainsFunc(c.radios, func(other *Radio) bool { return other != r && other.Name == name }) {
		name = fmt.Sprintf("%s/%08x", name, r.SSRC)
	}
	r.Name = name
}

func clip(s string, n int) string {
	for i := range s {
		if i >= n {
			return s[:i] + "…"
		}
	}
	return s
}

// Step adds a row to the ladder.
func (c *Call) Step(s report.Step) {
	s.Text = clip(s.Text, maxText)
	c.observer.Step(s)
	c.room.Steps -= len(s.Text) / 80 // a long row costs more
	if !take(&c.room.Steps) {
		return
	}
	// The end of a burst is known only later.
	ladder := c.Report.Ladder
	i := len(ladder)
	for i > 0 && ladder[i-1].Frame > s.Frame {
		i--
	}
	c.Report.Ladder = slices.Insert(ladder, i, s)
}

// Advance ends what has run out by now.
func (c *Call) Advance(now time.Duration) {
	for i := 0; i < len(c.open); i++ {
		if b := c.open[i]; now-b.Last() > c.set.T203 || b.Closing != nil && now-b.Last() > afterClosing {
			c.endBurst(b)
			i--
		}
	}
}

// Finish ends all that is open.
func (c *Call) Finish() {
	for len(c.open) > 0 {
		c.endBurst(c.open[0])
	}
	for _, r := range c.radios {
		c.endAttempt(r, r.attempt.last, report.Unknown)
	}
	slices.SortFunc(c.Report.Radios, byName)
	for i, r := range c.Report.Radios {
		r.Index = i
	}
	slices.SortStableFunc(c.Report.Bursts, func(a, b report.Burst) int { return a.Frame - b.Frame })
	slices.SortStableFunc(c.Report.Waits, func(a, b report.Wait) int { return a.Frame - b.Frame })
	slices.SortStableFunc(c.Report.DoubleTalk, func(a, b report.DoubleTalk) int { return a.Frame - b.Frame })
}

// byName puts a server first, and r2 before r10.
func byName(a, b *report.Radio) int {
	stem := func(r *report.Radio) string {
		if r.Server {
			return ""
		}
		return strings.ToLower(strings.TrimRight(r.Name, "0123456789"))
	}
	return cmp.Or(strings.Compare(stem(a), stem(b)), len(a.Name)-len(b.Name), strings.Compare(a.Name, b.Name))
}

// Full reports whether more is remembered than may be.
func (c *Call) Full() bool { return c.recentBytes > maxRecentBytes || len(c.Bursts) > maxRecentBursts }

// Forget drops what ended before a time, and a quarter of the rest if it is Full.
func (c *Call) Forget(before time.Duration) {
	keep := c.recentBytes
	if keep > maxRecentBytes {
		keep = maxRecentBytes * 3 / 4
	}
	for len(c.Messages) > 0 && (c.Messages[0].At() < before || c.recentBytes > keep) {
		c.recentBytes -= c.Messages[0].size
		c.Messages[0], c.Messages, c.Forgotten = nil, c.Messages[1:], c.Forgotten+1
	}
	extra := 0
	if len(c.Bursts) > maxRecentBursts {
		extra = maxRecentBursts / 4
	}
	c.Bursts = slices.DeleteFunc(c.Bursts, func(b *Burst) bool {
		if !b.Over || b.Last() >= before && extra <= 0 {
			return false
		}
		extra--
		return true
	})
}

// Talking returns the bursts that have not been closed by a floor message.
func (c *Call) Talking() (bursts []*Burst) {
	for _, b := range c.open {
		if b.Closing == nil {
			bursts = append(bursts, b)
		}
	}
	return bursts
}

// Waiting returns the radios that are queued, those who asked first at the front.
// A queue does not outlive T203 of silence.
func (c *Call) Waiting(now time.Duration) (radios []*Radio) {
	for _, r := range c.radios {
		if a := &r.attempt; a.active && a.queued && now-max(a.last, c.lastVoice()) < c.set.T203 && now-a.last < c.set.T206+c.set.T207 {
			radios = append(radios, r)
		}
	}
	slices.SortFunc(radios, func(a, b *Radio) int { return a.attempt.first.Frame - b.attempt.first.Frame })
	return radios
}

// Stranger returns the radio that stands for all senders with no SSRC, or nil.
func (c *Call) Stranger(addr netip.Addr) *Radio {
	r := c.Radio(0, addr)
	if r != nil && r.Messages == 0 && r.Bursts == 0 {
		r.Name = "other hosts"
	}
	return r
}

// Party is the radio as floor control knows it.
func (r *Radio) Party() floor.Party { return floor.Party{SSRC: floor.SSRC(r.SSRC), User: r.User} }
