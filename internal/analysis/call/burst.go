package call

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/floor"
)

const (
	// afterClosing is how long a burst's last packets are waited for.
	afterClosing = time.Second
	// retaking is less than any radio needs to give up the floor and take it anew.
	retaking = 80 * time.Millisecond
	maxOpen  = 64
	maxRuns  = 32
	maxGaps  = 64
)

// Burst is one radio's voice from getting the floor to giving it up.
type Burst struct {
	report.Burst
	By *Radio
	// Opening gave it the floor and Closing ended that. Either may be nil.
	Opening, Closing *Message
	// Marked says that the first packet seen was the first sent.
	Marked bool
	// Runs are its first unbroken stretches, and Longest the longest of all.
	Runs    []Run
	Longest Run
	Over    bool
	// Judged is for the rules to set.
	Judged bool

	stream    stream
	path      [2]netip.AddrPort
	lastFrame int
	run       Run
	broken    bool  // the next packet starts a new run
	gaps      []Run // the first few in which a packet was missed
}

// Run is a stretch of voice with no room for giving up the floor and taking it
// anew, though packets may be missing.
type Run struct {
	From, To time.Duration
}

// Last is the arrival of the latest packet.
func (b *Burst) Last() time.Duration { return time.Duration(b.End) }

// LastPlace is the latest packet's.
func (b *Burst) LastPlace() report.Place { return report.Place{Time: b.End, Frame: b.lastFrame} }

// Timing is what a burst shows of the link that it came over.
type Timing struct {
	// Spread is how much the delay varied, over Samples packets.
	Spread  time.Duration
	Samples int
	// Interval is the time from one packet to the next.
	Interval time.Duration
}

// Timing is zero if the clock rate is unknown.
func (b *Burst) Timing() Timing {
	rate, t := b.stream.clock()
	if rate == 0 {
		return Timing{}
	}
	return Timing{t.spread, t.settled, ticks(b.stream.step, rate)}
}

// Whole reports whether one run covers a time, with no packet missed in it.
func (b *Burst) Whole(from, to time.Duration) bool {
	covered := slices.ContainsFunc(b.Runs, func(r Run) bool { return r.From <= from && r.To >= to })
	unknown := len(b.gaps) == maxGaps && b.gaps[maxGaps-1].From <= to
	missed := slices.ContainsFunc(b.gaps, func(gap Run) bool { return gap.To >= from && gap.From <= to })
	return covered && !missed && !unknown
}

// Voice takes an RTP packet of at least 12 octets, whatever its version says.
// It returns the radio that sent it, or nil if there is no room for that.
func (c *Call) Voice(place report.Place, from, to netip.AddrPort, packet []byte) *Radio {
	be := binary.BigEndian
	h := header{seq: be.Uint16(packet[2:]), stamp: be.Uint32(packet[4:]), marker: packet[1]&0x80 != 0}
	sender := from.Addr()
	if c.onNetwork() && sender == c.Report.Address {
		sender = netip.Addr{} // relayed
	}
	r := c.Radio(floor.SSRC(be.Uint32(packet[8:])), sender)
	if r == nil {
		return nil
	}
	b, at := r.burst, place.At()
	if b != nil && c.onNetwork() && b.path != [2]netip.AddrPort{from, to} && at-b.Last() < afterClosing {
		return r // the same voice on another leg
	}
	if b != nil && c.beginsAnew(b, at, h) {
		c.endBurst(b)
	}
	if r.burst == nil {
		b = c.beginBurst(r, place, h)
		b.path = [2]netip.AddrPort{from, to}
	}
	// Speech that was kept while asking fills the pause in the timestamps. So if
	// the marker is lost, only the floor messages or the time show a new burst.
	if b.stream.ahead(h) > 1 && b.Packets > 0 {
		b.broken = b.broken || r.moved || at-b.Last()+b.Timing().Spread >= time.Duration(c.set.C201)*c.set.T201
	}
	if b.add(place, h, c.Report.Loss.Slot(at)) {
		c.observer.Voice(b, at, packet)
	}
	return r
}

func (c *Call) beginsAnew(b *Burst, at time.Duration, h header) bool {
	ahead, quiet := b.stream.ahead(h), at-b.Last()
	switch {
	case quiet > c.set.T203 || ahead > maxDropout || ahead <= -window:
		return true
	case ahead <= 0 || !b.By.moved:
		return false
	}
	// A lost marker, or timestamps that stand still between bursts, leave only the pause.
	paused := b.By.opening != nil && (quiet > retaking || ahead > 1) || b.Closing != nil && quiet > retaking && ahead > 1 && at-b.Closing.At() > overtaking
	return b.stream.marks(h) || !b.stream.inStep(h) || paused && b.Closing != nil
}

