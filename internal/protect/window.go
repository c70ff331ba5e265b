package protect

import (
	"math/bits"
	"time"
)

const (
	// windowSize is how far, in packets, one may be overtaken and still count. A
	// server numbers its messages to all members in one series.
	windowSize = 1024
	// A packet also stops counting between one and two settleTimes after it was
	// overtaken. Floor messages are so few that windowSize of them can span hours.
	settleTime = 2 * time.Second
)

// window is the replay list of RFC 3711 clause 3.3.2. Unlike pion's, it can be
// carried over a restart and it closes with time.
type window struct {
	// next is one above the highest index seen, and floor the lowest that may
	// still be accepted.
	next, floor uint64
	seen        [windowSize / bits.UintSize]uint // a ring, by index
	// floor rises to settling at settleAt.
	settling uint64
	settleAt time.Duration
}

// accept takes the index of an authentic packet.
func (w *window) accept(now time.Duration, index uint64) Verdict {
	if now >= w.settleAt {
		w.floor = max(w.floor, w.settling)
		if now >= w.settleAt+settleTime {
			w.floor = w.next // nothing has come since settleAt
		}
		w.settling, w.settleAt = max(w.next, index+1), now+settleTime
	}
	if index < w.floor || index+windowSize < w.next {
		return Replayed
	}
	if index >= w.next+windowSize {
		w.next = index
		clear(w.seen[:])
	}
	for ; w.next <= index; w.next++ {
		word, bit := w.place(w.next)
		*word &^= bit
	}
	word, bit := w.place(index)
	if *word&bit != 0 {
		return Duplicate
	}
	*word |= bit
	return Authentic
}

func (w *window) place(index uint64) (word *uint, bit uint) {
	return &w.seen[index%windowSize/bits.UintSize], 1 << (index % bits.UintSize)
}

// closeBelow refuses every index below next from now on.
func (w *window) closeBelow(next uint64) {
	w.floor, w.next = max(w.floor, next), max(w.next, next)
}
