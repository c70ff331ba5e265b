package analysis

import (
	"net/netip"
	"slices"

	"mcptt-ptt/internal/analysis/discover"
	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/protect"
)

// enoughSealed is how many packets must look protected for a group to be called
// so, since any traffic now and then does.
const enoughSealed = 3

// guard opens protected packets, and keeps those that it cannot open from being
// taken for malformed ones.
type guard struct {
	key     *protect.Key
	opener  *protect.Opener
	sniffer protect.Sniffer
	warn    func(string)
	places  []*protected
}

// protected is a multicast address with protected traffic, or all of unicast.
type protected struct {
	addr           netip.Addr
	opened, sealed int
	why            string
}

func newGuard(key *protect.Key, warn func(string)) guard {
	g := guard{key: key, warn: warn}
	if key != nil {
		g.opener = protect.NewOpener(key)
	}
	return g
}

func (p *protected) covers(addr netip.Addr) bool {
	return p.addr == addr || !p.addr.IsMulticast() && !addr.IsMulticast()
}

func (g *guard) place(addr netip.Addr, create bool) *protected {
	if i := slices.IndexFunc(g.places, func(p *protected) bool { return p.covers(addr) }); i >= 0 {
		return g.places[i]
	}
	if !create {
		return nil
	}
	p := &protected{addr: addr}
	if len(g.places) < discover.MaxCalls {
		g.places = append(g.places, p)
	}
	return p
}

// admit reports whether p is to be analysed, after opening it if need be.
func (g *guard) admit(p *Packet) bool {
	if p.Snapped || g.key == nil && callsItselfFloor(p.Payload) {
		return true
	}
	verdict := protect.Plain
	if g.opener != nil {
		var plain []byte
		if plain, verdict = g.opener.Inspect(p.Payload); verdict == protect.Authentic {
			g.place(p.To.Addr(), true).opened++
			p.Payload, p.Opened = plain, true
			return true
		}
	}
	guess, id := g.sniffer.Sniff(p.Payload)
	sealed := guess == protect.LooksProtected || verdict == protect.Forged
	place := g.place(p.To.Addr(), sealed)
	switch {
	case place == nil:
		return true
	case sealed:
	case place.opened > 0 && place.addr.IsMulticast() && mayBeRTP(p.Payload):
		verdict = protect.Plain // which the group's radios drop
	default:
		return guess == protect.LooksPlain
	}
	if place.sealed++; place.why == "" {
		if place.why = protect.ExplainKeyless(id, p.From); g.key != nil {
			place.why = protect.Explain(g.key, verdict, p.From, p.Payload)
		}
	}
	if place.sealed == enoughSealed && g.warn != nil {
		g.warn(place.why)
	}
	return false
}

// callsItselfFloor reports whether b has the name MCPT in the clear, however
// faulty the rest is.
func callsItselfFloor(b []byte) bool { return len(b) >= 12 && string(b[8:12]) == "MCPT" }

// mayBeRTP is true of RTCP as well.
func mayBeRTP(b []byte) bool { return len(b) >= 8 && b[0]>>6 == 2 }

// account adds to the groups what could not be read, and a group for each place
// of which nothing could.
func (g *guard) account(groups []*report.Group) []*report.Group {
	for _, p := range g.places {
		i := slices.IndexFunc(groups, func(r *report.Group) bool { return p.covers(r.Address) })
		if p.sealed == 0 || p.sealed < enoughSealed && p.opened == 0 {
			continue
		}
		if i < 0 {
			r := &report.Group{Address: p.addr}
			if !p.addr.IsMulticast() {
				r.Mode = report.OnNetwork
			}
			i, groups = len(groups), append(groups, r)
		}
		groups[i].Sealed, groups[i].Protection = p.sealed, p.why
	}
	return groups
}
