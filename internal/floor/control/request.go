package control

import (
	"slices"

	"mcptt-ptt/internal/floor"
)

// request answers a Floor Request in any state.
func (s *Server) request(from *Member, msg *floor.Message) {
	if from == s.holder { // its grant, or its revoke, was lost
		if s.state == FloorTaken {
			s.sendGranted()
		} else {
			s.sendCause(from, floor.Revoke, s.revokeCause)
		}
		return
	}
	s.pardon(from)
	claim := msg.Claim()
	claim.Priority = s.cfg.Floor.Cap(from.User, claim.Priority)
	if cause, denied := s.objection(from, claim); denied {
		s.sendCause(from, floor.Deny, cause)
		return
	}
	if s.state == FloorIdle {
		from.claim = claim
		s.give(from, false)
		return
	}
	s.enqueue(from, claim) // 6.3.5.4.4
	if s.state == FloorTaken && claim.Preempts(s.holder.claim) {
		s.revoke(floor.RevokePreempted) // 6.3.4.4.7
	}
}

// objection finds the cause for which a request is denied, if there is one.
func (s *Server) objection(from *Member, claim floor.Claim) (floor.Cause, bool) {
	switch {
	case len(s.members) == 1:
		return floor.DenyAlone, true
	case from.ReceiveOnly || s.broadcasting():
		return floor.DenyReceiveOnly, true
	case s.timers.Now() < from.retryAt:
		return floor.DenyRetryAfter, true
	case s.holder == nil || slices.Contains(s.queue, from):
		return 0, false
	case len(s.queue) >= int(floor.LastPosition):
		return floor.DenyQueueFull, true
	case claim.Preempts(s.holder.claim):
		return 0, false
	case !s.queues(from):
		return floor.DenyFloorTaken, true
	}
	return floor.DenyQueueFull, len(s.queue) >= s.cfg.Floor.QueueCapacity
}

func (s *Server) broadcasting() bool {
	return s.holder != nil && s.holder.claim.CallType == floor.Broadcast
}

func (s *Server) queues(m *Member) bool { return s.cfg.Floor.Queueing && !m.NoQueueing }

// enqueue places a request by its claim and then by arrival, which puts a
// pre-emptive one at the head. A repeated request keeps its place.
func (s *Server) enqueue(m *Member, claim floor.Claim) {
	if !slices.Contains(s.queue, m) || claim != m.claim {
		s.queue, m.claim = without(s.queue, m), claim
		i := slices.IndexFunc(s.queue, func(other *Member) bool { return claim.Preempts(other.claim) })
		if i < 0 {
			i = len(s.queue)
		}
		s.queue = slices.Insert(s.queue, i, m)
	}
	m.position = 0
	s.updatePositions()
}

func (s *Server) dequeue(m *Member) {
	s.queue = without(s.queue, m)
	s.updatePositions()
}

// updatePositions tells each waiting member whose place has changed.
func (s *Server) updatePositions() {
	for i, m := range s.queue {
		if m.position != floor.Position(i+1) && s.queues(m) {
			s.sendPosition(m)
		}
	}
}

func (s *Server) positionOf(m *Member) floor.Position {
	if i := slices.Index(s.queue, m); i >= 0 {
		return floor.Position(i + 1)
	}
	return floor.NotQueued
}
