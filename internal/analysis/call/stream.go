package call

import "time"

const (
	// window is how many sequence numbers back a packet is still placed.
	window = 256
	// maxDropout is the widest gap that counts as loss (RFC 3550 appendix A.1).
	maxDropout = 3000
	// usualMaxStep is 60 ms of Opus, and the longest packet of AMR.
	usualMaxStep = 2880
)

// The RTP clock of Opus runs at baseRate, that of AMR-WB and EVS 3 times slower,
// and that of AMR 6 times. With no SDP to say which applies, each is tried.
const baseRate = 48000

var slowdowns = [...]int{1, 3, 6}

// header is what matters of an RTP packet.
type header struct {
	seq    uint16
	stamp  uint32
	marker bool
}

// stream measures the packets of one burst.
type stream struct {
	origin time.Duration // arrival of the first packet
	newest header
	// Sequence numbers and timestamps, counted from the first packet to arrive.
	lowSeq, highSeq     int64
	lowStamp, highStamp int64
	step                int64 // the least timestamp step from one packet to the next
	seen                [window / 64]uint64
	packets             int
	transits            [len(slowdowns)]transit
}

// transit follows arrival time less sampling time, at one clock rate.
type transit struct {
	last, least time.Duration
	// spread is the most that a packet took longer than the quickest before it.
	spread time.Duration
	jitter time.Duration
	// settled counts the packets after the speech that was kept while the talker
	// waited for the floor. That comes in a clump, which is not the link's doing.
	settled int
}

func (t *transit) add(d time.Duration, first bool) {
	if first {
		t.last, t.least = d, d
	}
	if t.settled > 0 || !first && d >= t.last {
		t.settled++
		t.jitter += ((d - t.last).Abs() - t.jitter) / 16 // RFC 3550 clause 6.4.1
	}
	t.last, t.least = d, min(t.least, d)
	t.spread = max(t.spread, d-t.least)
}

// ahead is how many packets h comes after the newest.
func (s *stream) ahead(h header) int64 { return int64(int16(h.seq - s.newest.seq)) }

// inStep reports whether h's timestamp leaves no room for a pause.
func (s *stream) inStep(h header) bool {
	span, ahead := int64(int32(h.stamp-s.newest.stamp)), s.ahead(h)
	if s.step == 0 {
		return ahead == 0 || span/ahead <= usualMaxStep
	}
	return span == ahead*s.step
}

// marks reports whether h starts a talk spurt. Some senders mark every packet.
func (s *stream) marks(h header) bool { return h.marker && (!s.newest.marker || s.packets == 1) }

// add takes a packet that is within the window. It reports whether the packet
// is new, and by how much the count of lost packets changes.
func (s *stream) add(at time.Duration, h header) (fresh bool, lost int) {
	if s.packets == 0 {
		s.newest = h
	}
	before, ahead := s.lost(), s.ahead(h)
	seq, stamp := s.highSeq+ahead, s.highStamp+int64(int32(h.stamp-s.newest.stamp))
	for n := max(s.highSeq+1, seq-window+1); n <= seq; n++ {
		word, bit := s.bit(n)
		*word &^= bit
	}
	sampled := ticks(stamp, baseRate)
	for i, slower := range slowdowns {
		s.transits[i].add(at-s.origin-sampled*time.Duration(slower), s.packets == 0)
	}
	word, bit := s.bit(seq)
	if *word&bit != 0 {
		return false, 0
	}
	*word |= bit
	if span := stamp - s.highStamp; span != ahead*s.step && ahead != 0 && span%ahead == 0 && span/ahead > 0 && (s.step == 0 || span/ahead < s.step) {
		s.step = span / ahead
	}
	if ahead > 0 {
		s.newest, s.highSeq, s.highStamp = h, seq, stamp
	}
	if seq < s.lowSeq {
		s.lowSeq, s.lowStamp = seq, stamp
	}
	s.packets++
	return true, s.lost() - before
}

func (s *stream) bit(seq int64) (word *uint64, bit uint64) {
	i := uint64(seq) % window
	return &s.seen[i/64], 1 << (i % 64)
}

func (s *stream) lost() int {
	if s.packets == 0 {
		return 0
	}
	return int(s.highSeq-s.lowSeq+1) - s.packets
}

func ticks(n int64, rate int) time.Duration {
	return time.Duration(n/int64(rate))*time.Second + time.Duration(n%int64(rate))*time.Second/time.Duration(rate)
}

// clock picks the rate at which the step is a packet of a codec with that rate.
// If several fit, it takes the one that keeps best to the arrival times. The
// rate is 0 if none fits.
func (s *stream) clock() (rate int, t transit) {
	for i, slower := range slowdowns {
		r := baseRate / slower
		frame, longest := 20*time.Millisecond, 240*time.Millisecond // RFC 4867
		if i == 0 {
			frame, longest = 2500*time.Microsecond, 120*time.Millisecond // RFC 7587
		}
		packet := ticks(s.step, r)
		if packet == 0 || packet%frame != 0 || packet > longest {
			continue
		}
		// A rate that is too low makes the transit time fall and fall.
		if candidate := s.transits[i]; rate == 0 || 2*(candidate.spread+candidate.least.Abs()) < t.spread {
			rate, t = r, candidate
		}
	}
	return rate, t
}
