package offnet

import "mcptt-ptt/internal/floor"

// hasPermission is 'O: has permission' (7.2.3.5): this user talks and arbitrates.
func (m *machine) hasPermission(e event) {
	switch e.trigger {
	case voiceSent:
		m.startTalkTime()

	case floorRequest:
		m.arbitrate(e)

	case floorRelease:
		m.queue.Remove(e.msg.User)

	case positionRequest:
		m.sendPosition(e)

	case pttReleased:
		m.giveUpFloor("7.2.3.5.6")

	case t206Expired:
		m.tell(floor.TimeNearlyUp)
		m.start(t207)

	case t207Expired:
		m.giveUpFloor("")
		m.tell(floor.TimeUp)

	default:
	}
}

func (m *machine) startTalkTime() {
	if !m.timers.Running(t207) {
		m.startIfStopped(t206)
	}
}

// arbitrate answers a Floor Request.
func (m *machine) arbitrate(e event) {
	w := m.requester(e)
	request := floor.Claim{CallType: e.msg.Claim().CallType, Priority: w.Priority}
	holding := floor.Claim{CallType: m.claim.CallType, Priority: m.asked.Priority}
	queueable := m.set.Queueing && e.msg.Indicator.Or(floor.QueueingBit).Has(floor.QueueingBit) // R12
	place := m.queue.Position(w.User)

	switch {
	case request.Preempts(holding) && m.call != BroadcastCall: // R17
		m.grant(w, false)
		m.enterBy("7.2.3.5.7", floor.PendingGranted)
		m.tellOf(floor.Preempted, w.Party)
	case m.broadcasting():
		m.sendDeny(w.User, floor.DenyReceiveOnly)
	case !queueable:
		m.sendDeny(w.User, floor.DenyFloorTaken)
	case place != floor.NotQueued:
		m.queue[place-1].SSRC = w.SSRC // the user's radio may have restarted
		m.sendPosition(e)
	case m.enqueue(w):
		m.sendPosition(e)
	default:
		m.sendDeny(w.User, floor.DenyQueueFull)
	}
}

// giveUpFloor passes the floor to the head of the queue, by the given clause,
// or else frees it.
func (m *machine) giveUpFloor(grantClause string) {
	if len(m.queue) == 0 {
		m.sendRelease()
		m.enter(floor.Silence)
		return
	}
	m.grant(m.queue[0], true)
	m.enterBy(grantClause, floor.PendingGranted)
}
