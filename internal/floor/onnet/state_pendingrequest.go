package onnet

import "mcptt-ptt/internal/floor"

// pendingRequest is 'U: pending Request' (6.2.4.4). Floor Idle has no procedure
// here: T101 keeps running.
func (m *machine) pendingRequest(e event) {
	switch e.trigger {
	case floorGranted:
		m.noteGrant(e.msg)
		m.talk("6.2.4.4.2")

	case floorDeny:
		m.enter("6.2.4.4.4", floor.HasNoPermission)
		m.tellCause(floor.Denied, e.msg)

	case t101Expired:
		if m.c101 < m.set.C101 { // 6.2.4.4.5
			m.sendRequest()
		} else {
			m.enter("6.2.4.4.6", floor.HasNoPermission)
			m.tell(floor.NoServer)
		}

	case rtp: // 6.2.4.4.7
		m.play(e.from)
		m.timers.Stop(t101)

	case pttReleased:
		m.release("6.2.4.4.8")

	case positionInfo:
		m.timers.Stop(t104)
		m.enter("6.2.4.4.9", floor.Queued)
		m.showPosition(e.msg)

	case floorTaken:
		m.showTalker(e.msg)
		m.timers.Stop(t101)
		// The talker's priority is not known, so any raised claim may pre-empt.
		if !m.set.Queueing && !m.asked.Preempts(floor.Claim{}) {
			m.enter("6.2.4.4.11", floor.HasNoPermission)
			m.out.Add(floor.Notice{Kind: floor.Denied, Cause: floor.DenyFloorTaken, Party: m.talker})
		}

	case answerOverdue:
		if !m.timers.Running(t101) {
			m.enterByRepair("6.2.4.4", "U2", floor.HasNoPermission)
			m.tell(floor.NoServer)
		} else { // late wake-ups have put the retries back
			m.timers.Start(answer, m.set.T101)
		}

	case floorRevoke: // the grant was lost
		m.release("6.2.4.4")
		m.tellCause(floor.Revoked, e.msg)

	default:
	}
}
