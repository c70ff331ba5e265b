package floor

import "time"

// Settings are what a participant is configured with. Each machine reads its
// own timers and counters.
type Settings struct {
	Self     Party
	Claim    Claim
	Queueing bool
	// QueueCapacity is the most requests that an arbitrator or server queues.
	QueueCapacity int
	// MaxPriority is the top of the priority hierarchy. It caps the priority of
	// requests, sent and received.
	MaxPriority Priority
	// MemberPriority caps the requests of the group's members one by one.
	MemberPriority map[UserID]Priority
	// Strict turns off the repairs that are not in the standard.
	Strict bool

	// Off-network (clauses 11.1.2 and 11.2.2). A counter's limit is the number
	// of transmissions in all.
	T201, T203, T204, T205, T206, T207, T230, T233 time.Duration
	C201, C204, C205                               int

	// On-network (clauses 11.1.1 and 11.2.1).
	T12, T100, T101, T103, T104, T132 time.Duration
	C100, C101, C104                  int
}

// The standard's maxima (clause 11.1).
const (
	MaxT203 = 6 * time.Second
	MaxT233 = 5 * time.Second
	// RetryLimit is the time within which the on-network retries of Floor
	// Release shall end, and those of Floor Request should.
	RetryLimit = 6 * time.Second
)

// DefaultSettings has the standard's defaults where it gives them.
func DefaultSettings() Settings {
	const ms, s = time.Millisecond, time.Second
	return Settings{
		Queueing: true, QueueCapacity: 16, MaxPriority: 255,

		T201: 40 * ms, T203: 4 * s, T204: 80 * ms, T205: 80 * ms,
		T206: 27 * s, T207: 3 * s, T230: 600 * s, T233: 3 * s,
		C201: 3, C204: 3, C205: 4,

		T12: 5 * s, T100: s, T101: s, T103: 4 * s, T104: s, T132: 2 * s,
		C100: 3, C101: 3, C104: 3,
	}
}

// Cap lowers p to what the user may ask for.
func (s *Settings) Cap(user UserID, p Priority) Priority {
	if limit, ok := s.MemberPriority[user]; ok {
		p = min(p, limit)
	}
	return min(p, s.MaxPriority)
}
