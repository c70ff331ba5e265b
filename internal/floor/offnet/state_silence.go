package offnet

import "mcptt-ptt/internal/floor"

// silence is 'O: silence' (7.2.3.3): nobody is known to hold the floor.
func (m *machine) silence(e event) {
	switch e.trigger {
	case pttPressed:
		m.request("7.2.3.3.2")

	case rtp:
		m.play(e.from)
		m.enter(floor.HasNoPermission)

	case grantedToOther:
		m.noteGrantee(e)
		m.enter(floor.HasNoPermission)

	case floorRequest:
		// In a group nobody answers, and the requester takes the floor by itself.
		if m.call == PrivateCall {
			m.grant(m.requester(e), false)
			m.enter(floor.PendingGranted)
		}

	case floorTaken:
		m.noteTaker(e)
		m.enter(floor.HasNoPermission)

	case t230Expired:
		m.enter(floor.StartStop)
		m.tell(floor.Inactive)

	default:
	}
}
