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
