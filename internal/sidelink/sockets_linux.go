//go:build !portable

package sidelink

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"unsafe"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"mcptt-ptt/internal/datagram"
)

// sockets are one socket to send from and one to listen on for each channel.
// None is known to Go's poller, which would wake a thread after every send.
type sockets struct {
	at     endpoint
	from   netip.AddrPort
	out    int
	to     [datagram.Channels]rawAddr
	in     []int // by channel
	reader *reader
}

func openSockets(at endpoint, deliver func(datagram.Datagram)) (_ *sockets, err error) {
	s := &sockets{at: at}
	if s.out, err = newSocket(at.source); err != nil {
		return nil, fmt.Errorf("open a socket: %w", err)
	}
	defer func() {
		if err != nil {
			s.close()
		}
	}()
	if err := s.prepareSender(); err != nil {
		return nil, err
	}
	for ch := range datagram.Channel(datagram.Channels) {
		to := at.group.AddrPort(ch)
		s.to[ch].set(to)
		if err := s.listen(to); err != nil {
			return nil, listenError(to, err)
		}
	}
	if s.reader, err = startReader(s.in, at.group, deliver); err != nil {
		return nil, fmt.Errorf("watch the sockets: %w", err)
	}
	return s, nil
}

func family(a netip.Addr) int {
	if a.Is4() {
		return unix.AF_INET
	}
	return unix.AF_INET6
}

func newSocket(a netip.Addr) (int, error) {
	return unix.Socket(family(a), unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.IPPROTO_UDP)
}

func (s *sockets) bind(fd int, a netip.Addr, port uint16) error {
	if a.Is4() {
		return unix.Bind(fd, &unix.SockaddrInet4{Addr: a.As4(), Port: int(port)})
	}
	return unix.Bind(fd, &unix.SockaddrInet6{Addr: a.As16(), Port: int(port), ZoneId: uint32(s.at.index)})
}

// prepareSender binds a port that no other radio on this host has, by which our
// own datagrams are known when they are looped back for those others.
func (s *sockets) prepareSender() error {
	err := s.bind(s.out, s.at.source, datagram.SourcePort())
	if errors.Is(err, unix.EADDRINUSE) {
		err = s.bind(s.out, s.at.source, 0)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", errSource, err)
	}
	name, err := unix.Getsockname(s.out)
	switch name := name.(type) {
	case *unix.SockaddrInet4:
		s.from = netip.AddrPortFrom(s.at.source, uint16(name.Port))
		err = errors.Join(
			unix.SetsockoptIPMreqn(s.out, unix.IPPROTO_IP, unix.IP_MULTICAST_IF, &unix.IPMreqn{Ifindex: int32(s.at.index)}),
			unix.SetsockoptInt(s.out, unix.IPPROTO_IP, unix.IP_MULTICAST_TTL, s.at.ttl),
			unix.SetsockoptInt(s.out, unix.IPPROTO_IP, unix.IP_TOS, expedited))
	case *unix.SockaddrInet6:
		s.from = netip.AddrPortFrom(s.at.source, uint16(name.Port))
		err = errors.Join(
			unix.SetsockoptInt(s.out, unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_IF, s.at.index),
			unix.SetsockoptInt(s.out, unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_HOPS, s.at.ttl),
			unix.SetsockoptInt(s.out, unix.IPPROTO_IPV6, unix.IPV6_TCLASS, expedited))
	}
	if err != nil {
		return fmt.Errorf("set up the sending socket: %w", err)
	}
	return nil
}

// listen binds the group's address, not the wildcard, so that the kernel keeps
// out other groups on the same port, and unicast.
func (s *sockets) listen(at netip.AddrPort) error {
	fd, err := newSocket(at.Addr())
	if err != nil {
		return err
	}
	s.in = append(s.in, fd)
	// These two keep out the same group on another interface. Before Linux 5.7
	// the first needs privileges, and the second covers IPv4 only.
	_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_BINDTOIFINDEX, s.at.index)
	_ = unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_ALL, 0)
	if err := errors.Join(
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1),
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEPORT, 1),
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, receiveBuffer),
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1),
		ignoreSource(fd, s.from),
	); err != nil {
		return err
	}
	if err := s.bind(fd, at.Addr(), at.Port()); err != nil {
		return err
	}
	return s.setMember(fd, true)
}

