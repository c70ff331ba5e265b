package offnet

import "mcptt-ptt/internal/floor"

// hasNoPermission is 'O: has no permission' (7.2.3.4): someone else holds the floor.
func (m *machine) hasNoPermission(e event) {
	switch e.trigger {
	case pttPressed:
		m.request("7.2.3.4.2")

	case floorRelease:
		// A waiting user who gives up sends one too, and that frees nothing.
		if m.isArbitrator(e.from) {
			m.enter(floor.Silence)
		}

	case t203Expired:
		m.enter(floor.Silence)

	case grantedToOther:
		if m.trusted(e.from) {
			m.noteGrantee(e)
			m.start(t203) // R7
		}

	case rtp:
		if m.playable(e.from) {
			m.play(e.from)
		}

	default:
	}
}
