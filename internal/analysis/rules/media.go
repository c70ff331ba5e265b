package rules

import (
	"time"

	"mcptt-ptt/internal/analysis/call"
	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/floor"
)

const (
	// voiceLag is how long voice that was already in a radio's encoder and
	// queues may follow the message that gave up the floor.
	voiceLag = 200 * time.Millisecond
	// voiceLead is how long voice must have run for a message not to be one that
	// was sent just before it.
	voiceLead = 40 * time.Millisecond
	// limitGrace is allowed on top of T206 + T207.
	limitGrace = 500 * time.Millisecond
)

// voiceAcross judges a message that only a radio without the floor sends, or
// one that gives it up. Its sender's voice cannot run through it unbroken.
func (j *Judge) voiceAcross(m *call.Message) {
	r, at := m.From, m.At()
	b := j.voice(at, at, by(r))
	if b == nil {
		return
	}
	t := j.toleranceAt(r, at)
	from, to := at-t.slack-voiceLead, at+t.slack+voiceLag
	repeat := j.last(max(at-nearby, b.At()+t.slack+voiceLead), at, func(o *call.Message) bool {
		return o.Frame < m.Frame && sent(r, m.Type)(o)
	})
	if b.At() > from || b.Last() < to || repeat != nil {
		return
	}
	level := report.Violation
	if !b.Whole(from, to) || !t.known {
		if j.last(from, to, givesFloor(r)) != nil {
			return
		}
		level = report.CouldBeLoss
	}
	j.report(voiceAcrossCharge(level, m.Type), m.Place, r, "voice from %v before its %s until at least %v after",
		length(at-b.At()), m.Type.Title(), length(min(b.Last()-at, hindsight)))
}

// withoutOpening finds a burst that nothing gave the floor.
func (j *Judge) withoutOpening(b *call.Burst) {
	// The message may have come before the capture began.
	midCall := b.At() < j.set.T233 && (!b.Marked || b.At() < voiceLag) && b.At()-j.call.First < nearby
	if b.Opening != nil || j.last(b.At()-nearby, b.At()+nearby, givesFloor(b.By)) != nil {
		j.did(b.By, askBeforeVoice)
		return
	}
	if midCall {
		return
	}
	// A radio that came into range in mid-burst, or that waits for a grant from
	// one that the capture does not hear, shows no habit.
	level := report.CouldBeLoss
	before := j.last(b.At()-Memory(j.set), b.At(), func(m *call.Message) bool { return m.From == b.By || m.To == b.By })
	if b.Marked && (before == nil || before.Type == floor.Deny || before.Type == floor.Release) {
		level = j.failed(b.By, askBeforeVoice, 0)
	}
	context := ""
	if other := j.voice(b.At(), b.At(), notBy(b.By)); other != nil && call.Overlap(b, other) > 0 {
		context = ", while " + other.By.Name + " talked"
	}
	j.report(withoutFloorCharge(level), b.Place, b.By, "%v of voice (%d of %d packets lost) with neither before it%s",
		b.Length, b.Lost, b.Packets+b.Lost, context)
}

// tooLong judges the length of a burst, by its timestamps and its arrival alike.
func (j *Judge) tooLong(b *call.Burst) {
	limit := j.set.T206 + j.set.T207
	allowed := limit + limitGrace + j.toleranceAt(b.By, b.At()).slack
	switch run := b.Longest.To - b.Longest.From; {
	case time.Duration(b.Length) <= allowed || b.Last()-b.At() <= allowed:
	case run > allowed && b.ClockRate != 0:
		j.report(j.tooLongCharge(report.Violation), b.Place, b.By, "%v of unbroken voice", length(run))
	default:
		j.report(j.tooLongCharge(report.CouldBeLoss), b.Place, b.By, "%v of voice, with pauses", b.Length)
	}
}

// declinedGrant recognises repair H4.
func (j *Judge) declinedGrant(release *call.Message) {
	r, at := release.From, release.At()
	grant := j.last(at-nearby/4, at, func(m *call.Message) bool { return m.From == r && m != release || m.To == r })
	if grant == nil || grant.Type != floor.Granted || grant.From == r || j.voice(grant.At(), at+nearby/4, by(r)) != nil {
		return
	}
	// Unless the radio had withdrawn before, this may be its withdrawal.
	before := j.last(at-Memory(j.set), at, func(m *call.Message) bool { return m.Frame < release.Frame && sent(r, floor.Request, floor.Release)(m) })
	if before != nil && before.Type == floor.Release && at-before.At() > j.toleranceAt(r, at).copies {
		j.report(repairDecline, release.Place, r, "Floor Release %v after the grant from %s", length(at-grant.At()), grant.From.Name)
	}
}

// answeredInHandOver recognises repair H10.
func (j *Judge) answeredInHandOver(info *call.Message) {
	r, at := info.From, info.At()
	grant := j.last(at-offerTime(j.set), at-j.toleranceAt(r, at).slack, sent(r, floor.Granted))
	if grant != nil && grant.To != r && j.voice(at-voiceLead, at+nearby, by(r)) == nil {
		j.report(repairPosition, info.Place, r, "Floor Queue Position Info %v after its grant", length(at-grant.At()))
	}
}
