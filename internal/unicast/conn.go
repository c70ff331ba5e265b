package unicast

import (
	"net"
	"net/netip"

	"mcptt-ptt/internal/datagram"
)

// Conn is a radio's path to its server. It implements datagram.Transport.
//
// Its sockets have the wildcard address, so they outlast a change of network.
// It never reports on the link: whether the server answers is for join.Client
// to judge.
type Conn struct {
	ports  *Ports
	server Address
	source netip.Addr // as it was at the start
	iface  string
}

// Open binds localPort and the two above it, or free ports if it is 0. Only
// what comes from the server's own port for that channel is passed on.
func Open(server Address, localPort uint16, l datagram.Listener) (*Conn, error) {
	wildcard := netip.IPv6Unspecified()
	if server.Addr().Is4() {
		wildcard = netip.IPv4Unspecified()
	}
	ports, err := Listen(Address{AddrPort: netip.AddrPortFrom(wildcard, localPort)})
	if err != nil {
		return nil, err
	}
	c := &Conn{ports: ports, server: server, source: wildcard, iface: "no interface yet"}
	if source, err := sourceFor(server.AddrPort); err == nil {
		c.source, c.iface = source, IfaceOf(source)
	}
	err = ports.Start(func(d datagram.Datagram) {
		if local, remote := c.Route(d.Channel); d.From == remote {
			d.To = local
			l.Received(d)
		}
	})
	if err != nil {
		ports.Close()
		return nil, err
	}
	return c, nil
}

// IfaceOf names the interface that has an address, or else gives the address.
func IfaceOf(addr netip.Addr) string {
	if addr.IsUnspecified() {
		return "every interface"
	}
	all, _ := net.Interfaces()
	for _, ifi := range all {
		addrs, _ := ifi.Addrs()
		for _, a := range addrs {
			if n, ok := a.(*net.IPNet); ok && n.IP.Equal(addr.AsSlice()) {
				return ifi.Name
			}
		}
	}
	return addr.String()
}

// Send implements datagram.Transport.
func (c *Conn) Send(ch datagram.Channel, payload []byte) error {
	return c.ports.Send(ch, c.server.Of(ch), payload)
}

// Route implements datagram.Transport.
func (c *Conn) Route(ch datagram.Channel) (from, to netip.AddrPort) {
	return netip.AddrPortFrom(c.source, c.ports.Local.Of(ch).Port()), OnWire(c.server.Of(ch))
}

// Iface implements datagram.Transport.
func (c *Conn) Iface() string { return c.iface }

// Close implements datagram.Transport.
func (c *Conn) Close() error {
	c.ports.Close()
	return nil
}
