package offnet

import "mcptt-ptt/internal/floor"

// pendingGranted is 'O: pending granted' (7.2.3.7): this user has given the
// floor away and waits to hear the grantee.
func (m *machine) pendingGranted(e event) {
	switch e.trigger {
	case rtp: // anyone's (R13)
		m.play(e.from)
		m.enterBy("7.2.3.7.2", floor.HasNoPermission)

	case t205Expired:
		switch {
		case m.c205 < m.set.C205: // 7.2.3.7.3
			m.sendGranted(m.grantee, m.namedClaim.CallType)
			m.c205++
			m.start(t205)
		case m.granteeQueued || len(m.queue) > 0: // 7.2.3.7.4, R5, R6
			m.c205 = 1
			m.start(t233)
		default:
			m.c205 = 1
			m.enter(floor.Silence)
		}

	case t233Expired:
		m.passOverGrantee()

	case pttPressed:
		m.tell(floor.Busy)

	case floorRelease:
		m.queue.Remove(e.msg.User)

	case floorRequest:
		if !m.fromGrantee(e) {
			m.sendDeny(e.msg.User, floor.DenyFloorTaken)
		}

	default:
	}
}

// passOverGrantee grants the next in the queue (7.2.3.7.7), or frees the floor.
func (m *machine) passOverGrantee() {
	if len(m.queue) > 0 {
		m.grant(m.queue[0], true)
		return
	}
	m.sendRelease()
	m.enter(floor.Silence)
}
