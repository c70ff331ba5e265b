package link

import (
	"slices"
	"time"

	"mcptt-ptt/internal/datagram"
)

// maxHeld is the most datagrams in a Line. Like a modem's, a full one drops what comes.
const maxHeld = 4096

// Line is a delay line: it keeps datagrams until their time. The zero value is empty.
type Line struct {
	held  []held // by due time, then by arrival
	spare [][]byte
}

type held struct {
	due time.Duration
	datagram.Datagram
}

// Hold keeps a copy of d until due.
func (l *Line) Hold(due time.Duration, d datagram.Datagram) {
	if len(l.held) == maxHeld {
		return
	}
	var buffer []byte
	if n := len(l.spare); n > 0 {
		buffer, l.spare = l.spare[n-1], l.spare[:n-1]
	}
	d.Payload = append(buffer[:0], d.Payload...)
	i := len(l.held)
	for i > 0 && l.held[i-1].due > due {
		i--
	}
	l.held = slices.Insert(l.held, i, held{due, d})
}

// Deadline is when the first datagram is due, or datagram.Never.
func (l *Line) Deadline() time.Duration {
	if len(l.held) == 0 {
		return datagram.Never
	}
	return l.held[0].due
}

// Release hands over what is due, in order. The handler may call Hold.
func (l *Line) Release(now time.Duration, to datagram.Handler) {
	for l.Deadline() <= now {
		d := l.held[0].Datagram
		l.held = l.held[:copy(l.held, l.held[1:])]
		to(now, d)
		l.spare = append(l.spare, d.Payload)
	}
}
