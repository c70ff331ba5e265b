// Package control is the floor control server of TS 24.380 clause 6.3, for one
// call with one talker at a time. The general machine (6.3.4, the G: states)
// and those towards each participant (6.3.5) are merged into one.
//
// It is pure, and knows nothing of addresses: its caller says which member a
// packet came from, and delivers what it sends.
package control

import (
	"slices"
	"time"

	"mcptt-ptt/internal/floor"
)

// Timers are the server's timers and counters (clauses 11.1.3 and 11.2.3).
type Timers struct {
	T1  time.Duration // end of RTP media
	T2  time.Duration // stop talking
	T3  time.Duration // stop talking grace
	T4  time.Duration // inactivity
	T7  time.Duration // Floor Idle
	T8  time.Duration // Floor Revoke
	T9  time.Duration // retry-after
	T20 time.Duration // Floor Granted

	C7, C20 int
}

// Config is all that a Server is made of.
type Config struct {
	// Floor gives the server's SSRC, queueing and the priority hierarchy.
	Floor floor.Settings
	Timers
	// Ack asks for Floor Ack wherever a message can.
	Ack bool

	// Send gets the same Message for each member that it goes to.
	Send    func(to *Member, m *floor.Message)
	Changed func(Change)
}

// State is a state of the general machine.
type State uint8

// The states.
const (
	FloorIdle State = iota
	FloorTaken
	PendingRevoke
)

func (s State) String() string {
	return [...]string{"G: Floor Idle", "G: Floor Taken", "G: pending Floor Revoke"}[s]
}

// Change is the entry into a state, which may be the one that was left.
type Change struct {
	To State
	// Holder is unset on an idle floor.
	Holder floor.Party
	// Cause is the trigger in a word: "floor-request", "T1".
	Cause string
}

// Member is a participant in the call. Its owner fills in the exported fields.
type Member struct {
	// Party's SSRC follows the member's floor messages.
	floor.Party
	ReceiveOnly bool
	// NoQueueing is set for one that has not negotiated queueing.
	NoQueueing bool

	claim floor.Claim
	// position is the place in the queue that the member was last told.
	position floor.Position
	// retryAt is the end of T9, and graceUntil that of the packets in flight.
	retryAt, graceUntil time.Duration
}

type timer uint8

const (
	t1 timer = iota
	t2
	t3
	t4
	t7
	t8
	t20
)

var timerNames = [...]string{"T1", "T2", "T3", "T4", "T7", "T8", "T20"}

// Server is the floor of one call. One caller drives it at a time, and never
// from within a callback.
type Server struct {
	cfg     Config
	members []*Member

	state  State
	holder *Member
	// spoke is whether the holder has sent voice, and fromQueue whether it waited.
	spoke, fromQueue bool
	lastSpeaker      *Member
	revokeCause      floor.Cause
	queue            []*Member
	intruders        []intruder
	sequence         uint16

	timers  floor.Timers[timer]
	c7, c20 int
	cause   string // of the next Change
}

// New returns a server with an idle floor and no members (6.3.4.2.2).
func New(cfg Config) *Server { return &Server{cfg: cfg} }

func (s *Server) at(now time.Duration, cause string) {
	s.timers.Advance(now)
	s.cause = cause
}

// Join adds a member, and tells it who has the floor (6.3.5.2.2).
func (s *Server) Join(now time.Duration, m *Member) {
	s.at(now, "join")
	s.members = append(s.members, m)
	s.Remind(m)
}

// Remind tells a member who has the floor.
func (s *Server) Remind(m *Member) { s.cfg.Send(m, s.floorState()) }

// Leave takes a member out of the call, the queue and the floor.
func (s *Server) Leave(now time.Duration, m *Member) {
	s.at(now, "leave")
	s.members = without(s.members, m)
	s.giveUp(m)
}

// Receive takes a floor message from a member. One with no procedure is discarded.
func (s *Server) Receive(now time.Duration, from *Member, msg *floor.Message) {
	s.at(now, msg.Type.String())
	switch msg.Type {
	case floor.Request:
		from.SSRC = msg.SSRC
		s.request(from, msg)
	case floor.Release:
		if msg.WantAck {
			s.cfg.Send(from, s.message(floor.Message{
				Type: floor.Ack, Source: floor.Some(floor.FromControlling), Acked: floor.Some(floor.Release),
			}))
		}
		held := from == s.holder
		if s.giveUp(from); !held {
			s.Remind(from)
		}
	case floor.PositionRequest:
		s.sendPosition(from)
	default:
	}
}

func (s *Server) giveUp(m *Member) {
	s.pardon(m)
	if m == s.holder {
		s.free()
	} else {
		s.dequeue(m)
	}
}

// Media takes note of an RTP packet from a member, and reports whether to relay it.
func (s *Server) Media(now time.Duration, from *Member) bool {
	s.at(now, "rtp")
	switch {
	case from == s.holder:
		s.holderSpeaks()
		return true
	case now < from.graceUntil: // the end of its last word, unless another has spoken since
		return from == s.lastSpeaker
	}
	s.intrudes(from)
	return false
}

// Deadline is when Wake is next due, or datagram.Never.
func (s *Server) Deadline() time.Duration {
	due := s.timers.Deadline()
	for _, i := range s.intruders {
		due = min(due, i.due)
	}
	return due
}

// Wake does all that is due.
func (s *Server) Wake(now time.Duration) {
	s.at(now, "")
	for t, ok := s.timers.Expire(); ok; t, ok = s.timers.Expire() {
		s.cause = timerNames[t]
		switch s.state {
		case FloorIdle:
			s.idleExpiry(t)
		case FloorTaken:
			s.takenExpiry(t)
		case PendingRevoke:
			s.revokeExpiry(t)
		}
	}
	s.revokeIntruders()
}

func (s *Server) enter(next State) {
	s.state = next
	change := Change{To: next, Cause: s.cause}
	if s.holder != nil {
		change.Holder = s.holder.Party
	}
	s.cfg.Changed(change)
}

func without(members []*Member, m *Member) []*Member {
	return slices.DeleteFunc(members, func(other *Member) bool { return other == m })
}
