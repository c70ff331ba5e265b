package offnet

import "mcptt-ptt/internal/floor"

// startStop is 'Start-stop' (7.2.3.2): the call is only just up, or T230 has
// ended floor control and the next press or packet starts it again (R2).
func (m *machine) startStop(e event) {
	switch e.trigger {
	case originated:
		m.originator, m.asked = true, m.claim
		m.sendGranted(floor.Waiting{Party: m.set.Self, Priority: m.claim.Priority}, m.claim.CallType)
		m.enter(floor.HasPermission)

	case joined:
		if m.call == GroupCall {
			m.enter(floor.Silence)
		} else {
			m.enter(floor.HasNoPermission)
		}

	case pttPressed:
		m.request("7.2.3.2.5")

	case floorTaken:
		m.noteTaker(e)
		m.enter(floor.HasNoPermission)

	case grantedToOther:
		m.noteGrantee(e)
		m.enter(floor.HasNoPermission)

	case rtp:
		m.play(e.from)
		m.enter(floor.HasNoPermission)

	default:
	}
}
