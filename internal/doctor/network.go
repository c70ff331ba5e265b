package doctor

import (
	"context"
	"fmt"
	"net/netip"
	"strings"
	"sync/atomic"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/sidelink"
)

const loopPatience = 2 * time.Second

// Interface is a network interface, and whether a radio would use it.
type Interface struct {
	Name   string       `json:"name"`
	Kind   string       `json:"kind"`
	Addrs  []netip.Addr `json:"addresses"`
	Usable bool         `json:"usable"`
	Reason string       `json:"reason"`
	Used   bool         `json:"used"`
}

func (i Interface) cells() []string {
	addr, mark := "-", ""
	if len(i.Addrs) > 0 {
		addr = i.Addrs[0].String()
	}
	if i.Used {
		mark = "<- used"
	}
	return []string{i.Name, addr, i.Reason, mark}
}

// Network lists the interfaces and tries multicast on the one that a radio
// would use. The options may lack a group. It reports whether a radio could join.
func (r *Report) Network(ctx context.Context, o sidelink.Options) bool {
	const name = "interface"
	o.Group, o.TTL = probeGroup(o.Group), 0
	all, err := sidelink.Interfaces(o.Group.Addr)
	var chosen sidelink.Interface
	if err == nil {
		chosen, err = sidelink.Choose(o)
	}
	for _, i := range all {
		r.Interfaces = append(r.Interfaces, Interface{i.Name, i.Kind.String(), append([]netip.Addr{}, i.Addrs...), i.Usable, i.Reason, i.Name == chosen.Name})
	}
	const connect = "Connect to the Wi-Fi or cable that the other radios use, or choose an interface from the list with --iface. No router or default route is needed."
	switch finding := chosen.Name + ": " + chosen.Reason; {
	case err != nil:
		r.add(name, Failed, err.Error(), connect)
		return false
	case !chosen.Usable:
		r.add(name, Failed, finding, connect)
		return false
	case chosen.Kind == sidelink.VPN:
		r.add(name, Warning, finding, "Few VPNs carry multicast. Choose the local network with --iface.")
	case chosen.Kind != sidelink.Network:
		r.add(name, Warning, finding+"; other computers are unlikely to hear this one", connect)
	default:
		r.add(name, OK, finding, "")
	}
	return r.multicast(ctx, o, chosen.Name)
}

// probeGroup has the group's family, scope and ports, which is what a firewall
// goes by, but an address on which no radio listens.
func probeGroup(g sidelink.Group) sidelink.Group {
	if !g.Addr.IsValid() {
		g.Port, g.FloorPort = sidelink.DefaultPort, sidelink.DefaultPort+2
	}
	if old := g.Addr.As16(); g.Addr.Is6() {
		g.Addr = netip.AddrFrom16([16]byte{old[0], old[1], 12: 0xed, 0x0c, 0x70, 0x12}).WithZone(g.Addr.Zone())
	} else {
		g.Addr = netip.AddrFrom4([4]byte{239, 255, 255, 77}) // above those that names map to
	}
	return g
}

// arrivals is a datagram.Listener that notes on which channels anything came.
type arrivals [datagram.Channels]atomic.Bool

func (a *arrivals) Received(d datagram.Datagram) { a[d.Channel].Store(true) }
func (a *arrivals) LinkChanged(datagram.Link)    {}

// multicast joins twice, as two radios on one host do, and sends from one to
// the other. With a TTL of 0 nothing is passed on.
func (r *Report) multicast(ctx context.Context, o sidelink.Options, iface string) bool {
	const name = "multicast"
	var heard arrivals
	var sender *sidelink.Conn
	for _, l := range []*arrivals{&heard, {}} {
		var err error
		if sender, err = sidelink.Open(o, l); err != nil {
			r.add(name, Failed, "cannot join: "+err.Error(), "Close any other program that holds UDP ports "+ports(o.Group)+", or give all radios other ports with --group ADDR:PORT.")
			return false
		}
		defer func(c *sidelink.Conn) { _ = c.Close() }(sender)
	}
	var silent []string
	var refusal error
	if await(ctx, loopPatience, func() bool {
		silent = nil
		for ch := range datagram.Channel(datagram.Channels) {
			if !heard[ch].Load() {
				silent = append(silent, fmt.Sprintf("%d (%s)", o.Group.AddrPort(ch).Port(), ch))
				if err := sender.Send(ch, []byte("mcptt-ptt doctor")); err != nil {
					refusal = err
				}
			}
		}
		return silent == nil
	}) {
		r.add(name, OK, fmt.Sprintf("joined on %s, and datagrams to ports %s looped back", iface, ports(o.Group)), "")
		return true
	}
	finding := fmt.Sprintf("joined on %s, but nothing looped back on port %s", iface, strings.Join(silent, ", "))
	if refusal != nil {
		finding += ": " + refusal.Error()
	}
	r.add(name, Failed, finding, firewallRemedy(o.Group))
	return true
}
