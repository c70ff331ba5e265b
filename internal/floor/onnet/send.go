package onnet

import "mcptt-ptt/internal/floor"

func (m *machine) send(msg floor.Message) {
	msg.SSRC = m.set.Self.SSRC
	m.out.Add(&msg)
}

// sendRequest and the like count the transmission and start its timer.
func (m *machine) sendRequest() {
	m.send(floor.Message{
		Type:      floor.Request,
		Priority:  floor.Opt[floor.Priority]{Value: m.asked.Priority, Set: m.asked.Priority != 0},
		Indicator: m.asked.CallType.Indicator(m.set.Queueing),
	})
	m.c101++
	m.timers.Start(t101, m.set.T101)
}

func (m *machine) sendRelease() {
	m.sendReleaseOnce()
	m.c100++
	m.timers.Start(t100, m.set.T100)
}

func (m *machine) sendReleaseOnce() {
	m.send(floor.Message{Type: floor.Release, Indicator: m.asked.CallType.Indicator(m.set.Queueing)})
}

func (m *machine) sendPositionRequest() {
	m.send(floor.Message{Type: floor.PositionRequest})
	m.c104++
	m.timers.Start(t104, m.set.T104)
}

// release gives up the floor or the request.
func (m *machine) release(clause string) { m.releaseByRepair(clause, "") }

func (m *machine) releaseByRepair(clause, repair string) {
	m.c100 = 0
	m.sendRelease()
	m.enterByRepair(clause, repair, floor.PendingRelease)
}
