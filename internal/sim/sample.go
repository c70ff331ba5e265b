package sim

import (
	"maps"
	"math"
	"slices"
	"time"
)

// Sample is a set of lengths of time. Each is kept to four significant digits,
// so that its memory does not grow with the number of runs.
type Sample struct {
	N      int
	Sum    time.Duration
	counts map[time.Duration]int
}

// Add takes one length.
func (s *Sample) Add(d time.Duration) {
	s.N, s.Sum = s.N+1, s.Sum+d
	unit := time.Microsecond
	for d >= 10_000*unit {
		unit *= 10
	}
	s.count(d.Round(unit), 1)
}

func (s *Sample) count(d time.Duration, n int) {
	if s.counts == nil {
		s.counts = map[time.Duration]int{}
	}
	s.counts[d] += n
}

func (s *Sample) merge(o Sample) {
	s.N, s.Sum = s.N+o.N, s.Sum+o.Sum
	for d, n := range o.counts {
		s.count(d, n)
	}
}

// Percentile is by nearest rank: 100 gives the longest. It is 0 for an empty Sample.
func (s Sample) Percentile(p float64) time.Duration {
	rank := int(math.Ceil(p * float64(s.N) / 100))
	for _, d := range slices.Sorted(maps.Keys(s.counts)) {
		if rank -= s.counts[d]; rank <= 0 {
			return d
		}
	}
	return 0
}
