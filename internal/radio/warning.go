package radio

import (
	"fmt"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
)

// warning is a kind of warning whose cause can come with every packet.
type warning uint8

const (
	ignoredWarning warning = iota // one for each channel
	mutedWarning   warning = iota + datagram.Channels - 1
	payloadWarning
	codecWarning
	batchWarning
	oneWayWarning
	twinWarning
	collisionWarning
	logWarning

	warnings
)

// warnEvery is the least time between two warnings of a kind.
const warnEvery = 30 * time.Second

func (r *Radio) mayWarn(w warning) bool {
	if last := r.warned[w]; last.Set && r.now-last.Value < warnEvery {
		return false
	}
	r.warned[w] = floor.Some(r.now)
	return true
}

func (r *Radio) warn(format string, args ...any) {
	r.emit(event.Warning{Text: fmt.Sprintf(format, args...)})
}

// ignore counts a datagram that is of no use, and now and then says so.
func (r *Radio) ignore(d datagram.Datagram, why error) {
	r.totals.Ignored++
	if r.mayWarn(ignoredWarning + warning(d.Channel)) {
		r.warn("ignored a datagram from %v on the %v port: %v (%d ignored so far; more are counted, not listed)",
			d.From, d.Channel, why, r.totals.Ignored)
	}
}
