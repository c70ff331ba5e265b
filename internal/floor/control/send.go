package control

import (
	"math"
	"time"

	"mcptt-ptt/internal/floor"
)

// message completes one of the server's messages.
func (s *Server) message(m floor.Message) *floor.Message {
	m.SSRC = s.cfg.Floor.Self.SSRC
	m.WantAck = s.cfg.Ack && m.Type.CanAskAck()
	if m.Type != floor.Ack {
		callType := floor.Normal
		if s.holder != nil {
			callType = s.holder.claim.CallType
		}
		m.Indicator = callType.Indicator(s.cfg.Floor.Queueing)
	}
	return &m
}

// floorState is Floor Idle or Floor Taken, whichever is true.
func (s *Server) floorState() *floor.Message {
	s.sequence++
	if s.holder == nil {
		return s.message(floor.Message{Type: floor.Idle, Sequence: floor.Some(s.sequence)})
	}
	return s.message(floor.Message{
		Type: floor.Taken, GrantedParty: s.holder.User, Subject: floor.Some(s.holder.SSRC),
		MayRequest: floor.Some(!s.broadcasting()), Sequence: floor.Some(s.sequence),
	})
}

// announce tells all but the holder who has the floor.
func (s *Server) announce() {
	msg := s.floorState()
	for _, m := range s.members {
		if m != s.holder {
			s.cfg.Send(m, msg)
		}
	}
}

// sendGranted gives the talk time that is left, in whole seconds.
func (s *Server) sendGranted() {
	left := s.cfg.T2
	if s.timers.Running(t2) {
		left = s.timers.Due(t2) - s.timers.Now()
	}
	s.cfg.Send(s.holder, s.message(floor.Message{
		Type: floor.Granted, Duration: floor.Some(uint16(min(max(left/time.Second, 1), math.MaxUint16))),
		Subject: floor.Some(s.holder.SSRC), Priority: floor.Some(s.holder.claim.Priority),
	}))
}

func (s *Server) sendCause(to *Member, t floor.Type, cause floor.Cause) {
	s.cfg.Send(to, s.message(floor.Message{Type: t, Cause: floor.Some(cause)}))
}

func (s *Server) sendPosition(to *Member) {
	to.position = s.positionOf(to)
	info := floor.QueueInfo{Position: to.position}
	if to.position != floor.NotQueued {
		info.Priority = to.claim.Priority
	}
	s.cfg.Send(to, s.message(floor.Message{Type: floor.PositionInfo, QueueInfo: floor.Some(info)}))
}
