// Package onnet is the on-network floor participant of TS 24.380 clause 6.2.4:
// the U: states, one to a file. A server decides who talks, and the participant
// never takes the floor by itself.
//
// It is pure, like the off-network machine. The transport sees to it that only
// the server's packets reach it. The rows marked U1 to U5 are not in the
// standard; docs/on-network.md gives their reasons.
package onnet

import (
	"time"

	"mcptt-ptt/internal/floor"
)

// New returns a participant in Start-stop.
func New(s floor.Settings) floor.Participant {
	m := &machine{set: s, voice: s.Self.SSRC}
	m.setClaim(s.Claim)
	return m
}

type machine struct {
	set floor.Settings

	state floor.State
	held  bool
	// pressKept is a press in pending Release, which is acted on afterwards.
	pressKept bool
	// claim is what the user would ask with now, and asked what the last request did.
	claim, asked floor.Claim
	// broadcaster is set in a broadcast call that this user set up.
	broadcaster bool
	early       []*floor.Message // received before the call was set up

	timers           floor.Timers[timer]
	c100, c101, c104 int

	voice    floor.SSRC
	talkTime time.Duration // of the last grant; 0 if it gave none
	limit    time.Duration
	position floor.Position
	listener

	trigger trigger // what the next Transition is put down to
	out     floor.Output
}

// Step implements floor.Participant.
func (m *machine) Step(now time.Duration, in floor.Input) *floor.Output {
	m.out.Reset()
	m.timers.Advance(now)
	switch in.Kind {
	case floor.Media:
		if m.straggles(in.SSRC) {
			m.out.Play = true
		} else {
			m.handle(event{trigger: rtp, from: in.SSRC})
		}
	case floor.Receive:
		m.receive(in.Message)
	case floor.Wake:
		for t, ok := m.timers.Expire(); ok; t, ok = m.timers.Expire() {
			m.handle(event{trigger: t.expiry()})
		}
	case floor.Press:
		m.button(true, pttPressed)
	case floor.LetGo:
		m.button(false, pttReleased)
	case floor.Withdraw:
		m.handle(event{trigger: withdrawn})
	case floor.AskPosition:
		m.handle(event{trigger: positionWanted})
	case floor.SetClaim:
		m.setClaim(in.Claim)
	case floor.SetSSRC:
		m.set.Self.SSRC, m.voice = in.SSRC, in.SSRC
	case floor.Join:
		m.handle(event{trigger: joined})
	case floor.Originate:
		m.handle(event{trigger: originated})
	case floor.Leave:
		m.releaseCall()
	case floor.Voice: // the server times the burst
	}
	return &m.out
}

// button passes on changes only, so that a held button never asks again.
func (m *machine) button(down bool, t trigger) {
	if m.held != down {
		m.held, m.pressKept = down, false
		m.handle(event{trigger: t})
	}
}

func (m *machine) setClaim(c floor.Claim) {
	c.Priority = m.set.Cap(m.set.Self.User, c.Priority)
	m.claim = c
}

// receive acknowledges a message that asks for it even if no row applies, so
// that the server stops repeating it.
func (m *machine) receive(msg *floor.Message) {
	switch m.state {
	case floor.StartStop:
		m.keep(msg)
		return
	case floor.Releasing:
		return
	default:
	}
	if msg.WantAck {
		m.send(floor.Message{Type: floor.Ack, Source: floor.Some(floor.FromParticipant), Acked: floor.Some(msg.Type)})
	}
	t, ok := messageTriggers[msg.Type]
	if !ok {
		return
	}
	if age := m.sequence.place(msg); age != stale {
		m.handle(event{trigger: t, msg: msg, repeat: age == same})
	}
}

// handle runs the procedure that the state has for e. Without one, e is discarded.
func (m *machine) handle(e event) {
	m.trigger = e.trigger
	if e.trigger == t103Expired { // 6.2.4.3.6, and the same wherever voice is played
		m.endBurst()
		return
	}
	switch m.state {
	case floor.StartStop:
		m.startStop(e)
	case floor.HasNoPermission:
		m.hasNoPermission(e)
	case floor.PendingRequest:
		m.pendingRequest(e)
	case floor.HasPermission:
		m.hasPermission(e)
	case floor.PendingRelease:
		m.pendingRelease(e)
	case floor.Queued:
		m.queued(e)
	default:
	}
	if m.pressKept && m.state == floor.HasNoPermission { // U5
		m.pressKept = false
		m.handle(event{trigger: pttPressed})
	}
}

// enter changes state by a clause of the standard.
func (m *machine) enter(clause string, next floor.State) { m.enterByRepair(clause, "", next) }

// enterByRepair also stops the timers that belong to the state that is left.
func (m *machine) enterByRepair(clause, repair string, next floor.State) {
	switch m.state {
	case floor.PendingRequest:
		m.timers.Stop(t101, answer)
	case floor.HasPermission:
		m.timers.Stop(nearlyUp)
	case floor.PendingRelease:
		m.timers.Stop(t100)
	case floor.Queued:
		m.timers.Stop(t104, t132)
	default:
	}
	m.out.Add(floor.Transition{From: m.state, To: next, Cause: causes[m.trigger], Clause: clause, Repair: repair})
	m.state = next
}

func (m *machine) tell(kind floor.NoticeKind) { m.out.Add(floor.Notice{Kind: kind}) }

// tellCause passes on the reason in a Floor Deny or Floor Revoke.
func (m *machine) tellCause(kind floor.NoticeKind, msg *floor.Message) {
	m.out.Add(floor.Notice{Kind: kind, Cause: msg.Cause.Or(floor.OtherCause), Phrase: msg.Phrase})
}

// Deadline implements floor.Participant.
func (m *machine) Deadline() time.Duration { return m.timers.Deadline() }

// Status implements floor.Participant.
func (m *machine) Status() floor.Status {
	s := floor.Status{State: m.state, Held: m.held, VoiceSSRC: m.voice, Claim: m.claim, Talker: m.talker, CallType: m.callType}
	switch m.state {
	case floor.HasPermission:
		s.Sending, s.Limit, s.CallType = m.held, m.limit, m.asked.CallType
	case floor.Queued:
		s.Position, s.Offer = m.position, m.timers.Due(t132)
	default:
	}
	return s
}
