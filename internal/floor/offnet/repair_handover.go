package offnet

import "mcptt-ptt/internal/floor"

// closeOvertakenOffer is H3. Once someone else has the floor, taking up an offer
// would make two talkers.
func (m *machine) closeOvertakenOffer(e event) bool {
	switch {
	case e.trigger == rtp && !m.late(e.from), e.trigger == floorTaken:
		m.hear(e)
	case e.trigger == grantedToOther && m.trusted(e.from):
		m.noteGrantee(e)
	default:
		return false
	}
	m.repairing = "H3"
	m.loseTurn(floor.HasNoPermission)
	return true
}

// guardOffer is the rest of H3. The grantor answers requests while an offer is
// open, unless it has left. A request that comes again unanswered shows that, and we
// answer as it would, before the sender takes the floor or gives up its place.
func (m *machine) guardOffer(e event) bool {
	switch {
	case e.trigger == answerToOther:
		m.unanswered = sighting{}
		return true
	case e.trigger == floorRequest && m.within(m.unanswered, e.from, m.requestTime()):
		m.sendDeny(e.msg.User, floor.DenyFloorTaken)
	case e.trigger == positionRequest && m.within(m.unanswered, e.from, 2*m.set.T204):
		m.sendPosition(e)
	case e.trigger != floorRequest && e.trigger != positionRequest:
		return false
	}
	m.unanswered = m.sight(e.from)
	return true
}

// answerLateGrant is H4 at the grantee: a grant that is no longer wanted is
// declined, where the standard leaves the group with seconds of dead air. A user
// who is about to ask again (H10) does want it.
func (m *machine) answerLateGrant(e event) bool {
	switch {
	case e.trigger != grantedToMe:
		return false
	case m.held && m.denier.who.Set:
		m.repairing, m.denier = "H10", sighting{}
		m.takeOverQueue(e.msg)
		m.enter(floor.HasPermission)
	default:
		m.sendRelease()
	}
	return true
}

// keepHandOverMoving is H4 and H10 at the grantor.
func (m *machine) keepHandOverMoving(e event) bool {
	switch {
	case e.trigger == floorRelease && m.fromGrantee(e):
		// The release may have crossed the grant, and a new press have taken that
		// up. So the grantee is passed over after one round trip, not at once.
		if !m.declined {
			m.declined = true
			m.timers.Stop(t205)
			m.timers.Start(t233, m.set.T205)
		}
	case e.trigger == t233Expired && m.declined:
		m.repairing, m.declined = "H4", false
		m.passOverGrantee()
	case e.trigger == floorRequest && m.fromGrantee(e) && m.within(m.lastRelease, e.from, m.grantTime()):
		// It has changed its mind, or has yielded (H1) and missed our grant.
		if m.declined {
			m.declined = false
			m.timers.Stop(t233)
			m.grant(m.grantee, m.granteeQueued)
		} else {
			m.sendGranted(m.grantee, m.namedClaim.CallType)
		}
	case e.trigger == positionRequest && !m.fromGrantee(e):
		// A queued user who gets no answer gives up the place (7.2.3.8.13).
		m.sendPosition(e)
	default:
		return false
	}
	return true
}

// keepPlace is H9: a user whom the queue has lost asks again. During a hand-over
// that waits until the grantee is heard, because the grantor would deny it.
func (m *machine) keepPlace(e event) bool {
	switch {
	case e.trigger == grantedToOther && m.trusted(e.from):
		m.unlisted = m.placeIn(e.msg) == floor.NotQueued
		return false
	case e.trigger == positionToMe && m.trusted(e.from):
		if m.unlisted = positionOf(e.msg) == floor.NotQueued; !m.unlisted {
			return false
		}
		m.timers.Stop(t204)
		if m.adopt(e.from); !m.candidate.Set {
			m.requestAgain("H9")
		}
	case e.trigger == rtp && m.unlisted && m.playable(e.from):
		m.play(e.from)
		m.requestAgain("H9")
	case e.trigger == ssrcChanged:
		// The entry has the old SSRC, and so would the grant.
		m.requestAgain("H13")
	case e.trigger == pttPressed && m.claim.Preempts(m.asked):
		// An emergency that arises in the queue does not wait in it.
		m.raised = true
		m.requestAgain("H10")
	default:
		return false
	}
	return true
}

// staleNotQueued is the rest of H9: "not queued" is old news to a user who is
// asking again or has been offered the floor.
func staleNotQueued(e event) bool {
	return e.trigger == positionToMe && positionOf(e.msg) == floor.NotQueued
}

// noteDenial and retryUrgent are H10 at the requester. A grantor denies every
// request, whatever its rank. So an emergency, or a request that a repair made in
// order to pre-empt, is made again if the denier turns out not to be talking and
// the button is still held.
func (m *machine) noteDenial(e event) {
	if e.msg.Cause.Is(floor.DenyFloorTaken) && (m.reclaiming || m.raised || m.asked.CallType == floor.Emergency) {
		m.denier = m.sight(e.from)
	}
}

func (m *machine) retryUrgent(e event) {
	heard := e.trigger == rtp && m.out.Play && m.state == floor.HasNoPermission
	switch {
	case !m.held:
		m.denier, m.reclaiming, m.raised = sighting{}, false, false
	case !m.denier.who.Set:
	case heard && m.denier.who.Is(e.from):
		if !m.within(m.denier, e.from, m.requestTime()) {
			m.denier = sighting{}
		}
	case heard || m.state == floor.Silence:
		m.requestAgain("H10")
		m.followUp(e)
	}
}
