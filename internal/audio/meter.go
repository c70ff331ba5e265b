package audio

import (
	"math"
	"sync/atomic"
	"time"
)

// meterFall is the time constant with which a meter falls after a peak, so
// that a screen that looks a few times a second misses no peak.
const meterFall = 80 * time.Millisecond

// meter is a peak meter that the device's goroutine feeds and anybody reads.
type meter struct{ bits atomic.Uint64 }

func (m *meter) level() float64 { return math.Float64frombits(m.bits.Load()) }

func (m *meter) feed(peak float64, d time.Duration) {
	held := m.level() * max(0, 1-float64(d)/float64(meterFall))
	if held*math.MaxInt16 < 1 {
		held = 0
	}
	m.bits.Store(math.Float64bits(max(peak, held)))
}
