package lab

import (
	"net"
	"net/netip"
)

// Listen opens a socket at one of the host's own addresses.
func (h *Host) Listen(at netip.AddrPort) *Socket {
	h.tb.Helper()
	return h.socket("lo", func(*net.Interface) (*net.UDPConn, error) {
		return net.ListenUDP(network(at.Addr()), net.UDPAddrFromAddrPort(at))
	})
}
