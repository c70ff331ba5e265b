package server

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/floor/control"
	"mcptt-ptt/internal/join"
	"mcptt-ptt/internal/unicast"
)

// member is a radio that is listed, or has proved at least one of its ports.
type member struct {
	control.Member
	token  join.Token
	ports  [datagram.Channels]port
	listed bool
	// inCall is set once floor control knows it.
	inCall bool
}

type port struct {
	addr  netip.AddrPort // invalid until proved
	until time.Duration
	// spent is when the port's allowance will be whole again.
	spent time.Duration
}

// A member's floor messages and reports each cause a datagram to every other
// member, so it may send allowance of them at once and then one every pace.
const (
	allowance = 50
	pace      = 50 * time.Millisecond
)

func (m *member) mayTalk(now time.Duration, ch datagram.Channel) bool {
	spent := max(m.ports[ch].spent, now) + pace
	if spent-now > allowance*pace {
		return false
	}
	m.ports[ch].spent = spent
	return true
}

// roll is who is there. It holds at most Serving.MaxMembers.
type roll struct {
	members   []*member // in order of joining
	at        [datagram.Channels]map[netip.AddrPort]*member
	byToken   map[join.Token]*member
	byControl map[*control.Member]*member
	known     map[floor.UserID]config.Member
	// sweepAt is no later than the first port expires.
	sweepAt time.Duration
}

// list sets the roll up with the members whose addresses are configured.
func (n *Node) list() error {
	n.roll = roll{
		byToken: map[join.Token]*member{}, byControl: map[*control.Member]*member{},
		known: map[floor.UserID]config.Member{}, sweepAt: datagram.Never,
	}
	for ch := range n.at {
		n.at[ch] = map[netip.AddrPort]*member{}
	}
	taken := map[netip.AddrPort]floor.UserID{}
	for _, c := range n.cfg.Settings.Members {
		if n.known[c.User] = c; !c.Address.IsValid() {
			continue
		}
		m := n.add(floor.Party{User: c.User})
		m.listed = true
		for ch := range datagram.Channel(datagram.Channels) {
			addr := unicast.OnWire(unicast.Address{AddrPort: c.Address}.Of(ch))
			if other, ok := taken[addr]; ok {
				return fmt.Errorf("members %v and %v both have %v: each needs three ports in a row", other, c.User, addr)
			}
			taken[addr] = c.User
			n.bind(m, ch, addr, datagram.Never)
		}
	}
	if limit := n.cfg.Settings.Serving.MaxMembers; len(n.members) > limit {
		return fmt.Errorf("%d members are listed with an address, but max-members is %d: raise it", len(n.members), limit)
	}
	return nil
}

func (n *Node) add(p floor.Party) *member {
	m := &member{Member: control.Member{Party: p, ReceiveOnly: n.known[p.User].ReceiveOnly}}
	n.members, n.byControl[&m.Member] = append(n.members, m), m
	return m
}

func (n *Node) enter(m *member) {
	m.inCall = true
	n.totals.Joined++
	how := "joined from"
	if m.listed {
		how = "is listed at"
	}
	n.inform("%s %s %s", m.Name(), how, m.ports[datagram.Floor].addr.Addr())
	n.floor.Join(n.now, &m.Member)
}

func (n *Node) bind(m *member, ch datagram.Channel, addr netip.AddrPort, until time.Duration) {
	n.unbind(m, ch)
	m.ports[ch].addr, m.ports[ch].until = addr, until
	n.at[ch][addr] = m
	n.sweepAt = min(n.sweepAt, until)
}

func (n *Node) unbind(m *member, ch datagram.Channel) {
	delete(n.at[ch], m.ports[ch].addr)
	m.ports[ch].addr = netip.AddrPort{}
}

func (n *Node) remove(m *member, why string) {
	for ch := range datagram.Channel(datagram.Channels) {
		n.unbind(m, ch)
	}
	n.members = slices.DeleteFunc(n.members, func(other *member) bool { return other == m })
	if m.inCall {
		n.inform("%s %s", m.Name(), why)
		n.floor.Leave(n.now, &m.Member)
	}
	delete(n.byToken, m.token)
	delete(n.byControl, &m.Member)
}

// sweep stops sending to the ports that have not proved themselves of late. A
// member goes with its floor port.
func (n *Node) sweep() {
	n.sweepAt = datagram.Never
	for _, m := range slices.Clone(n.members) {
		left := 0
		for ch, p := range m.ports {
			switch {
			case !p.addr.IsValid():
			case p.until <= n.now:
				n.unbind(m, datagram.Channel(ch))
			default:
				left++
				n.sweepAt = min(n.sweepAt, p.until)
			}
		}
		if left == 0 || m.inCall && !m.ports[datagram.Floor].addr.IsValid() {
			n.remove(m, fmt.Sprintf("has been silent for %v, and is dropped", n.cfg.Settings.Serving.MemberTimeout))
		}
	}
}
