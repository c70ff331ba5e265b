package sidelink

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strings"
)

// Kind is what an interface leads to. The kinds are in order of preference,
// and those after Local are used only when the user names them.
type Kind uint8

// The kinds of interface.
const (
	Network  Kind = iota // wired or wireless
	Bridge               // a bridge with no sign of leading anywhere
	Local                // loopback
	Internal             // for this host's containers, virtual machines or services
	VPN
)

func (k Kind) String() string {
	return [...]string{"network", "bridge", "loopback", "container or host-only network", "VPN or tunnel"}[k]
}

// Interface is a network interface, judged as the carrier of one group.
type Interface struct {
	Name  string
	Index int
	Kind  Kind
	// Addrs are its addresses of the group's family, the best source first.
	Addrs []netip.Addr
	// Usable says that it could carry the group now.
	Usable bool
	// Reason explains its rank, or why it is not usable, to a user.
	Reason string

	route route
}

// route is how the routing table speaks for an interface; more is better.
type route uint8

const (
	noRoute route = iota
	defaultRoute
	groupRoute
)

// traits is what the system knows about an interface beyond package net.
type traits struct {
	driver   string // "bridge", "tun", "wireguard", ...
	enslaved bool   // it is a port of a bridge or bond
	route    route
	metric   uint32
}

var (
	vpnName      = regexp.MustCompile(`(?i)^(u?tun|tap|wg|ppp|ipsec|zt|feth|gif|stf|ham)\d|^zt[a-z0-9]{8}$|vpn|tailscale|wireguard|zerotier|nordlynx|^tap-`)
	vpnDriver    = regexp.MustCompile(`^(tun|wireguard|ovpn.*|xfrm|vti6?|sit|ipip|ip6tnl|(ip6)?gre)$`)
	internalName = regexp.MustCompile(`(?i)^(docker|podman|virbr|lx[cd]br|incusbr|cni|flannel|cali|vmnet|vboxnet|awdl|llw|anpi)|^br-[0-9a-f]{12}$|^bridge1\d\d$|^vEthernet \((wsl|default)|vmware|virtualbox`)
)

