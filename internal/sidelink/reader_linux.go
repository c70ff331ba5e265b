//go:build !portable

package sidelink

import (
	"errors"
	"os"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"mcptt-ptt/internal/datagram"
)

// maxOvertakes is how many earlier datagrams of other ports one waits for at
// most. A call never has such a backlog; a flood has, and must not hold up the
// other ports.
const maxOvertakes = 256

// reader merges the listening sockets into one stream, by the time at which the
// kernel received each datagram. The sockets sit in an epoll set of their own,
// and Go's poller watches that set, so one goroutine waits for all three.
type reader struct {
	set     *os.File
	ports   [datagram.Channels]port
	deliver func(datagram.Datagram)
	stopped atomic.Bool
	done    chan struct{} // closed by the goroutine as it ends
}

// port is a socket and the datagram at the head of its queue.
type port struct {
	fd      int
	full    bool
	head    datagram.Datagram
	arrived int64 // Unix nanoseconds
	waited  int   // deliveries since head was read

	message unix.Msghdr
	vector  unix.Iovec
	sender  rawAddr
	control struct {
		unix.Cmsghdr
		stamp unix.Timespec
	}
	buffer [datagram.MaxSize]byte
}

func startReader(fds []int, g Group, deliver func(datagram.Datagram)) (*reader, error) {
	set, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, err
	}
	r := &reader{deliver: deliver, done: make(chan struct{})}
	err = unix.SetNonblock(set, true) // which makes NewFile hand it to the poller
	for i, fd := range fds {
		r.ports[i].prepare(fd, datagram.Channel(i), g)
		err = errors.Join(err, unix.EpollCtl(set, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(i)}))
	}
	r.set = os.NewFile(uintptr(set), "sidelink")
	raw, rawErr := r.set.SyscallConn()
	if err := errors.Join(err, rawErr); err != nil {
		_ = r.set.Close()
		return nil, err
	}
	go func() {
		defer close(r.done)
		_ = raw.Read(r.drain) // ends when the set is closed
	}()
	return r, nil
}

func (r *reader) stop() {
	r.stopped.Store(true)
	_ = r.set.Close()
	<-r.done
}

// drain delivers until the sockets are empty, and reports whether to stop. A
// head is delivered only after a look that found nothing new: by then, whatever
// came before it on another port is a head too.
func (r *reader) drain(set uintptr) bool {
	for !r.stopped.Load() {
		ready, fresh := r.fill(set)
		if fresh {
			continue
		}
		next, heads := r.next()
		if next != nil {
			next.full = false
			if time.Now().UnixNano()-next.arrived < int64(staleAfter) {
				r.deliver(next.head)
			}
		}
		if ready == 0 && heads <= 1 {
			return false
		}
	}
	return true
}

// fill reads a head for each port that lacks one and has a datagram waiting.
func (r *reader) fill(set uintptr) (ready int, fresh bool) {
	var events [datagram.Channels]unix.EpollEvent
	n, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, set, uintptr(unsafe.Pointer(&events)), uintptr(len(events)), 0, 0, 0)
	if errno != 0 {
		return 0, errno == unix.EINTR
	}
	for _, e := range events[:n] {
		if p := &r.ports[e.Fd]; !p.full && p.read() {
			fresh = true
		}
	}
	return int(n), fresh
}

// next picks the head whose turn it is, and counts the heads.
func (r *reader) next() (first *port, heads int) {
	for i := range r.ports {
		p := &r.ports[i]
		if !p.full {
			continue
		}
		heads++
		p.waited++
		if first == nil || p.precedes(first) {
			first = p
		}
	}
	return first, heads
}

func (p *port) precedes(q *port) bool {
	if max(p.waited, q.waited) > maxOvertakes {
		return p.waited > q.waited
	}
	return p.arrived < q.arrived
}

func (p *port) prepare(fd int, ch datagram.Channel, g Group) {
	p.fd = fd
	p.head = datagram.Datagram{Channel: ch, To: g.AddrPort(ch)}
	p.vector.Base = &p.buffer[0]
	p.vector.SetLen(len(p.buffer))
	p.message = unix.Msghdr{Name: &p.sender[0], Iov: &p.vector, Iovlen: 1, Control: (*byte)(unsafe.Pointer(&p.control))}
}

func (p *port) read() bool {
	p.message.Namelen = uint32(len(p.sender))
	p.message.SetControllen(int(unsafe.Sizeof(p.control)))
	n, _, errno := unix.RawSyscall(unix.SYS_RECVMSG, uintptr(p.fd), uintptr(unsafe.Pointer(&p.message)), 0)
	if errno != 0 {
		return false
	}
	p.head.From, p.head.Payload = p.sender.get(), p.buffer[:n]
	p.full, p.arrived, p.waited = true, p.control.stamp.Nano(), 0
	return true
}
