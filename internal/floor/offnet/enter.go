package offnet

import "mcptt-ptt/internal/floor"

// stateClauses are the clauses that describe the states.
var stateClauses = [...]string{
	floor.StartStop:       "7.2.3.2",
	floor.Silence:         "7.2.3.3",
	floor.HasNoPermission: "7.2.3.4",
	floor.HasPermission:   "7.2.3.5",
	floor.PendingRequest:  "7.2.3.6",
	floor.PendingGranted:  "7.2.3.7",
	floor.Queued:          "7.2.3.8",
}

// enter changes state by a procedure whose own clause number is unconfirmed.
func (m *machine) enter(to floor.State) { m.enterBy("", to) }

// enterBy changes state, with the actions that every exit and entry share. A
// repair that borrows a procedure does not borrow its clause.
func (m *machine) enterBy(clause string, to floor.State) {
	if clause == "" || m.repairing != "" {
		clause = stateClauses[m.state]
	}
	m.out.Add(floor.Transition{From: m.state, To: to, Cause: causes[m.trigger], Clause: clause, Repair: m.repairing})

	switch m.state {
	case floor.StartStop:
		m.start(t230)
	case floor.HasPermission:
		m.timers.Stop(t206, t207, t233)
		m.start(t230)
	case floor.PendingRequest:
		m.timers.Stop(t201)
	case floor.PendingGranted:
		m.timers.Stop(t205, t233)
	case floor.Queued:
		m.timers.Stop(t204, t233)
	default:
	}
	if to != floor.HasPermission && to != floor.PendingGranted {
		m.queue = nil
	}

	m.state = to
	switch to {
	case floor.StartStop:
		m.timers.StopAll()
		m.forgetArbitrator()
	case floor.Silence:
		m.timers.Stop(t203)
		m.forgetArbitrator()
		m.startIfStopped(t230)
	case floor.HasNoPermission:
		m.start(t203)
	case floor.HasPermission:
		m.timers.Stop(t203, t230) // R10
		m.store(m.set.Self.SSRC)
		if m.held {
			m.tell(floor.TalkNow)
		}
	default:
	}
}

// releaseCall is the one procedure of every state (7.2.3.9).
func (m *machine) releaseCall() {
	if m.state != floor.StartStop {
		m.enterBy("7.2.3.9", floor.StartStop)
	}
	m.inCall, m.originator, m.held, m.repairs = false, false, false, repairs{}
}

func (m *machine) start(t timer) { m.timers.Start(t, m.durations[t]) }

func (m *machine) startIfStopped(t timer) {
	if !m.timers.Running(t) {
		m.start(t)
	}
}

func (m *machine) tell(kind floor.NoticeKind) { m.out.Add(floor.Notice{Kind: kind}) }

func (m *machine) tellOf(kind floor.NoticeKind, who floor.Party) {
	m.out.Add(floor.Notice{Kind: kind, Party: floor.Some(who)})
}
