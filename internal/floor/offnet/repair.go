package offnet

import (
	"time"

	"mcptt-ptt/internal/floor"
)

// The repairs close holes in the standard's machine, with standard messages only.
//
//	repair_user.go        H5, H12           always on
//	repair_doubletalk.go  H1
//	repair_talker.go      H2, H6, H15
//	repair_handover.go    H3, H4, H9, H10
//	this file             H7, H11, H13
//
// The rest is not the machine's: the radio remembers names (H8), sends voice
// without gaps (H11) and picks its SSRC (H13); the limits of H14 are in queue.go.

// repairs is what only the repairs remember.
type repairs struct {
	// heardAt is when the stored talker was last heard or named (H2).
	heardAt time.Duration
	// released and grantor last gave up the floor, to nobody and to this user.
	// Their RTP may still be on its way (H1, H3, H15).
	released, grantor sighting
	// contest is the present spell of double talk (H1).
	contest contest
	// reclaiming is set while this user asks for a floor that H1 gave up.
	reclaiming bool
	// hurried is the expiry of T201 before which an extra request last went out (H1).
	hurried time.Duration
	// raised is set while this user asks from the queue with a higher claim (H10).
	raised bool
	// denier denied an urgent request, perhaps only because of a hand-over (H10).
	denier sighting
	// lastRelease is the last Floor Release of any kind, and declined says that our grantee has sent one (H4).
	lastRelease sighting
	declined    bool
	// unanswered last sent a request while the floor was on offer to this user (H3).
	unanswered sighting
	// unlisted is set in queued when the queue is known to lack this user (H9).
	unlisted bool
	// askedAt is when this request began, until the user is told that nobody answers (H7).
	askedAt floor.Opt[time.Duration]
	// last is the state in which followUp last found the machine.
	last floor.State
}

// sighting is when a radio did something.
type sighting struct {
	who floor.Opt[floor.SSRC]
	at  time.Duration
}

func (m *machine) sight(s floor.SSRC) sighting { return sighting{floor.Some(s), m.timers.Now()} }

// within reports whether the sighting is of s and less than d old.
func (m *machine) within(seen sighting, s floor.SSRC, d time.Duration) bool {
	return seen.who.Is(s) && m.timers.Now()-seen.at < d
}

// requestTime is how long it takes to get an idle floor.
func (m *machine) requestTime() time.Duration { return m.set.T201 * time.Duration(m.set.C201) }

// grantTime is how long a grant is repeated.
func (m *machine) grantTime() time.Duration { return m.set.T205 * time.Duration(m.set.C205) }

// repair sees e before the state does, and reports whether it has dealt with it.
func (m *machine) repair(e event) bool {
	if m.holdBackStraggler(e) {
		return true
	}
	switch m.state {
	case floor.StartStop, floor.Silence:
		return m.answerLateGrant(e)
	case floor.HasNoPermission:
		return m.followNewTalker(e) || m.answerLateGrant(e)
	case floor.HasPermission:
		return m.endDoubleTalk(e)
	case floor.PendingRequest:
		return m.followNewTalker(e) || m.dropGoneArbitrator(e) || staleNotQueued(e)
	case floor.PendingGranted:
		return m.keepHandOverMoving(e)
	case floor.Queued:
		if m.offerOpen() {
			return m.closeOvertakenOffer(e) || m.guardOffer(e) || m.leaveDeadQueue(e) || staleNotQueued(e)
		}
		return m.followNewTalker(e) || m.leaveDeadQueue(e) || m.keepPlace(e)
	default:
		return false
	}
}

// followUp sees e after the state has.
func (m *machine) followUp(e event) {
	was := m.last
	m.last = m.state
	if m.state != was {
		m.entered(was, e)
	}
	m.noteHeard(e)
	switch m.state {
	case floor.PendingRequest:
		m.hurryReclaim()
		m.reportNoAnswer(e)
	case floor.Silence, floor.HasNoPermission:
		m.retryUrgent(e)
	default:
	}
}

func (m *machine) entered(from floor.State, e event) {
	m.unlisted, m.declined = false, false
	switch m.state {
	case floor.HasPermission:
		// A floor that H1 asked for and nobody granted may be the same contest again.
		if !m.reclaiming || e.trigger != t201Expired {
			m.contest = contest{}
		}
		m.contest.rival, m.reclaiming, m.raised = sighting{}, false, false
		m.startTalkTime() // H11: a talker that never sends has a limit too
	case floor.PendingRequest:
		m.askedAt, m.denier = floor.Some(m.timers.Now()), sighting{}
	case floor.HasNoPermission:
		if from == floor.PendingRequest && e.trigger == denyToMe {
			m.noteDenial(e)
		}
	default:
	}
}

// noAnswerAfter is how long a user waits before being told that the talker does not answer.
const noAnswerAfter = time.Second

// reportNoAnswer is H7. RTP resets C201 (7.2.3.6.2), so a request to a talker who
// cannot hear it goes on for as long as the button is held.
func (m *machine) reportNoAnswer(e event) {
	if m.out.Play && m.askedAt.Set && m.timers.Now()-m.askedAt.Value >= max(noAnswerAfter, 2*m.requestTime()) {
		m.askedAt.Set = false
		m.tellOf(floor.NoAnswer, m.party(e.from))
	}
}

// forMyOtherDevice is H13: a grant to this user's ID with another SSRC is not for this radio.
func (m *machine) forMyOtherDevice(grant *floor.Message) bool {
	return !m.set.Strict && grant.Subject.Or(m.set.Self.SSRC) != m.set.Self.SSRC
}

// requestAgain makes a new request in the name of a repair.
func (m *machine) requestAgain(repair string) {
	m.repairing = repair
	m.request("")
}
