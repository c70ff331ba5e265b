package onnet

import (
	"time"

	"mcptt-ptt/internal/floor"
)

// hasNoPermission is 'U: has no permission' (6.2.4.3): the floor is idle, or
// someone else's.
func (m *machine) hasNoPermission(e event) {
	switch e.trigger {
	case floorIdle: // 6.2.4.3.2
		m.showIdle()

	case floorTaken: // 6.2.4.3.3
		m.showTalker(e.msg)

	case rtp: // 6.2.4.3.4
		m.play(e.from)

	case pttPressed:
		switch {
		case m.forbidden:
			m.tell(floor.ListenOnly)
		case m.timers.Running(t12):
			m.tell(floor.Busy)
		default:
			m.awaitAnswer("6.2.4.3.5")
			m.c101 = 0
			m.sendRequest()
		}

	case floorGranted, floorRevoke: // the server believes that the floor is ours
		m.releaseByRepair("6.2.4.3", "U1")

	default:
	}
}

func (m *machine) awaitAnswer(clause string) {
	m.asked = m.claim
	m.timers.Start(answer, m.set.T101*time.Duration(m.set.C101))
	m.enter(clause, floor.PendingRequest)
}
