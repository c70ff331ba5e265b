package play

import (
	"fmt"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/sidelink/link"
)

// Faults is the datagram.Layer with which a radio misbehaves on purpose. It
// goes next to the radio, where floor messages can be read.
type Faults struct {
	datagram.Pass
	// Tell, if set, hears of each floor message that is dropped or delayed.
	Tell func(now time.Duration, e event.Info)

	rules    []rule
	down, up link.Line
}

type rule struct {
	scenario.Fault
	seen int
}

func (f *Faults) add(fault scenario.Fault) { f.rules = append(f.rules, rule{Fault: fault}) }

// Send implements datagram.Layer.
func (f *Faults) Send(now time.Duration, d datagram.Datagram) {
	if !f.catch(now, d, false, &f.down) {
		f.Down(now, d)
	}
}

// Receive implements datagram.Layer.
func (f *Faults) Receive(now time.Duration, d datagram.Datagram) {
	if !f.catch(now, d, true, &f.up) {
		f.Up(now, d)
	}
}

// catch applies the first rule that picks d. Every rule that matches counts it.
func (f *Faults) catch(now time.Duration, d datagram.Datagram, received bool, line *link.Line) bool {
	if len(f.rules) == 0 {
		return false
	}
	kind := scenario.Traffic{Channel: d.Channel}
	if d.Channel == datagram.Floor {
		if messages := floor.Decode(d.Payload).Messages; len(messages) > 0 {
			kind = scenario.Message(messages[0].Type)
		}
	}
	var picked *rule
	for i := range f.rules {
		r := &f.rules[i]
		if r.Received != received || !r.Traffic.Includes(kind) {
			continue
		}
		if r.seen++; picked == nil && r.Nth.Or(scenario.OneOrMore).Has(r.seen) {
			picked = r
		}
	}
	if picked == nil {
		return false
	}
	if picked.Delay > 0 {
		line.Hold(now+picked.Delay, d)
	}
	if kind.Type.Set && f.Tell != nil {
		f.Tell(now, event.Info{Text: picked.describe(kind.Type.Value)})
	}
	return true
}

func (r *rule) describe(t floor.Type) string {
	way := "outgoing"
	if r.Received {
		way = "incoming"
	}
	if r.Delay > 0 {
		return fmt.Sprintf("delays an %s %s by %v, on purpose", way, t.Title(), r.Delay)
	}
	return fmt.Sprintf("drops an %s %s, on purpose", way, t.Title())
}

// Deadline implements datagram.Layer.
func (f *Faults) Deadline() time.Duration { return min(f.down.Deadline(), f.up.Deadline()) }

// Wake implements datagram.Layer.
func (f *Faults) Wake(now time.Duration) {
	f.down.Release(now, f.Down)
	f.up.Release(now, f.Up)
}
