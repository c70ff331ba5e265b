package control

import "mcptt-ptt/internal/floor"

// give enters 'G: Floor Taken' (6.3.4.4.2).
func (s *Server) give(m *Member, fromQueue bool) {
	s.timers.StopAll()
	s.pardon(m)
	s.holder, s.fromQueue = m, fromQueue
	s.enter(FloorTaken)
	s.sendGranted()
	s.announce()
	s.dequeue(m)
	s.timers.Start(t1, s.cfg.T1)
	if fromQueue {
		s.c20 = 1
		s.timers.Start(t20, s.cfg.T20)
	}
}

// holderSpeaks counts the talk time from the first packet. Voice is still
// relayed in 'G: pending Floor Revoke'.
func (s *Server) holderSpeaks() {
	if !s.spoke && s.state == FloorTaken {
		s.timers.Stop(t20)
		s.timers.Start(t2, s.cfg.T2)
	}
	s.spoke, s.lastSpeaker = true, s.holder
	s.timers.Start(t1, s.cfg.T1)
}

func (s *Server) takenExpiry(t timer) {
	switch t {
	case t1: // 6.3.4.4.3
		// One who missed every grant would take the next Floor Taken to mean "keep waiting".
		if s.fromQueue && !s.spoke && len(s.queue) > 0 {
			s.sendPosition(s.holder)
		}
		s.free()
	case t2: // 6.3.4.4.4
		s.holder.retryAt = s.timers.Now() + s.cfg.T9
		s.revoke(floor.RevokeTooLong)
	case t20: // 6.3.4.4.9; at the limit (6.3.4.4.10) T1 frees the floor
		if s.c20 < s.cfg.C20 {
			s.sendGranted()
			s.c20++
			s.timers.Start(t20, s.cfg.T20)
		}
	default:
	}
}
