// Package unicast carries an on-network call over UDP: the three ports of a
// server or a radio, and a radio's datagram.Transport to its server.
package unicast

import (
	"errors"
	"fmt"
	"math"
	"net"
	"net/netip"
	"syscall"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"

	"mcptt-ptt/internal/datagram"
)

// Address is where one end's three ports are: voice at AddrPort, reports one
// above, and floor control two above unless FloorPort says otherwise.
type Address struct {
	netip.AddrPort
	FloorPort uint16
}

// Of is the address of one channel.
func (a Address) Of(ch datagram.Channel) netip.AddrPort {
	if ch == datagram.Floor && a.FloorPort != 0 {
		return netip.AddrPortFrom(a.Addr(), a.FloorPort)
	}
	return netip.AddrPortFrom(a.Addr(), a.Port()+uint16(ch))
}

const (
	expedited = 46 << 2 // DSCP EF, as off-network
	// socketBuffer is asked for, and the system may give less. A server sends a
	// packet to every member at once.
	socketBuffer = 4 << 20
	// portTries bounds the search for three free ports in a row.
	portTries = 100
)

// Ports are the three sockets of one end.
type Ports struct {
	// Local has the ports that were bound.
	Local Address
	conns []*net.UDPConn // by channel
	driver
}

// Listen binds the ports, or any three in a row if local has port 0. The
// wildcard address of IPv6 serves IPv4 too.
func Listen(local Address) (p *Ports, err error) {
	for range portTries {
		p = &Ports{Local: local}
		if local.Port() == 0 {
			p.Local.AddrPort = netip.AddrPortFrom(local.Addr(), datagram.SourcePort())
		}
		if err = p.bind(); err == nil {
			return p, nil
		}
		if p.Close(); local.Port() != 0 {
			break
		}
	}
	return nil, err
}

func (p *Ports) bind() error {
	network := "udp"
	if p.Local.Addr().Is4() {
		network = "udp4"
	}
	for ch := range datagram.Channel(datagram.Channels) {
		at := p.Local.Of(ch)
		conn, err := net.ListenUDP(network, net.UDPAddrFromAddrPort(at))
		if err != nil {
			return bindError(at, err)
		}
		p.conns = append(p.conns, conn)
		if p.Local.Port() > math.MaxUint16-2 {
			return fmt.Errorf("port %d has no two ports above it: choose a lower one", p.Local.Port())
		}
		// None of these is needed for the call to work.
		_, _ = conn.SetReadBuffer(socketBuffer), conn.SetWriteBuffer(socketBuffer)
		if ch == datagram.Voice {
			_, _ = ipv4.NewConn(conn).SetTOS(expedited), ipv6.NewConn(conn).SetTrafficClass(expedited)
		}
	}
	return nil
}

func bindError(at netip.AddrPort, err error) error {
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		return fmt.Errorf("UDP port %d is in use: stop the program that has it, or choose other ports (three in a row are needed)", at.Port())
	case errors.Is(err, syscall.EADDRNOTAVAIL):
		return fmt.Errorf("%v is not an address of this host: use one that is, or 0.0.0.0 for all", at.Addr())
	case errors.Is(err, syscall.EACCES):
		return fmt.Errorf("UDP port %d needs privileges: choose one above 1023", at.Port())
	}
	return err
}

// Start begins to deliver what arrives, one datagram at a time. Addresses have
// no zone, as on the wire.
func (p *Ports) Start(deliver func(datagram.Datagram)) error {
	return p.start(func(d datagram.Datagram) {
		d.From, d.To = OnWire(d.From), OnWire(p.Local.Of(d.Channel))
		deliver(d)
	})
}

// OnWire is an address as it is compared and captured.
func OnWire(a netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(a.Addr().Unmap().WithZone(""), a.Port())
}

// Close returns once the last delivery has. It must not overlap a Send.
func (p *Ports) Close() {
	p.stop()
	for _, conn := range p.conns {
		_ = conn.Close() // UDP has nothing to flush
	}
	p.conns = nil
}

// sourceFor is the address from which this host would send to another, if it has
// a route there. Nothing is sent.
func sourceFor(to netip.AddrPort) (netip.Addr, error) {
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(to))
	if err != nil {
		return netip.Addr{}, err
	}
	defer conn.Close()
	return OnWire(conn.LocalAddr().(*net.UDPAddr).AddrPort()).Addr(), nil
}
