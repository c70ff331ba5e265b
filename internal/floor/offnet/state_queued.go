package offnet

import "mcptt-ptt/internal/floor"

// queued is 'O: queued' (7.2.3.8): this user's request waits at the arbitrator.
// Letting go of the button does not lose the place.
func (m *machine) queued(e event) {
	switch e.trigger {
	case rtp:
		// During an offer, the grantor's late packets must not restart T203.
		if m.playable(e.from) && !m.offerOpen() {
			m.play(e.from)
		}

	case positionToMe:
		if m.trusted(e.from) {
			m.adopt(e.from)
			m.timers.Stop(t204)
			m.showPosition(positionOf(e.msg))
		}

	case denyToMe:
		m.denied(e)

	case withdrawn:
		m.sendRelease()
		m.enter(floor.HasNoPermission)

	case grantedToMe:
		if m.trusted(e.from) {
			m.offered(e)
		}

	case t233Expired:
		m.loseTurn(floor.Silence)

	case pttPressed:
		// No message: the voice is the acceptance.
		if m.offerOpen() {
			m.enter(floor.HasPermission)
		}

	case grantedToOther:
		if m.trusted(e.from) {
			m.noteGrantee(e)
			m.start(t203)
			if place := m.placeIn(e.msg); place != floor.NotQueued && place != m.position {
				m.showPosition(place)
			}
		}

	case t203Expired:
		m.forgetArbitrator()
		m.request("7.2.3.8.10")

	case positionWanted: // 7.2.3.8.11
		m.sendPositionRequest()
		m.c204 = 1
		m.start(t204)

	case t204Expired:
		if m.c204 < m.set.C204 { // 7.2.3.8.12
			m.sendPositionRequest()
			m.c204++
			m.start(t204)
		} else { // R18
			m.c204 = 1
			m.enterBy("7.2.3.8.13", floor.Silence)
			m.tell(floor.RequestLost)
		}

	default:
	}
}

// offerOpen reports, in queued, whether the floor is this user's for a press.
func (m *machine) offerOpen() bool { return m.timers.Running(t233) }

func (m *machine) offered(e event) {
	m.adopt(e.from)
	m.timers.Stop(t203, t204) // R8
	m.takeOverQueue(e.msg)
	m.show(m.set.Self, e.msg)
	switch {
	case m.held:
		m.enter(floor.HasPermission)
	case !m.offerOpen():
		m.start(t233)
		m.tell(floor.YourTurn)
	}
}

func (m *machine) loseTurn(next floor.State) {
	m.enter(next)
	m.tell(floor.TurnLost)
}

func (m *machine) showPosition(p floor.Position) {
	m.position = p
	m.out.Add(floor.Notice{Kind: floor.InQueue, Position: p})
}

func positionOf(msg *floor.Message) floor.Position {
	return msg.QueueInfo.Or(floor.QueueInfo{Position: floor.UnknownPosition}).Position
}
