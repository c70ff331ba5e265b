//go:build !portable

package unicast

import (
	"net"
	"net/netip"
	"strconv"

	"golang.org/x/sys/unix"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/sidelink"
)

// driver reads the ports in order of arrival, and sends without ever waiting.
type driver struct {
	fds      []int
	stopRead func()
	to4      unix.SockaddrInet4
	to6      unix.SockaddrInet6
	zone     string // of to6
}

// start takes the sockets away from Go's poller, which would wake a thread
// after every send.
func (p *Ports) start(deliver func(datagram.Datagram)) (err error) {
	for _, conn := range p.conns {
		raw, err := conn.SyscallConn()
		if err != nil {
			return err
		}
		var own int
		if failed := raw.Control(func(fd uintptr) { own, err = unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 0) }); failed != nil {
			return failed
		}
		if err != nil {
			return err
		}
		p.fds = append(p.fds, own)
		_ = conn.Close() // the socket lives on in own
	}
	p.stopRead, err = sidelink.ReadInOrder(p.fds, deliver)
	return err
}

func (p *Ports) stop() {
	if p.stopRead != nil {
		p.stopRead()
	}
	for _, fd := range p.fds {
		_ = unix.Close(fd)
	}
	p.driver = driver{}
}

// Send is for one caller at a time, after Start. It fails rather than wait for
// room in the buffer.
func (p *Ports) Send(ch datagram.Channel, to netip.AddrPort, payload []byte) error {
	if len(p.fds) == 0 {
		return net.ErrClosed
	}
	if p.Local.Addr().Is4() && to.Addr().Is4() {
		p.to4.Addr, p.to4.Port = to.Addr().As4(), int(to.Port())
		return unix.Sendto(p.fds[ch], payload, 0, &p.to4)
	}
	if zone := to.Addr().Zone(); zone != p.zone {
		p.zone, p.to6.ZoneId = zone, zoneIndex(zone)
	}
	p.to6.Addr, p.to6.Port = to.Addr().As16(), int(to.Port())
	return unix.Sendto(p.fds[ch], payload, 0, &p.to6)
}

// zoneIndex is 0 for no zone, which leaves the choice to the bound address.
func zoneIndex(zone string) uint32 {
	if zone == "" {
		return 0
	}
	if ifi, err := net.InterfaceByName(zone); err == nil {
		return uint32(ifi.Index)
	}
	index, _ := strconv.Atoi(zone)
	return uint32(index)
}
