package offnet

import "mcptt-ptt/internal/floor"

// pendingRequest is 'O: pending request' (7.2.3.6): this user has asked for the floor.
func (m *machine) pendingRequest(e event) {
	switch e.trigger {
	case rtp: // 7.2.3.6.2: T201 runs on
		if m.playable(e.from) {
			m.play(e.from)
			m.c201 = 1
		}

	case positionToMe:
		if m.trusted(e.from) {
			m.adopt(e.from)
			m.startIfStopped(t203)
			m.enter(floor.Queued)
			m.showPosition(positionOf(e.msg))
		}

	case denyToMe:
		m.denied(e)

	case pttReleased, withdrawn:
		m.sendRelease()
		m.enter(floor.Silence)

	case t201Expired:
		if m.c201 >= m.set.C201 {
			m.sendTaken() // R1
			m.enterBy("7.2.3.6.6", floor.HasPermission)
		} else { // 7.2.3.6.9
			m.sendRequest()
			m.c201++
			m.start(t201)
		}

	case grantedToMe:
		if m.trusted(e.from) {
			m.takeOverQueue(e.msg)
			m.show(m.set.Self, e.msg)
			m.enter(floor.HasPermission)
		}

	case grantedToOther: // 7.2.3.6.8, R15
		if m.trusted(e.from) {
			m.noteGrantee(e)
			m.start(t203)
			m.restartRequest()
		}

	case floorRequest: // 7.2.3.6.10
		theirs, mine := e.msg.Priority.Value, m.asked.Priority
		if theirs > mine || theirs == mine && e.from > m.set.Self.SSRC {
			m.restartRequest()
		}

	case floorTaken: // 7.2.3.6.11
		m.noteTaker(e)
		m.restartRequest()

	default:
	}
}

// denied handles a Floor Deny to this user, here and in queued.
func (m *machine) denied(e event) {
	if !m.trusted(e.from) {
		return
	}
	m.adopt(e.from)
	m.enter(floor.HasNoPermission)
	m.out.Add(floor.Notice{
		Kind: floor.Denied, Party: floor.Some(m.party(e.from)),
		Cause: e.msg.Cause.Or(floor.OtherCause), Phrase: e.msg.Phrase,
	})
}
