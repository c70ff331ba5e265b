package sidelink

import (
	"errors"
	"fmt"
	"net/netip"
	"runtime"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"mcptt-ptt/internal/datagram"
)

const (
	// expedited is DSCP EF (RFC 3246) as a traffic class byte. Reports and
	// floor control carry it too, or a queue could reorder them and the voice.
	expedited = 46 << 2
	// receiveBuffer is asked for on each port; the system may grant less.
	receiveBuffer = 4 << 20
	// staleAfter is the age at which an unread datagram is dropped.
	staleAfter = 500 * time.Millisecond
	// lastingFailure is how many sends in a row must fail to take the link down.
	lastingFailure = 3
)

// ErrLinkDown is returned by Send while there is no interface to send on.
var ErrLinkDown = errors.New("the network link is down")

// Options say what to open.
type Options struct {
	Group Group
	// Iface names the interface; empty means the most plausible one.
	Iface string
	// TTL is taken as it is: 0 stays on this host, and 1 on this network.
	TTL int
}

// endpoint is everything that a set of sockets is opened for.
type endpoint struct {
	group  Group
	index  int // of the interface
	source netip.Addr
	ttl    int
}

// Conn is a radio's membership of a group. It implements datagram.Transport.
type Conn struct {
	options  Options
	listener datagram.Listener
	calling  sync.Mutex  // held during each call of the listener
	heard    atomic.Bool // a datagram came since the keeper last looked

	// mu is never held while the listener is called or waited for, since the
	// listener may itself be waiting for a caller of Send.
	mu       sync.Mutex
	sockets  *sockets // nil during an outage
	from     netip.AddrPort
	link     datagram.Link
	failures int // sends that failed in a row
	failure  error

	wake    chan struct{} // has the keeper look again; never closed
	closing chan struct{} // closed by Close
	closed  chan struct{} // closed by the keeper as it ends
	once    sync.Once
}

// Open joins a group, and sends nothing but the system's membership report.
//
// The link counts as up until the listener hears otherwise, which it does at
// once if the interface named is present but not usable yet. A Link that is up
// and has a Reason is a warning: only loopback was left to choose.
func Open(o Options, l datagram.Listener) (*Conn, error) {
	return open(o, l, standardPace)
}

func open(o Options, l datagram.Listener, p pace) (*Conn, error) {
	if err := o.Group.Validate(); err != nil {
		return nil, err
	}
	if o.TTL < 0 || o.TTL > 255 {
		return nil, fmt.Errorf("TTL %d is out of range: give 0 to 255", o.TTL)
	}
	c := &Conn{
		options: o, listener: l,
		from: netip.AddrPortFrom(netip.IPv4Unspecified(), 0),
		wake: make(chan struct{}, 1), closing: make(chan struct{}), closed: make(chan struct{}),
	}
	if o.Group.Addr.Is6() {
		c.from = netip.AddrPortFrom(netip.IPv6Unspecified(), 0)
	}
	k := &keeper{conn: c, pace: p, wanted: o}
	if err := k.start(); err != nil {
		return nil, err
	}
	return c, nil
}

// Send implements datagram.Transport.
func (c *Conn) Send(ch datagram.Channel, payload []byte) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.sockets == nil {
		return ErrLinkDown
	}
	err := c.sockets.send(ch, payload)
	wasLasting := c.failures >= lastingFailure
	if err == nil {
		c.failures = 0
	} else {
		c.failures++
		c.failure = err
		err = fmt.Errorf("send on %s: %w", c.link.Iface, err)
	}
	if wasLasting != (c.failures >= lastingFailure) {
		c.alert()
	}
	return err
}

// Route implements datagram.Transport.
func (c *Conn) Route(ch datagram.Channel) (from, to netip.AddrPort) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.from, c.options.Group.AddrPort(ch)
}

// Iface implements datagram.Transport.
func (c *Conn) Iface() string { return c.Link().Iface }

// Link is the present condition, which the listener knows or is about to hear.
func (c *Conn) Link() datagram.Link {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.link
}

// Close implements datagram.Transport.
func (c *Conn) Close() error {
	c.once.Do(func() { close(c.closing) })
	<-c.closed
	return nil
}

func (c *Conn) alert() {
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

func (c *Conn) deliver(d datagram.Datagram) {
	c.heard.Store(true)
	c.calling.Lock()
	defer c.calling.Unlock()
	c.listener.Received(d)
}

// sendRemedy explains a lasting failure to send, on the system called goos.
func sendRemedy(goos, iface string, err error) string {
	remedy := "check the connection, or name another interface with --iface"
	switch {
	case goos == "darwin" && errors.Is(err, syscall.EHOSTUNREACH):
		remedy = "allow your terminal in System Settings > Privacy & Security > Local Network, then restart it"
	case errors.Is(err, syscall.EPERM), errors.Is(err, syscall.EACCES):
		remedy = "a firewall or a VPN's kill switch forbids it; allow outgoing UDP to the group"
	case errors.Is(err, syscall.EAGAIN), errors.Is(err, syscall.ENOBUFS):
		remedy = "the link is congested or too weak"
	}
	return fmt.Sprintf("cannot send on %s (%v): %s", iface, err, remedy)
}

// listenError explains a failure to bind or join.
func listenError(at netip.AddrPort, err error) error {
	remedy := ""
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		remedy = "; another program has the port to itself: stop it, or give the group another port as ADDR:PORT"
	case errors.Is(err, syscall.EACCES):
		remedy = "; ports below 1024 need privileges: give the group another as ADDR:PORT"
	case errors.Is(err, syscall.ENOBUFS) && runtime.GOOS == "linux":
		remedy = "; raise the sysctl net.core.optmem_max"
	}
	return fmt.Errorf("listen on %v: %w%s", at, err, remedy)
}
