// Package rules judges an off-network call by TS 24.380 clause 7.2.3.
//
// The capture point may have missed any packet, and so may any radio. So a
// violation never rests on the absence of a packet, only on packets that were
// seen and that no correct radio sends together. Where it rests on their times,
// it must exceed what the link was measured to distort (tolerance.go). The one
// exception is a radio that fails in the same way every time, on a link that loses
// nothing (habit.go). All else that looks wrong is "could be loss".
package rules

import (
	"fmt"
	"slices"
	"sort"
	"time"

	"mcptt-ptt/internal/analysis/call"
	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/floor"
)

const (
	// hindsight is how long a message waits to be judged, so that its answers
	// and the voice that followed it are known.
	hindsight = 2 * time.Second
	// nearby is the time within which one message is taken to answer another.
	nearby = time.Second
)

// Judge applies the rules to one call as it goes on.
type Judge struct {
	call    *call.Call
	set     *floor.Settings
	found   func(report.Charge, report.Occurrence)
	judged  int // messages, counted from the call's first
	shared  map[*call.Radio]bool
	records map[radioDuty]record
}

// New returns a Judge that holds the call to the timers and counters of set.
func New(c *call.Call, set *floor.Settings, found func(report.Charge, report.Occurrence)) *Judge {
	return &Judge{call: c, set: set, found: found, shared: map[*call.Radio]bool{}, records: map[radioDuty]record{}}
}

// Memory is how much of a call's past the rules need.
func Memory(set *floor.Settings) time.Duration {
	return set.T206 + set.T207 + set.T203 + 3*offerTime(set) + 2*hindsight
}

// offerTime is how long a grantor waits for one grantee.
func offerTime(set *floor.Settings) time.Duration { return set.T205*time.Duration(set.C205) + set.T233 }

// Advance judges what is old enough by now.
func (j *Judge) Advance(now time.Duration) {
	c := j.call
	for j.judged = max(j.judged, c.Forgotten); j.judged-c.Forgotten < len(c.Messages); j.judged++ {
		m := c.Messages[j.judged-c.Forgotten]
		if m.At() > now-hindsight {
			break
		}
		j.message(m)
	}
	for _, b := range c.Bursts {
		if b.Over && b.Last() <= now-hindsight-offerTime(j.set) && !b.Judged {
			b.Judged = true
			j.burst(b)
		}
	}
}

func (j *Judge) message(m *call.Message) {
	if m.From.Shared {
		if !j.shared[m.From] {
			j.shared[m.From] = true
			j.report(sharedSSRC, m.Place, m.From, "the SSRC %v with more than one user ID", m.SSRC)
		}
		return
	}
	switch m.Type {
	case floor.Request:
		j.voiceAcross(m)
		j.retries(m)
	case floor.PositionRequest:
		j.retries(m)
	case floor.Granted:
		if m.To != m.From { // an originator grants itself the floor
			j.voiceAcross(m)
			j.retries(m)
		}
	case floor.Release:
		j.voiceAcross(m)
		j.declinedGrant(m)
	case floor.Taken:
		j.takenEarly(m)
		j.requestCount(m)
	case floor.PositionInfo:
		j.answeredInHandOver(m)
	default:
	}
}

func (j *Judge) burst(b *call.Burst) {
	if b.By.Shared || j.call.Report.Messages == 0 {
		return
	}
	j.withoutOpening(b)
	j.tooLong(b)
	j.preemption(b)
	j.handOver(b)
}

func (j *Judge) report(c report.Charge, at report.Place, r *call.Radio, format string, args ...any) {
	j.found(c, report.Occurrence{Place: at, Radio: r.Ref, Seen: fmt.Sprintf(format, args...)})
}

// between returns the messages from one time to another, both included.
func (j *Judge) between(from, to time.Duration) []*call.Message {
	all := j.call.Messages
	all = all[sort.Search(len(all), func(i int) bool { return all[i].At() >= from }):]
	return all[:sort.Search(len(all), func(i int) bool { return all[i].At() > to })]
}

// last returns the latest message in a time that matches, or nil.
func (j *Judge) last(from, to time.Duration, match func(*call.Message) bool) *call.Message {
	for _, m := range slices.Backward(j.between(from, to)) {
		if match(m) {
			return m
		}
	}
	return nil
}

func sent(r *call.Radio, types ...floor.Type) func(*call.Message) bool {
	return func(m *call.Message) bool { return m.From == r && slices.Contains(types, m.Type) }
}

// givesFloor matches the messages by which r gets the floor.
func givesFloor(r *call.Radio) func(*call.Message) bool {
	return func(m *call.Message) bool {
		return m.Type == floor.Taken && m.From == r || m.Type == floor.Granted && m.To == r
	}
}

// disturbed reports whether anyone but r was heard in a time.
func (j *Judge) disturbed(r *call.Radio, from, to time.Duration) bool {
	return j.voice(from, to, notBy(r)) != nil || j.last(from, to, func(m *call.Message) bool { return m.From != r }) != nil
}

// voice returns a burst that matches and has a part in a time, or nil.
func (j *Judge) voice(from, to time.Duration, match func(*call.Burst) bool) *call.Burst {
	for _, b := range slices.Backward(j.call.Bursts) {
		if b.At() <= to && b.Last() >= from && match(b) {
			return b
		}
	}
	return nil
}

func by(r *call.Radio) func(*call.Burst) bool { return func(b *call.Burst) bool { return b.By == r } }

func notBy(r *call.Radio) func(*call.Burst) bool {
	return func(b *call.Burst) bool { return b.By != r }
}

func length(d time.Duration) report.Seconds { return report.Seconds(d) }
