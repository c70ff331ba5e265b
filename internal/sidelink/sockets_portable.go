//go:build !linux || portable

package sidelink

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"

	"mcptt-ptt/internal/datagram"
)

// This file serves every system but Linux, where the build tag "portable"
// selects it so that it can be tested. Each port has its own reader, so
// datagrams that arrive on two ports at almost the same time may swap places.

// sendPatience bounds the wait for room in a full send buffer.
const sendPatience = 20 * time.Millisecond

// sockets are one socket to send from and one to listen on for each channel.
type sockets struct {
	at      endpoint
	ifi     *net.Interface
	from    netip.AddrPort
	out     *net.UDPConn
	in      []listening // by channel
	readers sync.WaitGroup
	// awake is when the process was last seen running, in Unix nanoseconds.
	awake   atomic.Int64
	closing chan struct{} // closed by close
}

// listening hides the difference between an IPv4 and an IPv6 socket.
type listening struct {
	member
	// read gives no destination, and index 0, where the system tells neither.
	read func(b []byte) (n int, from net.Addr, to net.IP, index int, err error)
}

type member interface {
	JoinGroup(*net.Interface, net.Addr) error
	LeaveGroup(*net.Interface, net.Addr) error
	Close() error
}

func systemTraits(netip.Addr) map[int]traits { return nil }

func watchInterfaces(func()) (stop func()) { return nil }

func openSockets(at endpoint, deliver func(datagram.Datagram)) (_ *sockets, err error) {
	s := &sockets{at: at, closing: make(chan struct{})}
	if s.ifi, err = net.InterfaceByIndex(at.index); err != nil {
		return nil, fmt.Errorf("%w: %w", errSource, err)
	}
	source := at.source
	if source.IsLinkLocalUnicast() {
		source = source.WithZone(fmt.Sprint(at.index))
	}
	if s.out, err = net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(source, 0))); err != nil {
		return nil, fmt.Errorf("%w: %w", errSource, err)
	}
	defer func() {
		if err != nil {
			s.close()
		}
	}()
	s.from = onWire(s.out.LocalAddr())
	if err := s.prepareSender(); err != nil {
		return nil, fmt.Errorf("set up the sending socket: %w", err)
	}
	for ch := range datagram.Channel(datagram.Channels) {
		if err := s.listen(at.group.AddrPort(ch)); err != nil {
			return nil, listenError(at.group.AddrPort(ch), err)
		}
	}
	s.awake.Store(time.Now().UnixNano())
	s.readers.Go(s.watchClock)
	for ch := range datagram.Channel(datagram.Channels) {
		s.readers.Go(func() { s.receive(ch, deliver) })
	}
	return s, nil
}

func onWire(a net.Addr) netip.AddrPort {
	udp, _ := a.(*net.UDPAddr)
	at := udp.AddrPort()
	return netip.AddrPortFrom(at.Addr().Unmap().WithZone(""), at.Port())
}

// prepareSender does not insist on the marking, which Windows leaves to policy.
func (s *sockets) prepareSender() error {
	if s.at.source.Is4() {
		c := ipv4.NewPacketConn(s.out)
		_ = c.SetTOS(expedited)
		return errors.Join(c.SetMulticastInterface(s.ifi), c.SetMulticastTTL(s.at.ttl), c.SetMulticastLoopback(true))
	}
	c := ipv6.NewPacketConn(s.out)
	_ = c.SetTrafficClass(expedited)
	return errors.Join(c.SetMulticastInterface(s.ifi), c.SetMulticastHopLimit(s.at.ttl), c.SetMulticastLoopback(true))
}

// listen gets a shareable socket on the wildcard address, which is what package
// net binds when given a group. Windows has no control messages here, but it
// delivers a group only to sockets that joined it; and there it is the
// receiver that decides on loopback.
func (s *sockets) listen(at netip.AddrPort) error {
	network := "udp6"
	if at.Addr().Is4() {
		network = "udp4"
	}
	udp, err := net.ListenUDP(network, net.UDPAddrFromAddrPort(at))
	if err != nil {
		return err
	}
	for size := receiveBuffer; size > 0 && udp.SetReadBuffer(size) != nil; {
		size /= 2
	}
	var l listening
	if at.Addr().Is4() {
		c := ipv4.NewPacketConn(udp)
		_, _ = c.SetControlMessage(ipv4.FlagDst|ipv4.FlagInterface, true), c.SetMulticastLoopback(true)
		l = listening{c, func(b []byte) (int, net.Addr, net.IP, int, error) {
			n, m, from, err := c.ReadFrom(b)
			if m == nil {
				return n, from, nil, 0, err
			}
			return n, from, m.Dst, m.IfIndex, err
		}}
	} else {
		c := ipv6.NewPacketConn(udp)
		_, _ = c.SetControlMessage(ipv6.FlagDst|ipv6.FlagInterface, true), c.SetMulticastLoopback(true)
		l = listening{c, func(b []byte) (int, net.Addr, net.IP, int, error) {
			n, m, from, err := c.ReadFrom(b)
			if m == nil {
				return n, from, nil, 0, err
			}
			return n, from, m.Dst, m.IfIndex, err
		}}
	}
	s.in = append(s.in, l)
	return l.JoinGroup(s.ifi, net.UDPAddrFromAddrPort(at))
}

func (s *sockets) receive(ch datagram.Channel, deliver func(datagram.Datagram)) {
	d := datagram.Datagram{Channel: ch, To: s.at.group.AddrPort(ch)}
	group := net.IP(d.To.Addr().AsSlice())
	buffer := make([]byte, 1<<16) // Windows fails a read that would cut a datagram short
	for {
		n, from, to, index, err := s.in[ch].read(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil || to != nil && (!to.Equal(group) || index != s.at.index) {
			continue
		}
		d.From, d.Payload = onWire(from), buffer[:min(n, datagram.MaxSize)]
		if d.From != s.from && time.Now().UnixNano()-s.awake.Load() < int64(2*staleAfter) {
			deliver(d)
		}
	}
}

// watchClock stands in for arrival times. After a sleep, awake stays behind for
// a moment, in which the readers throw their backlog away.
func (s *sockets) watchClock() {
	for {
		select {
		case <-s.closing:
			return
		case <-time.After(staleAfter):
		}
		if time.Now().UnixNano()-s.awake.Load() >= int64(2*staleAfter) {
			time.Sleep(staleAfter / 5)
		}
		s.awake.Store(time.Now().UnixNano())
	}
}

// rejoin leaves on every socket before it joins on any, since the system
// reports only a change in the host's membership.
func (s *sockets) rejoin() (err error) {
	group := net.UDPAddrFromAddrPort(s.at.group.AddrPort(datagram.Voice))
	for _, change := range []func(member, *net.Interface, net.Addr) error{member.LeaveGroup, member.JoinGroup} {
		for _, l := range s.in {
			err = errors.Join(err, change(l, s.ifi, group))
		}
	}
	return err
}

func (s *sockets) send(ch datagram.Channel, payload []byte) error {
	if err := s.out.SetWriteDeadline(time.Now().Add(sendPatience)); err != nil {
		return err
	}
	_, err := s.out.WriteToUDPAddrPort(payload, s.at.group.AddrPort(ch))
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Err
	}
	return err
}

// close returns once the last delivery has.
func (s *sockets) close() {
	close(s.closing)
	_ = s.out.Close()
	for _, l := range s.in {
		_ = l.Close()
	}
	s.readers.Wait()
}
