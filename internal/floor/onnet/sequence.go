package onnet

import "mcptt-ptt/internal/floor"

// staleWindow is how far behind the last a sequence number still counts as
// overtaken, and not as the server having started its count again.
const staleWindow = 100

type age uint8

const (
	fresh age = iota
	same
	stale
)

// sequence is the count that Floor Taken and Floor Idle share.
type sequence struct {
	server floor.SSRC
	last   floor.Opt[uint16]
}

// place says where msg stands in the count, and notes it if it is fresh. A
// server with another SSRC has its own count.
func (s *sequence) place(msg *floor.Message) age {
	if !msg.Sequence.Set || msg.Type != floor.Taken && msg.Type != floor.Idle {
		return fresh
	}
	if s.last.Set && s.server == msg.SSRC {
		switch behind := s.last.Value - msg.Sequence.Value; {
		case behind == 0:
			return same
		case behind <= staleWindow:
			return stale
		}
	}
	s.server, s.last = msg.SSRC, msg.Sequence
	return fresh
}
