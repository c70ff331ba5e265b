package doctor

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/sidelink"
)

const (
	// Radios answer a newcomer within about 1.2 s, and again to confirm that
	// they hear it. One that does not hear it reports only every 2 to 6 s.
	leastStay = 7 * time.Second
	// LongestStay is how long Group may take.
	LongestStay = 20 * time.Second
)

// Peer is another radio in the group.
type Peer struct {
	User string `json:"user"`
	SSRC uint32 `json:"ssrc"`
	// HearsUs is null if the peer's reports do not say.
	HearsUs   *bool   `json:"hears_us"`
	RoundTrip float64 `json:"round_trip,omitempty"` // seconds
}

// Radio is a radio that has just joined the group, and does not talk.
type Radio interface {
	Roster() []event.Peer
	Subscribe() <-chan event.Event
}

// Group says who else is there, and whether each hears this radio.
func (r *Report) Group(ctx context.Context, g sidelink.Group, radio Radio) {
	const name = "group"
	var peers []event.Peer
	var warnings []string
	events, began := radio.Subscribe(), time.Now()
	await(ctx, LongestStay, func() bool {
		for len(events) > 0 {
			if w, ok := (<-events).Body.(event.Warning); ok && !slices.Contains(warnings, w.Text) {
				warnings = append(warnings, w.Text)
			}
		}
		peers = radio.Roster()
		return time.Since(began) >= leastStay && !slices.ContainsFunc(peers, func(p event.Peer) bool { return p.Reports && hearsUs(p) == nil })
	})

	if len(peers) == 0 {
		r.add(name, Warning, "nobody else was heard in "+g.String(),
			"Start 'mcptt-ptt talk' or 'echo' on another computer, with the same group and key. If one is running, check that both use the same "+
				"network, and that the access point passes multicast between clients (guest networks do not). On both: "+firewallRemedy(g))
	} else {
		r.add(name, OK, fmt.Sprintf("heard %d more in %s", len(peers), g), "")
	}
	for _, p := range peers {
		r.peer(g, p)
	}
	for _, w := range warnings {
		if !strings.HasPrefix(w, "one-way link") { // told above
			r.add("radio", Warning, w, "Mend this first: 'mcptt-ptt talk' would give the same warning.")
		}
	}
}

func hearsUs(p event.Peer) *bool {
	if !p.OneWay && !p.RoundTrip.Set && !p.Out.Set {
		return nil
	}
	return new(!p.OneWay)
}

func (r *Report) peer(g sidelink.Group, p event.Peer) {
	const name = "peer"
	hears := hearsUs(p)
	r.Peers = append(r.Peers, Peer{string(p.User), uint32(p.SSRC), hears, p.RoundTrip.Value.Seconds()})
	switch {
	case hears == nil && !p.Reports:
		r.add(name, Warning, p.Name()+" is heard, but sends no reports", "Talk to it and ask whether it hears you.")
	case hears == nil:
		r.add(name, Warning, p.Name()+" is heard, but its reports do not say that it hears us", "Talk to it and ask. If it does not, on that computer: "+firewallRemedy(g))
	case !*hears:
		r.add(name, Failed, p.Name()+" is heard, but does not hear us", "Check --iface and --ttl here. On that computer: "+firewallRemedy(g))
	default:
		r.add(name, OK, fmt.Sprintf("%s hears us; round trip %.1f ms", p.Name(), p.RoundTrip.Value.Seconds()*1000), "")
	}
}
