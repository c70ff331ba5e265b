package offnet

import "mcptt-ptt/internal/floor"

func (m *machine) send(msg floor.Message) {
	msg.SSRC = m.set.Self.SSRC
	m.out.Add(&msg)
}

// indicator is the Floor Indicator for a user whose call type is c (R12).
func (m *machine) indicator(c floor.CallType) floor.Opt[floor.Indicator] {
	if m.call != BroadcastCall {
		return c.Indicator(m.set.Queueing)
	}
	return floor.Some(c.Bit()&^floor.NormalBit | floor.BroadcastBit)
}

// request begins to ask for the floor.
func (m *machine) request(clause string) {
	m.sendRequest()
	m.restartRequest()
	m.enterBy(clause, floor.PendingRequest)
}

// restartRequest begins the count towards taking the floor anew.
func (m *machine) restartRequest() {
	m.c201 = 1
	m.start(t201)
}

// sendRequest builds every Floor Request the same way (R12).
func (m *machine) sendRequest() {
	m.asked = m.claim
	m.send(floor.Message{
		Type:      floor.Request,
		Priority:  floor.Opt[floor.Priority]{Value: m.claim.Priority, Set: m.claim.Priority != 0},
		User:      m.set.Self.User,
		Indicator: m.indicator(m.claim.CallType),
	})
}

func (m *machine) sendTaken() {
	m.send(floor.Message{
		Type: floor.Taken, User: m.set.Self.User, Subject: floor.Some(m.set.Self.SSRC),
		Indicator: m.indicator(m.claim.CallType),
	})
}

func (m *machine) sendRelease() {
	m.send(floor.Message{Type: floor.Release, User: m.set.Self.User, Indicator: m.indicator(m.claim.CallType)})
}

func (m *machine) sendDeny(to floor.UserID, cause floor.Cause) {
	m.send(floor.Message{Type: floor.Deny, Cause: floor.Some(cause), User: to, Indicator: m.changedCallType()})
}

// changedCallType is the Floor Indicator in the answers of a talker whose call
// type has changed in mid-burst. No other message would show why it outranks a request.
func (m *machine) changedCallType() floor.Opt[floor.Indicator] {
	if m.state != floor.HasPermission || m.claim.CallType == m.asked.CallType {
		return floor.Opt[floor.Indicator]{}
	}
	return m.indicator(m.claim.CallType)
}

// sendGranted names the grantee and hands over the whole queue (R14).
func (m *machine) sendGranted(to floor.Waiting, callType floor.CallType) {
	entries := m.queue.Entries()
	for i := range entries {
		entries[i].SSRC = known(entries[i].SSRC.Value)
	}
	m.send(floor.Message{
		Type: floor.Granted, Subject: known(to.SSRC), Priority: floor.Some(to.Priority), User: to.User,
		QueueSize: floor.Opt[uint16]{Value: uint16(len(entries)), Set: len(entries) > 0}, Queue: entries,
		Indicator: m.indicator(callType),
	})
}

// known leaves out the SSRC 0 that stands for one which a peer's queue list lacked.
func known(s floor.SSRC) floor.Opt[floor.SSRC] { return floor.Opt[floor.SSRC]{Value: s, Set: s != 0} }

func (m *machine) sendPositionRequest() {
	m.send(floor.Message{Type: floor.PositionRequest, User: m.set.Self.User})
}

// sendPosition tells the sender of e its place, or that it has none.
func (m *machine) sendPosition(e event) {
	info := floor.QueueInfo{Position: m.queue.Position(e.msg.User)}
	if info.Position != floor.NotQueued {
		info.Priority = m.queue[info.Position-1].Priority
	}
	m.send(floor.Message{
		Type: floor.PositionInfo, User: m.set.Self.User,
		Subject: floor.Some(e.from), QueuedUser: e.msg.User, QueueInfo: floor.Some(info), Indicator: m.changedCallType(),
	})
}
