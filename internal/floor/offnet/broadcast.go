package offnet

import "mcptt-ptt/internal/floor"

// A broadcast is either a whole call, in which only the originator ever talks,
// or one burst in a group call by a user whose call type is broadcast. The
// second kind can be pre-empted like any other burst (7.2.3.5.7).

func (m *machine) broadcasting() bool {
	return m.call == BroadcastCall || m.claim.CallType == floor.Broadcast
}

// listenOnly reports whether a press is refused without asking. In a group call
// a strict radio asks all the same (7.2.3.4.2), and is denied.
func (m *machine) listenOnly() bool {
	if m.call == BroadcastCall {
		return !m.originator
	}
	talker := m.talkerClaim()
	return !m.set.Strict && m.state == floor.HasNoPermission && talker.CallType == floor.Broadcast &&
		!m.broadcasting() && !m.claim.Preempts(talker)
}