// ignoreSource has the kernel drop what comes from one address and port, which
// spares a talker a wake-up for each of its own packets.
func ignoreSource(fd int, from netip.AddrPort) error {
	const ipHeader = 1<<32 - 0x100000 // SKF_NET_OFF; offset 0 is the UDP header
	offset := uint32(ipHeader + 12)
	if from.Addr().Is6() {
		offset = ipHeader + 8
	}
	keep := bpf.RetConstant{Val: 1<<32 - 1}
	var program []bpf.Instruction
	keepUnless := func(field bpf.LoadAbsolute, value uint32) {
		program = append(program, field, bpf.JumpIf{Cond: bpf.JumpEqual, Val: value, SkipTrue: 1}, keep)
	}
	keepUnless(bpf.LoadAbsolute{Off: 0, Size: 2}, uint32(from.Port()))
	for a := from.Addr().AsSlice(); len(a) > 0; a, offset = a[4:], offset+4 {
		keepUnless(bpf.LoadAbsolute{Off: offset, Size: 4}, binary.BigEndian.Uint32(a))
	}
	raw, err := bpf.Assemble(append(program, bpf.RetConstant{Val: 0}))
	if err != nil {
		return err
	}
	filter := make([]unix.SockFilter, len(raw))
	for i, r := range raw {
		filter[i] = unix.SockFilter{Code: r.Op, Jt: r.Jt, Jf: r.Jf, K: r.K}
	}
	return unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]})
}

func (s *sockets) setMember(fd int, member bool) error {
	v4, v6 := unix.IP_DROP_MEMBERSHIP, unix.IPV6_LEAVE_GROUP
	if member {
		v4, v6 = unix.IP_ADD_MEMBERSHIP, unix.IPV6_JOIN_GROUP
	}
	group := s.at.group.Addr
	if group.Is4() {
		return unix.SetsockoptIPMreqn(fd, unix.IPPROTO_IP, v4, &unix.IPMreqn{Multiaddr: group.As4(), Ifindex: int32(s.at.index)})
	}
	return unix.SetsockoptIPv6Mreq(fd, unix.IPPROTO_IPV6, v6, &unix.IPv6Mreq{Multiaddr: group.As16(), Interface: uint32(s.at.index)})
}

// rejoin leaves on every socket before it joins on any, since the kernel
// reports only a change in the host's membership.
func (s *sockets) rejoin() (err error) {
	for _, member := range []bool{false, true} {
		for _, fd := range s.in {
			err = errors.Join(err, s.setMember(fd, member))
		}
	}
	return err
}

// send makes a raw system call, as the reader does. These calls cannot block,
// and announcing one to the scheduler would wake its monitor thread.
func (s *sockets) send(ch datagram.Channel, payload []byte) error {
	_, _, errno := unix.RawSyscall6(unix.SYS_SENDTO, uintptr(s.out),
		uintptr(unsafe.Pointer(unsafe.SliceData(payload))), uintptr(len(payload)), 0,
		uintptr(unsafe.Pointer(&s.to[ch])), unsafe.Sizeof(s.to[ch]))
	if errno != 0 {
		return errno
	}
	return nil
}

// close returns once the last delivery has.
func (s *sockets) close() {
	if s.reader != nil {
		s.reader.stop()
	}
	for _, fd := range append(s.in, s.out) {
		_ = unix.Close(fd)
	}
}

// rawAddr is a struct sockaddr_in or sockaddr_in6.
type rawAddr [unix.SizeofSockaddrInet6]byte

func (r *rawAddr) set(a netip.AddrPort) {
	binary.NativeEndian.PutUint16(r[:], uint16(family(a.Addr())))
	binary.BigEndian.PutUint16(r[2:], a.Port())
	if a.Addr().Is4() {
		copy(r[4:], a.Addr().AsSlice())
	} else {
		copy(r[8:], a.Addr().AsSlice())
	}
}

func (r *rawAddr) get() netip.AddrPort {
	port := binary.BigEndian.Uint16(r[2:])
	if binary.NativeEndian.Uint16(r[:]) == unix.AF_INET {
		return netip.AddrPortFrom(netip.AddrFrom4([4]byte(r[4:])), port)
	}
	return netip.AddrPortFrom(netip.AddrFrom16([16]byte(r[8:])), port)
}