// Interfaces lists this host's interfaces for a group address, the most
// plausible first. The zero address stands for any IPv4 group.
func Interfaces(group netip.Addr) ([]Interface, error) {
	if !group.IsValid() {
		group = addressOf("")
	}
	present, err := net.Interfaces()
	if err != nil {
		return nil, fmt.Errorf("list the network interfaces: %w", err)
	}
	known := systemTraits(group.WithZone(""))
	list := make([]Interface, len(present))
	for i, ifi := range present {
		list[i] = judge(ifi, sources(ifi, group), known[ifi.Index], group)
	}
	slices.SortStableFunc(list, func(a, b Interface) int {
		return cmp.Or(
			trueFirst(a.Usable, b.Usable),
			cmp.Compare(a.Kind, b.Kind),
			cmp.Compare(b.route, a.route),
			cmp.Compare(known[a.Index].metric, known[b.Index].metric),
		)
	})
	return list, nil
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

// sources gives the addresses that ifi could send to the group from, those of
// the group's own scope first (RFC 6724 clause 5, rule 2).
func sources(ifi net.Interface, group netip.Addr) []netip.Addr {
	assigned, _ := ifi.Addrs() // an interface that has just vanished has none
	var addrs []netip.Addr
	for _, a := range assigned {
		if p, err := netip.ParsePrefix(a.String()); err == nil && p.Addr().Is4() == group.Is4() {
			addrs = append(addrs, p.Addr())
		}
	}
	onLink := group.Is6() && group.IsLinkLocalMulticast()
	slices.SortStableFunc(addrs, func(a, b netip.Addr) int {
		return trueFirst(a.IsLinkLocalUnicast() == onLink, b.IsLinkLocalUnicast() == onLink)
	})
	return addrs
}

func judge(ifi net.Interface, addrs []netip.Addr, t traits, group netip.Addr) Interface {
	i := Interface{Name: ifi.Name, Index: ifi.Index, Kind: kindOf(ifi, t), Addrs: addrs, route: t.route}
	switch {
	case ifi.Flags&net.FlagUp == 0:
		i.Reason = "switched off"
	case ifi.Flags&net.FlagRunning == 0:
		i.Reason = "not connected"
	case t.enslaved:
		i.Reason = "a port of a bridge or bond"
	case len(addrs) == 0 && group.Is4():
		i.Reason = "without an IPv4 address"
	case len(addrs) == 0:
		i.Reason = "without an IPv6 address"
	case ifi.Flags&net.FlagMulticast == 0 && i.Kind == Local && group.Is6():
		i.Reason = "unable to carry IPv6 multicast"
	default:
		i.Usable = true
		i.Reason = i.Kind.String() + i.merit()
	}
	return i
}

func kindOf(ifi net.Interface, t traits) Kind {
	switch {
	case ifi.Flags&net.FlagLoopback != 0:
		return Local
	case ifi.Flags&net.FlagPointToPoint != 0 || vpnDriver.MatchString(t.driver) || vpnName.MatchString(ifi.Name):
		return VPN
	case t.route != noRoute:
		return Network
	case internalName.MatchString(ifi.Name) || t.driver == "dummy" || ifi.Flags&net.FlagMulticast == 0:
		return Internal
	case t.driver == "bridge":
		return Bridge
	}
	return Network
}

func (i Interface) merit() string {
	switch {
	case i.Kind > Local:
		return ", used only if named"
	case i.Kind == Local:
		return ", reaches this computer only"
	case i.route == groupRoute:
		return " with a multicast route"
	case i.route == defaultRoute:
		return " with the default route"
	}
	return ""
}

// Choose gives the interface that Open would use: the one named in the options
// or by the group's zone, usable or not, or else the most plausible. Its error
// is an *InterfaceError if the user can mend it by naming another.
func Choose(o Options) (Interface, error) {
	list, err := Interfaces(o.Group.Addr)
	if err != nil {
		return Interface{}, err
	}
	find := func(name string) int {
		return slices.IndexFunc(list, func(i Interface) bool { return i.Name == name || fmt.Sprint(i.Index) == name })
	}
	zone := o.Group.Addr.Zone()
	name := cmp.Or(o.Iface, zone)
	switch at := find(name); {
	case name == "" && len(list) > 0 && list[0].Usable && list[0].Kind <= Local:
		return list[0], nil
	case at < 0:
		return Interface{}, &InterfaceError{Name: name, Present: list}
	case zone != "" && find(zone) != at:
		return Interface{}, &InterfaceError{Name: name, Zone: zone, Present: list}
	default:
		return list[at], nil
	}
}

// Loopback names the interface whose datagrams never leave this host.
func Loopback() string {
	present, _ := net.Interfaces() // Open reports the same failure
	for _, ifi := range present {
		if ifi.Flags&net.FlagLoopback != 0 {
			return ifi.Name
		}
	}
	return "lo"
}

// InterfaceError says that the interface asked for does not exist, or that
// none was asked for and none will do.
type InterfaceError struct {
	Name string
	// Zone is set if the group's address names another interface than Name.
	Zone    string
	Present []Interface
}

func (e *InterfaceError) Error() string {
	var b strings.Builder
	switch {
	case e.Zone != "":
		fmt.Fprintf(&b, "the group's zone %q and --iface %q disagree; give only one of these:", e.Zone, e.Name)
	case e.Name != "":
		fmt.Fprintf(&b, "no network interface is named %q; give --iface one of these:", e.Name)
	default:
		b.WriteString("no network interface can carry the group; connect one of these, or name it with --iface:")
	}
	for _, i := range e.Present {
		fmt.Fprintf(&b, "\n  %-12s %s", i.Name, i.Reason)
	}
	return b.String()
}
