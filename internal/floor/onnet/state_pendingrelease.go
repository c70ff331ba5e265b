package onnet

import (
	"time"

	"mcptt-ptt/internal/floor"
)

// pendingRelease is 'U: pending Release' (6.2.4.6). Floor Revoke (6.2.4.6.7)
// and Floor Granted (6.2.4.6.8) have crossed the release, and change nothing.
func (m *machine) pendingRelease(e event) {
	switch e.trigger {
	case t100Expired:
		// Clause 11.1.1, note 1: whatever the settings, the retries end within 6 s.
		if m.c100 < m.set.C100 && m.set.T100*time.Duration(m.c100) < floor.RetryLimit { // 6.2.4.6.2
			m.sendRelease()
		} else {
			m.enter("6.2.4.6.3", floor.HasNoPermission)
		}

	case floorIdle:
		m.showIdle()
		if m.broadcaster {
			m.enter("6.2.4.6.4", floor.Releasing)
		} else {
			m.enter("6.2.4.6.4", floor.HasNoPermission)
		}

	case floorTaken:
		m.showTalker(e.msg)
		m.enter("6.2.4.6.5", floor.HasNoPermission)

	case rtp:
		m.play(e.from)
		m.enter("6.2.4.6.6", floor.HasNoPermission)

	case pttPressed: // U5
		m.pressKept = true

	default:
	}
}
