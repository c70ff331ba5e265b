package call

import (
	"slices"
	"time"

	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/floor"
)

// attempt is one radio's asking for the floor, from its first Floor Request seen.
type attempt struct {
	active, queued bool
	first          report.Place
	last           time.Duration // of the latest request, or answer from a queue
	// won is when the last attempt succeeded.
	won floor.Opt[time.Duration]
	// gaps are those between the first few requests, and alone says that
	// nothing was heard that would have restarted T201 or C201.
	gaps  []time.Duration
	alone bool
}

const maxGapsKept = 64

// followRequests measures access time and queue wait.
func (c *Call) followRequests(m *Message) {
	now := m.At()
	switch m.Type {
	case floor.Request:
		c.requested(m)
	case floor.Taken:
		if !m.From.Server {
			c.noteRetries(m.From, now)
			// One who asked without a pause has not heard that it was queued.
			a := &m.From.attempt
			a.queued = a.queued && now-a.first.At() > c.retryWindow()
			c.gotFloor(m.From, now)
		}
		c.disturbed = now
	case floor.Granted:
		c.gotFloor(m.To, now)
		for _, e := range m.Queue {
			c.queued(c.byUser[e.User], now)
		}
		c.disturbed = now
	case floor.PositionInfo:
		if m.QueueInfo.Value.Position == floor.NotQueued {
			c.disturbed = now
		} else {
			c.queued(m.To, now)
		}
	case floor.Deny:
		if m.To != nil && m.To.attempt.active {
			m.To.Denied++
			c.endAttempt(m.To, now, report.Denied)
		}
	case floor.Release:
		if !m.From.attempt.active {
			c.disturbed = now
		}
		m.From.attempt.won.Set = false
		c.endAttempt(m.From, now, report.Withdrawn)
	default:
	}
}

// retryWindow is the silence after which a request is no longer being repeated.
func (c *Call) retryWindow() time.Duration {
	if c.onNetwork() {
		return 2*c.set.T101 + overtaking
	}
	return time.Duration(c.set.C201)*c.set.T201 + overtaking
}

func (c *Call) requested(m *Message) {
	r, now := m.From, m.At()
	a := &r.attempt
	// A queued radio asks again by itself when it finds its place gone.
	again := a.queued && (now-c.disturbed < overtaking || len(c.Talking()) == 0 && now-c.lastVoice() < c.set.T203+overtaking)
	switch {
	case a.active && (now-a.last < c.retryWindow() || again):
		if len(a.gaps) < maxGapsKept {
			a.gaps = append(a.gaps, now-a.last)
		}
		a.last = now
	case a.won.Set && now-a.won.Value < overtaking:
		// It crossed with the answer.
	default:
		c.endAttempt(r, a.last, report.Unknown)
		*a = attempt{active: true, first: m.Place, last: now, gaps: a.gaps[:0], alone: now-c.lastVoice() > retaking}
	}
}

func (c *Call) lastVoice() time.Duration {
	last := -time.Hour
	for _, b := range c.Bursts[max(len(c.Bursts)-4, 0):] {
		last = max(last, b.Last())
	}
	return last
}

func (c *Call) queued(r *Radio, now time.Duration) {
	if r != nil && r.attempt.active {
		r.attempt.queued, r.attempt.last = true, now
	}
}

// gotFloorByVoice stands in for a Floor Taken or Floor Granted that was missed.
func (c *Call) gotFloorByVoice(r *Radio, now time.Duration) {
	if r.attempt.active && now >= r.attempt.last {
		c.gotFloor(r, now)
	}
}

func (c *Call) gotFloor(r *Radio, now time.Duration) {
	if r == nil || !r.attempt.active {
		return
	}
	a := &r.attempt
	if !a.queued && now-a.last > c.retryWindow() {
		// It stopped asking: it was queued, or gave up, and that was missed.
		c.endAttempt(r, a.last, report.Unknown)
		return
	}
	if a.queued {
		c.sample(&r.waits, now-a.first.At())
	} else {
		c.sample(&r.access, now-a.first.At())
	}
	c.endAttempt(r, now, report.Won)
	a.won = floor.Some(now)
}

func (c *Call) sample(to *[]time.Duration, d time.Duration) {
	if take(&c.room.Samples) {
		*to = append(*to, d)
	}
}

func (c *Call) endAttempt(r *Radio, now time.Duration, outcome report.Outcome) {
	if a := &r.attempt; a.active && take(&c.room.Spans) {
		c.Report.Waits = append(c.Report.Waits, report.Wait{
			Place: a.first, Radio: r.Ref, End: report.Seconds(now), Queued: a.queued, Outcome: outcome,
		})
	}
	r.attempt.active = false
}

// noteRetries keeps the timing of an undisturbed request for an idle floor.
func (c *Call) noteRetries(r *Radio, now time.Duration) {
	a := &r.attempt
	if !a.active || !a.alone || a.queued || now-a.last > c.retryWindow() || c.lastVoice() > a.first.At() && r.burst == nil {
		return
	}
	for i := len(c.Messages) - 1; i >= 0 && c.Messages[i].At() >= a.first.At(); i-- {
		if c.Messages[i].From != r {
			return
		}
	}
	c.room.Samples -= len(a.gaps) + 3 // the slice costs as much as three
	if take(&c.room.Samples) && len(a.gaps) < maxGapsKept {
		r.takings = append(r.takings, slices.Concat(a.gaps, []time.Duration{now - a.last}))
	}
}

// Summarise brings the report's percentiles up to date.
func (c *Call) Summarise() {
	var access, waits []time.Duration
	for _, r := range c.radios {
		r.Access, r.Wait = report.Summarise(r.access), report.Summarise(r.waits)
		access, waits = append(access, r.access...), append(waits, r.waits...)
		r.T201, r.C201 = apparent(r.takings)
	}
	c.Report.Access, c.Report.Wait = report.Summarise(access), report.Summarise(waits)
}

// apparent estimates T201 and C201. Loss only lengthens gaps and shortens spans,
// so it takes the lower median of the one and the upper of the other. If many
// requests came together, the link hides the timing.
func apparent(takings [][]time.Duration) (t201 report.Millis, c201 int) {
	gaps := slices.Concat(takings...)
	slices.Sort(gaps)
	together, _ := slices.BinarySearch(gaps, time.Millisecond)
	if 3*together >= len(gaps) {
		return 0, 0
	}
	gaps = gaps[together:]
	gap := gaps[(len(gaps)-1)/2]
	// A span counts only if it was timed by that T201.
	var spans []time.Duration
	for _, taking := range takings {
		if slices.ContainsFunc(taking, func(d time.Duration) bool { return (d - gap).Abs() < gap/2 }) {
			var span time.Duration
			for _, d := range taking {
				span += d
			}
			spans = append(spans, span)
		}
	}
	slices.Sort(spans)
	return report.Millis(gap.Round(time.Millisecond)), int((spans[len(spans)/2] + gap/2) / gap)
}
