package offnet

import "mcptt-ptt/internal/floor"

// protectUser has what holds with Settings.Strict too. It sees e first, and
// reports whether it has dealt with it.
func (m *machine) protectUser(e event) bool {
	switch {
	case e.trigger == callReleased:
		m.leaveCleanly()
		return false
	case e.trigger == pttPressed && m.listenOnly():
		m.tell(floor.ListenOnly)
		return true
	case m.state == floor.HasPermission && (m.timers.Running(t233) || e.trigger == t233Expired):
		return m.answerPrompt(e)
	}
	return false
}

// promptIfKeyUp is H5. A queued user who has let go can come by the floor
// through a new request. No voice is sent then, and the user has T233 to press.
func (m *machine) promptIfKeyUp() {
	if m.state == floor.HasPermission && !m.held && !m.timers.Running(t233) {
		m.start(t233)
		m.tell(floor.YourTurn)
	}
}

func (m *machine) answerPrompt(e event) bool {
	switch e.trigger {
	case pttPressed:
		m.timers.Stop(t233)
		m.tell(floor.TalkNow)
	case t233Expired:
		m.repairing = "H5"
		m.giveUpFloor("")
		m.tell(floor.TurnLost)
	case withdrawn:
		m.repairing = "H5"
		m.giveUpFloor("")
	default:
		return false
	}
	return true
}

// leaveCleanly is H12. The standard leaves without a word, so that the others
// wait out T203 or offer the floor to someone who has gone.
func (m *machine) leaveCleanly() {
	m.repairing = "H12"
	switch m.state {
	case floor.HasPermission:
		m.giveUpFloor("")
	case floor.PendingRequest, floor.Queued:
		m.standard(event{trigger: withdrawn})
	default:
	}
	m.repairing = ""
}
