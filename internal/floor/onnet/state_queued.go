package onnet

import "mcptt-ptt/internal/floor"

// queued is 'U: queued' (6.2.4.9): this user's request waits at the server.
// Letting go of the button does not lose the place.
func (m *machine) queued(e event) {
	offered := m.timers.Running(t132)
	switch e.trigger {
	case rtp:
		m.play(e.from)

	case floorTaken: // 6.2.4.9.3
		m.showTalker(e.msg)

	case floorGranted:
		m.timers.Stop(t104)
		m.noteGrant(e.msg)
		switch {
		case m.held:
			m.talk("6.2.4.9.4")
		case !offered:
			m.timers.Start(t132, m.set.T132)
			m.tell(floor.YourTurn)
		}

	case floorDeny:
		m.enter("6.2.4.9.5", floor.HasNoPermission)
		m.tellCause(floor.Denied, e.msg)

	case withdrawn:
		m.release("6.2.4.9.6")

	case positionInfo: // 6.2.4.9.7
		m.timers.Stop(t104)
		switch {
		case offered: // the grant has overtaken it
		case e.msg.QueueInfo.Value.Position == floor.NotQueued:
			m.enterByRepair("6.2.4.9", "U4", floor.HasNoPermission)
			m.tell(floor.RequestLost)
		default:
			m.showPosition(e.msg)
		}

	case floorIdle:
		m.showIdle()
		m.enter("6.2.4.9.8", floor.HasNoPermission)
		m.tell(floor.RequestLost)

	case positionWanted: // 6.2.4.9.9
		if !offered {
			m.c104 = 0
			m.sendPositionRequest()
		}

	case t104Expired:
		if m.c104 < m.set.C104 { // 6.2.4.9.10
			m.sendPositionRequest()
		} else {
			m.release("6.2.4.9.11")
			m.tell(floor.NoServer)
		}

	case pttPressed:
		if offered { // no message: the voice is the acceptance
			m.talk("6.2.4.9.12")
		}

	case t132Expired: // if this release is lost, the server's T1 frees the floor
		m.sendReleaseOnce()
		m.enter("6.2.4.9.13", floor.HasNoPermission)
		m.tell(floor.TurnLost)

	case floorRevoke:
		m.release("6.2.4.9")
		m.tellCause(floor.Revoked, e.msg)

	default:
	}
}

func (m *machine) showPosition(info *floor.Message) {
	m.position = info.QueueInfo.Or(floor.QueueInfo{Position: floor.UnknownPosition}).Position
	m.out.Add(floor.Notice{Kind: floor.InQueue, Position: m.position})
}
