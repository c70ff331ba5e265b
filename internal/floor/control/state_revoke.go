package control

import (
	"slices"
	"time"

	"mcptt-ptt/internal/floor"
)

// revoke enters 'G: pending Floor Revoke' (6.3.4.5).
func (s *Server) revoke(cause floor.Cause) {
	s.timers.StopAll()
	s.revokeCause = cause
	s.enter(PendingRevoke)
	s.timers.Start(t3, s.cfg.T3)
	s.sendRevoke()
}

func (s *Server) sendRevoke() {
	s.sendCause(s.holder, floor.Revoke, s.revokeCause)
	s.timers.Start(t8, s.cfg.T8)
}

func (s *Server) revokeExpiry(t timer) {
	switch t {
	case t3, t1: // 6.3.4.5.5, 6.3.4.5.6
		s.free()
	case t8: // 6.3.5.6.3
		s.sendRevoke()
	default:
	}
}

// maxRevokes ends the repeats to an intruder that has gone away without a Floor Release.
const maxRevokes = 10

// intruder is a member that sends voice without the floor, with its own T8.
type intruder struct {
	*Member
	due  time.Duration
	sent int
}

func (s *Server) intrudes(m *Member) {
	if !slices.ContainsFunc(s.intruders, func(i intruder) bool { return i.Member == m }) {
		s.intruders = append(s.intruders, intruder{Member: m, due: s.timers.Now()})
		s.revokeIntruders()
	}
}

func (s *Server) revokeIntruders() {
	now := s.timers.Now()
	s.intruders = slices.DeleteFunc(s.intruders, func(i intruder) bool { return i.due <= now && i.sent == maxRevokes })
	for n := range s.intruders {
		if i := &s.intruders[n]; i.due <= now {
			s.sendCause(i.Member, floor.Revoke, floor.RevokeNoPermission)
			i.due, i.sent = now+s.cfg.T8, i.sent+1
		}
	}
}

// pardon stops revoking a member that has released, or asks properly.
func (s *Server) pardon(m *Member) {
	s.intruders = slices.DeleteFunc(s.intruders, func(i intruder) bool { return i.Member == m })
}
