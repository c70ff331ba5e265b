package offnet

import (
	"time"

	"mcptt-ptt/internal/floor"
)

// Call is the kind of call that call control has set up.
type Call uint8

// The kinds of call.
const (
	// GroupCall lets anyone talk.
	GroupCall Call = iota
	// PrivateCall has two parties, so each grants an idle floor to the other at once.
	PrivateCall
	// BroadcastCall lets only its originator talk.
	BroadcastCall
)

// New returns a participant in a group call, in Start-stop.
func New(s floor.Settings) floor.Participant { return GroupCall.New(s) }

// New returns a participant in a call of this kind, in Start-stop.
func (c Call) New(s floor.Settings) floor.Participant {
	s.Queueing = s.Queueing && c == GroupCall
	m := &machine{set: s, call: c}
	m.durations = [...]time.Duration{
		t201: s.T201, t203: s.T203, t204: s.T204, t205: s.T205, t206: s.T206, t207: s.T207, t230: s.T230, t233: s.T233,
	}
	m.setClaim(s.Claim)
	return m
}

type machine struct {
	set  floor.Settings
	call Call

	state      floor.State
	inCall     bool
	originator bool
	held       bool
	// claim is what the user would ask with now, and asked what the last request did.
	claim, asked floor.Claim

	timers           floor.Timers[timer]
	durations        [floor.MaxTimers]time.Duration
	c201, c204, c205 int

	// current is the stored SSRC of the current arbitrator. candidate is someone
	// who was granted the floor and has not been heard yet (R3).
	current, candidate floor.Opt[floor.SSRC]
	// named is the last talker whom a message named, with that talker's claim.
	named      floor.Party
	namedClaim floor.Claim

	// queue is ours while we arbitrate, and the one offered to us while T233 runs in queued.
	queue     floor.Queue
	callTypes callTypes
	position  floor.Position
	// grantee is whom we wait for in pending granted.
	grantee       floor.Waiting
	granteeQueued bool

	repairs

	// trigger and repairing are what the next Transition is put down to.
	trigger   trigger
	repairing string
	out       floor.Output
}

// Step implements floor.Participant.
func (m *machine) Step(now time.Duration, in floor.Input) *floor.Output {
	m.out.Reset()
	m.timers.Advance(now)
	switch in.Kind {
	case floor.Media:
		m.handle(event{trigger: rtp, from: in.SSRC})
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
	case floor.Voice:
		m.handle(event{trigger: voiceSent})
	case floor.SetClaim:
		m.setClaim(in.Claim)
	case floor.SetSSRC:
		m.set.Self.SSRC = in.SSRC
		m.handle(event{trigger: ssrcChanged})
	case floor.Join:
		m.setUp(joined)
	case floor.Originate:
		m.setUp(originated)
	case floor.Leave:
		m.handle(event{trigger: callReleased})
	}
	return &m.out
}

// button passes on changes only, so that a held button never asks again.
func (m *machine) button(down bool, t trigger) {
	if m.held != down {
		m.held = down
		m.handle(event{trigger: t})
	}
}

func (m *machine) setUp(t trigger) {
	m.inCall = true
	m.handle(event{trigger: t})
}

func (m *machine) setClaim(c floor.Claim) {
	c.Priority = m.set.Cap(m.set.Self.User, c.Priority)
	m.claim = c
}

func (m *machine) receive(msg *floor.Message) {
	t, ok := m.classify(msg)
	if !ok {
		return
	}
	if t == floorRequest {
		m.callTypes.note(msg.User, msg.Claim().CallType)
	}
	m.handle(event{trigger: t, from: msg.SSRC, msg: msg})
}

// handle gives one trigger to the repairs and then, unless one of them has
// dealt with it, to the standard's procedure.
func (m *machine) handle(e event) {
	if !m.inCall {
		return
	}
	m.trigger, m.repairing = e.trigger, ""
	if !m.protectUser(e) && (m.set.Strict || !m.repair(e)) {
		m.standard(e)
	}
	m.promptIfKeyUp()
	if !m.set.Strict {
		m.followUp(e)
	}
}

// standard runs the procedure that the state has for e. Without one, e is discarded.
func (m *machine) standard(e event) {
	if e.trigger == callReleased {
		m.releaseCall()
		return
	}
	switch m.state {
	case floor.StartStop:
		m.startStop(e)
	case floor.Silence:
		m.silence(e)
	case floor.HasNoPermission:
		m.hasNoPermission(e)
	case floor.HasPermission:
		m.hasPermission(e)
	case floor.PendingRequest:
		m.pendingRequest(e)
	case floor.PendingGranted:
		m.pendingGranted(e)
	case floor.Queued:
		m.queued(e)
	default:
	}
}

// Deadline implements floor.Participant.
func (m *machine) Deadline() time.Duration { return m.timers.Deadline() }

// Status implements floor.Participant.
func (m *machine) Status() floor.Status {
	s := floor.Status{State: m.state, Held: m.held, VoiceSSRC: m.set.Self.SSRC, Claim: m.claim}
	switch m.state {
	case floor.HasPermission:
		s.Sending = m.held // H5
		s.CallType = m.indicator(m.claim.CallType).Value.CallType()
		s.Waiting = len(m.queue)
		s.Offer = m.timers.Due(t233)
		s.Limit = m.timers.Due(t207)
		if m.timers.Running(t206) {
			s.Limit = m.timers.Due(t206) + m.set.T207
		}
		return s
	case floor.PendingGranted:
		s.Waiting = len(m.queue)
	case floor.Queued:
		s.Position = m.position
		if m.offerOpen() {
			s.Offer = m.timers.Due(t233)
			return s
		}
	default:
	}
	if talker := m.talker(); talker.Set {
		s.Talker = floor.Some(m.party(talker.Value))
		s.CallType = m.talkerClaim().CallType
	}
	return s
}
