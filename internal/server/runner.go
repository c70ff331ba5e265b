package server

import (
	"context"
	"sync"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/unicast"
)

// Runner is a Node on real sockets and the real clock.
type Runner struct {
	ports *unicast.Ports
	epoch time.Time
	timer *time.Timer

	mu    sync.Mutex
	node  *Node
	stack *datagram.Stack
	armed time.Duration // the deadline that the timer is set for
	done  bool
}

// NewRunner sets cfg.Send, and puts the layers between the node, which is
// first, and the ports. The datagrams that they see have both addresses. Time
// counts from epoch, which must come from time.Now.
func NewRunner(cfg Config, ports *unicast.Ports, epoch time.Time, layers ...datagram.Layer) (r *Runner, err error) {
	r = &Runner{ports: ports, epoch: epoch, timer: time.NewTimer(datagram.Never), armed: datagram.Never, stack: datagram.NewStack(layers...)}
	cfg.Send = func(now time.Duration, d datagram.Datagram) {
		d.From = unicast.OnWire(ports.Local.Of(d.Channel))
		r.stack.Send(now, d)
	}
	if r.node, err = New(cfg); err != nil {
		return nil, err
	}
	r.stack.Connect(r.send, r.node.Receive)
	return r, nil
}

// Serve runs until ctx ends. Neither node nor layers are called afterwards.
func (r *Runner) Serve(ctx context.Context) (Totals, error) {
	defer r.timer.Stop()
	var err error
	r.step(func(now time.Duration) {
		if err = r.ports.Start(r.receive); err == nil {
			r.node.Start(now)
		}
	})
	for err == nil && ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-r.timer.C:
			r.step(r.wake)
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.done = true
	return r.node.Totals(), err
}

// step gives the node one input. A timer that is set too early is left alone:
// voice puts T1 back with every packet.
func (r *Runner) step(input func(now time.Duration)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.done {
		return
	}
	input(time.Since(r.epoch))
	if due := min(r.node.Deadline(), r.stack.Deadline()); due < r.armed {
		r.armed = due
		r.timer.Reset(due - time.Since(r.epoch))
	}
}

func (r *Runner) wake(now time.Duration) {
	r.armed = datagram.Never
	r.stack.Wake(now)
	r.node.Wake(now)
}

func (r *Runner) receive(d datagram.Datagram) {
	r.step(func(now time.Duration) { r.stack.Receive(now, d) })
}

func (r *Runner) send(_ time.Duration, d datagram.Datagram) {
	err := r.ports.Send(d.Channel, d.To, d.Payload)
	if err == nil {
		return
	}
	remedy := "check the route to it, and take members that are switched off out of the list"
	if r.ports.Local.Addr().IsLoopback() && !d.To.Addr().IsLoopback() {
		remedy = "the server listens on loopback only, so give --listen an address of this host"
	}
	r.node.warn(sendWarning, "sending to %v failed (%v): %s", d.To, err, remedy)
}
