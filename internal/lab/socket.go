package lab

import (
	"net"
	"net/netip"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

// Socket is a plain UDP socket on a host: a peer that is not our program.
type Socket struct {
	*net.UDPConn

	host *Host
}

// Sender opens a socket whose multicast leaves by iface. The family is that of like.
func (h *Host) Sender(iface string, like netip.Addr) *Socket {
	h.tb.Helper()
	return h.socket(iface, func(ifi *net.Interface) (*net.UDPConn, error) {
		c, err := net.ListenUDP(network(like), nil)
		if err != nil {
			return nil, err
		}
		if like.Is4() {
			return c, ipv4.NewPacketConn(c).SetMulticastInterface(ifi)
		}
		return c, ipv6.NewPacketConn(c).SetMulticastInterface(ifi)
	})
}

// Member opens a socket that has joined a group on iface.
func (h *Host) Member(iface string, group netip.AddrPort) *Socket {
	h.tb.Helper()
	return h.socket(iface, func(ifi *net.Interface) (*net.UDPConn, error) {
		return net.ListenMulticastUDP(network(group.Addr()), ifi, net.UDPAddrFromAddrPort(group))
	})
}

func network(a netip.Addr) string {
	if a.Is4() {
		return "udp4"
	}
	return "udp6"
}

func (h *Host) socket(iface string, open func(*net.Interface) (*net.UDPConn, error)) *Socket {
	h.tb.Helper()
	s := &Socket{host: h}
	h.Do(func() error {
		ifi, err := net.InterfaceByName(iface)
		if err == nil {
			s.UDPConn, err = open(ifi)
		}
		return err
	})
	h.tb.Cleanup(func() { _ = s.Close() })
	return s
}

// Send sends one datagram.
func (s *Socket) Send(to netip.AddrPort, payload []byte) {
	if _, err := s.WriteToUDPAddrPort(payload, to); err != nil {
		s.host.tb.Helper()
		s.host.tb.Fatalf("on %s: %v", s.host.Name, err)
	}
}

// Receive waits for one datagram.
func (s *Socket) Receive() (payload []byte, from netip.AddrPort) {
	s.host.tb.Helper()
	payload = make([]byte, 1<<16)
	_ = s.SetReadDeadline(time.Now().Add(Patience)) // fails only if the read does
	n, from, err := s.ReadFromUDPAddrPort(payload)
	if err != nil {
		s.host.tb.Fatalf("on %s: %v", s.host.Name, err)
	}
	return payload[:n], netip.AddrPortFrom(from.Addr().WithZone(""), from.Port())
}
