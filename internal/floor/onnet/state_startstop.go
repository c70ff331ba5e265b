package onnet

import "mcptt-ptt/internal/floor"

// maxEarly is the most messages kept while the call is being set up.
const maxEarly = 8

// startStop is 'Start-stop' (6.2.4.2).
func (m *machine) startStop(e event) {
	switch e.trigger {
	case originated: // the set-up carried an implicit request, so nothing is sent yet
		m.broadcaster = m.claim.CallType == floor.Broadcast
		m.awaitAnswer("6.2.4.2.2")
		m.c101 = 1
		m.timers.Start(t101, m.set.T101)
	case joined:
		m.enter("6.2.4.2.3", floor.HasNoPermission)
	default:
		return
	}
	early := m.early
	m.early = nil
	for _, msg := range early {
		m.receive(msg)
	}
}

// keep holds a message for the next state (6.2.4.2.2). The latest matter most.
func (m *machine) keep(msg *floor.Message) {
	m.early = append(m.early[max(0, len(m.early)+1-maxEarly):], msg)
}
