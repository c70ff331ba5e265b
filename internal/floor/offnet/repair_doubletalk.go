package offnet

import (
	"time"

	"mcptt-ptt/internal/floor"
)

// contest is a spell in which a talker hears another.
type contest struct {
	rival sighting
	since time.Duration
	// stubborn is a rival that has outlasted our patience during this press.
	stubborn floor.Opt[floor.SSRC]
}

// patience is how long the higher SSRC waits for the lower to give way. It is
// long enough that loss hardly ever makes both stop, and with the default
// timers short enough to end double talk with a strict peer within a second.
func (m *machine) patience() time.Duration { return 4 * m.requestTime() }

// endDoubleTalk is H1. The standard has no procedure for a talker who hears
// another, so both go on until T207.
//
// RTP shows nothing but the SSRC, so the lower SSRC gives way, on the first
// packet. If the other is still talking when patience runs out, it lacks this
// repair or cannot hear us, and the higher SSRC gives way instead. Priority is
// settled afterwards, by the standard's own pre-emption.
func (m *machine) endDoubleTalk(e event) bool {
	switch {
	case e.trigger == floorRelease && m.contest.rival.who.Is(e.from):
		m.contest = contest{}
		return false
	case e.trigger == floorTaken && e.taker() != e.from:
		return false
	case e.trigger != floorTaken && (e.trigger != rtp || m.late(e.from)):
		return false
	}

	now := m.timers.Now()
	if !m.contest.rival.who.Set || now-m.contest.rival.at > m.patience()/2 {
		m.contest.since = now
	}
	m.contest.rival = m.sight(e.from)
	if now-m.contest.since >= m.patience() {
		m.contest.stubborn = floor.Some(e.from)
	}
	// With the button up we send nothing, and the other cannot know of us.
	if e.from > m.set.Self.SSRC || m.contest.stubborn.Is(e.from) || !m.held {
		m.yield(e)
	}
	return true
}

// late reports whether RTP from s was probably sent before s gave up the floor.
func (m *machine) late(s floor.SSRC) bool {
	return m.within(m.grantor, s, m.grantTime()) || m.within(m.released, s, m.grantTime())
}

// yield stops talking. The Floor Release turns our listeners to the other
// talker, and sends those in our queue to ask there (H6). A user who might
// outrank the other asks at once, and so pre-empts, queues or is denied.
func (m *machine) yield(e event) {
	m.repairing = "H1"
	m.sendRelease()
	m.enter(floor.HasNoPermission)
	m.forgetArbitrator()
	m.hear(e)
	m.tellOf(floor.Yielded, m.party(e.from))
	if m.held && m.claim.Preempts(floor.Claim{CallType: m.talkerClaim().CallType}) {
		m.reclaiming = true
		m.request("")
	}
}

// hurryReclaim puts one more request between the first few of a user who has
// yielded in mid-sentence, for as long as the other is still heard, so that each
// lost request costs half of T201.
func (m *machine) hurryReclaim() {
	now := m.timers.Now()
	left := m.timers.Due(t201) - now
	if m.reclaiming && m.out.Play && left > 0 && left <= m.set.T201/2 && m.hurried != m.timers.Due(t201) &&
		now-m.askedAt.Value < m.requestTime() {
		m.hurried = m.timers.Due(t201)
		m.sendRequest()
	}
}