// add reports whether the packet is the burst's own, and new.
func (b *Burst) add(place report.Place, h header, slot *report.Slot) bool {
	s, at := &b.stream, place.At()
	ahead, first := s.ahead(h), s.packets == 0
	if !first && s.highSeq+ahead < s.lowSeq && (b.Marked || !s.inStep(h)) {
		return false // a straggler of the burst before
	}
	breaks := first || b.broken || s.marks(h) || ahead > 0 && !s.inStep(h)
	fresh, lost := s.add(at, h)
	if !fresh {
		b.Duplicates++
		return false
	}
	slot.Packets++
	slot.Lost += lost
	if lost > 0 && len(b.gaps) < maxGaps {
		b.gaps = append(b.gaps, Run{b.Last(), at})
	}
	b.Marked = b.Marked || h.marker && s.highSeq+min(ahead, 0) == s.lowSeq
	b.End, b.lastFrame = place.Time, place.Frame
	b.Packets, b.Lost = s.packets, s.lost()

	if breaks {
		b.run.From, b.broken = at, false
		if len(b.Runs) < maxRuns {
			b.Runs = append(b.Runs, b.run)
		}
	}
	b.run.To = at
	if last := &b.Runs[len(b.Runs)-1]; last.From == b.run.From {
		last.To = at
	}
	if b.run.To-b.run.From > b.Longest.To-b.Longest.From {
		b.Longest = b.run
	}
	if b.Closing != nil && at-b.Closing.At() > 2*afterClosing {
		b.Closing = nil // it talks on
	}
	return true
}

func (c *Call) beginBurst(r *Radio, place report.Place, h header) *Burst {
	if len(c.open) == maxOpen {
		c.endBurst(c.open[0])
	}
	b := &Burst{Burst: report.Burst{Place: place, Radio: r.Ref, End: place.Time}, By: r, Marked: h.marker}
	b.stream.origin = place.At()
	// A user who was offered the floor has T233 to press.
	if o := r.opening; o != nil && place.At()-o.At() < c.set.T233+time.Second {
		b.Opening = o
	}
	for _, other := range c.open {
		other.By.moved = true
	}
	r.burst, r.opening, r.moved = b, nil, false
	c.open, c.Bursts = append(c.open, b), append(c.Bursts, b)
	c.Step(report.Step{Place: place, Kind: report.VoiceBegins, From: r.Ref, Text: "voice begins"})
	c.gotFloorByVoice(r, place.At())
	return b
}

func (c *Call) endBurst(b *Burst) {
	r, g, s := b.By, c.Report, &b.stream
	c.open = slices.DeleteFunc(c.open, func(open *Burst) bool { return open == b })
	r.burst, b.Over = nil, true

	rate, t := s.clock()
	b.ClockRate, b.Jitter, b.Length = rate, report.Millis(t.jitter), b.End-b.Time
	if rate != 0 {
		b.Length = report.Seconds(ticks(s.highStamp-s.lowStamp+s.step, rate))
	}
	if b.Opening != nil {
		b.Began, b.CallType = b.Opening.Type.String(), b.Opening.Claim().CallType.String()
	}
	if b.Closing != nil {
		b.Ended = b.Closing.Type.String()
	}
	c.observer.BurstEnded(b)

	r.Bursts, r.Talk, r.Packets, r.Lost = r.Bursts+1, r.Talk+b.Length, r.Packets+b.Packets, r.Lost+b.Lost
	g.BurstCount, g.Packets, g.Lost = g.BurstCount+1, g.Packets+b.Packets, g.Lost+b.Lost
	if take(&c.room.Spans) {
		g.Bursts = append(g.Bursts, b.Burst)
	}
	c.Step(report.Step{
		Place: b.LastPlace(), Kind: report.VoiceEnds, From: r.Ref,
		Text: fmt.Sprintf("voice ends: %v, %s, %d lost", b.Length, report.Plural(b.Packets, "packet"), b.Lost),
	})
	for _, other := range c.Bursts {
		if other.Over && other != b && Overlap(b, other) > 0 && take(&c.room.Spans) {
			first, second := inOrder(b, other)
			g.DoubleTalk = append(g.DoubleTalk, report.DoubleTalk{
				Place: second.Place, Length: report.Seconds(Overlap(b, other)), Radios: [2]report.Ref{first.Radio, second.Radio},
			})
		}
	}
}

func inOrder(a, b *Burst) (first, second *Burst) {
	if b.Frame < a.Frame {
		return b, a
	}
	return a, b
}

// Overlap is how long two bursts were double talk. It is 0 for a hand-over whose
// last packets were only late, and if the later fell into a pause of the earlier.
func Overlap(a, b *Burst) time.Duration {
	first, second := inOrder(a, b)
	from, to := second.At(), min(first.Last(), second.Last())
	if first.By == second.By || to < from {
		return 0
	}
	link := first.Timing()
	if m := first.Closing; m != nil && first.Last()-m.At() <= link.Spread+link.Interval &&
		(m.At() < from || m.To == second.By && to-from < overtaking) {
		return 0
	}
	if len(first.Runs) < maxRuns && !slices.ContainsFunc(first.Runs, func(r Run) bool { return r.From <= to && r.To+link.Interval >= from }) {
		return 0
	}
	return to - from + max(link.Interval, time.Millisecond)
}
