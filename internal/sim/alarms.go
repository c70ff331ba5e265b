package sim

import (
	"time"

	"mcptt-ptt/internal/datagram"
)

// alarms is a heap of all nodes by when they are next woken.
type alarms []*node

// set moves an alarm forward only. Most packets push a timer back, and a node
// that is woken too early has nothing to do, which costs less than reordering.
func (a alarms) set(n *node, due time.Duration) {
	if due < n.alarm {
		n.alarm = due
		a.rise(n)
	}
}

func (a alarms) deadline() time.Duration {
	if len(a) == 0 {
		return datagram.Never
	}
	return a[0].alarm
}

// pop clears the first alarm, and returns its node.
func (a alarms) pop() *node {
	n := a[0]
	n.alarm = datagram.Never
	a.sink(n)
	return n
}

func (n *node) before(other *node) bool {
	return n.alarm < other.alarm || n.alarm == other.alarm && n.index < other.index
}

func (a alarms) place(n *node, slot int) { a[slot], n.slot = n, slot }

func (a alarms) rise(n *node) {
	i := n.slot
	for ; i > 0 && n.before(a[(i-1)/2]); i = (i - 1) / 2 {
		a.place(a[(i-1)/2], i)
	}
	a.place(n, i)
}

func (a alarms) sink(n *node) {
	i := n.slot
	for child := 2*i + 1; child < len(a); i, child = child, 2*child+1 {
		if child+1 < len(a) && a[child+1].before(a[child]) {
			child++
		}
		if n.before(a[child]) {
			break
		}
		a.place(a[child], i)
	}
	a.place(n, i)
}
