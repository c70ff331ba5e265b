package onnet

import "mcptt-ptt/internal/floor"

// releaseCall passes through 'Releasing' (6.2.4.7.2, 6.2.4.8.2). With no SIP to
// tell the server, the floor or the request is given up first (H12).
func (m *machine) releaseCall() {
	m.trigger = callReleased
	switch m.state {
	case floor.StartStop:
		return
	case floor.HasPermission, floor.PendingRequest, floor.Queued:
		m.sendReleaseOnce()
	default:
	}
	if m.state != floor.Releasing {
		m.enter("6.2.4.7.2", floor.Releasing)
	}
	m.enter("6.2.4.8.2", floor.StartStop)
	*m = machine{set: m.set, claim: m.claim, voice: m.set.Self.SSRC, out: m.out}
}
