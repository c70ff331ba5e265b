package control

import "time"

// inFlight is how long a talker's packets may follow the end of its burst.
const inFlight = 500 * time.Millisecond

// free takes the floor from its holder (6.3.4.3.2). It goes to the head of the
// queue with no Floor Idle in between, or else to 'G: Floor Idle'.
func (s *Server) free() {
	s.timers.StopAll()
	s.holder.graceUntil = s.timers.Now() + inFlight
	s.holder, s.spoke = nil, false
	if len(s.queue) > 0 {
		s.give(s.queue[0], true)
		return
	}
	s.enter(FloorIdle)
	s.c7 = 0
	s.sendIdle()
	s.timers.Start(t4, s.cfg.T4)
}

func (s *Server) sendIdle() {
	s.announce()
	if s.c7++; s.c7 < s.cfg.C7 {
		s.timers.Start(t7, s.cfg.T7)
	}
}

func (s *Server) idleExpiry(t timer) {
	switch t {
	case t7: // 6.3.4.3.4
		s.sendIdle()
	case t4: // the call goes on; the inactivity is only reported
		s.enter(FloorIdle)
	default:
	}
}
