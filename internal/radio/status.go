package radio

import (
	"time"

	"mcptt-ptt/internal/floor"
)

// Status is a radio at one moment, for a screen or a check.
type Status struct {
	floor.Status
	Now  time.Duration
	Self floor.Party
	// Since is when the state or the talker last changed.
	Since time.Duration
	// Microphone and Speaker are the peak levels of late, from 0 to 1.
	Microphone, Speaker float64
	// Buffer is the delay that the jitter buffer adds.
	Buffer time.Duration
	// Outage says why nothing can be sent or heard; it is empty while the link is up.
	Outage string
}

// Status describes the radio.
func (r *Radio) Status(now time.Duration) Status {
	s := Status{
		Status: r.floor, Now: now, Self: r.self, Since: r.since, Outage: r.outage,
		Microphone: r.mouth.level, Speaker: r.ear.Level(), Buffer: r.ear.Depth(),
	}
	s.Held = s.Held && !r.mouth.finishing
	if s.Talker.Set {
		s.Talker.Value = r.named(s.Talker.Value)
	}
	if r.mouth.microphone != nil {
		s.Microphone = r.mouth.microphone.Level()
	}
	if r.cut {
		s.Outage = "the link has been cut on purpose"
	}
	return s
}

// State is the floor state alone.
func (r *Radio) State() floor.State { return r.floor.State }
