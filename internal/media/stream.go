package media

import "time"

const (
	// seenWindow is how many sequence numbers back a duplicate is recognised.
	seenWindow = 512
	// maxLead is how far a packet may be ahead of all that came before it, by
	// the clock, and still be believed at once.
	maxLead = 500 * ms
)

// frame is a packet placed in its burst, free of wrap-around and jumps.
type frame struct {
	seq     int64
	at      int64 // samples from the first packet to arrive
	samples int
	payload []byte
}

type verdict uint8

const (
	fresh verdict = iota
	duplicate
	stray // too far from the rest of the burst
)

// stream places one burst's packets, and counts them.
type stream struct {
	tick int64 // samples in one step of the timestamp

	newest       frame // without its payload
	newestSeq    uint16
	newestStamp  uint32
	firstSeq     int64
	firstAt      int64
	leastTransit int64 // arrival time less place in the burst, in samples
	seen         [seenWindow / 64]uint64
	// A jump is believed when the next packet follows on from it (RFC 3550 A.1).
	jumped    bool
	afterJump uint16

	packets, duplicates int
	jitter              jitter
}

// place works out where a packet of the given length belongs.
func (s *stream) place(now time.Duration, p *Packet, samples int) (frame, verdict) {
	clock := samplesIn(now)
	if s.packets == 0 {
		s.leastTransit = clock
		return s.accept(clock, p, frame{samples: samples}), fresh
	}
	horizon := clock - s.leastTransit + maxLead - s.newest.at
	steps := int64(int16(p.SequenceNumber - s.newestSeq))
	if steps <= -seenWindow || (steps-1)*int64(min(samples, s.newest.samples)) > horizon {
		if !s.jumped || p.SequenceNumber != s.afterJump {
			s.jumped, s.afterJump = true, p.SequenceNumber+1
			return frame{}, stray
		}
		steps = 1
	}
	s.jumped = false
	f := frame{seq: s.newest.seq + steps, samples: samples}
	if word, bit := s.seenBit(f.seq); steps <= 0 && *word&bit != 0 {
		s.duplicates++
		return f, duplicate
	}
	span := int64(int32(p.Timestamp-s.newestStamp)) * s.tick
	if steps > 0 && (span <= 0 || span > horizon) || steps < 0 && (span >= 0 || span < steps*maxPacketSamples-maxLead) {
		span = steps * int64(s.newest.samples)
	}
	f.at = s.newest.at + span
	return s.accept(clock, p, f), fresh
}

func (s *stream) accept(clock int64, p *Packet, f frame) frame {
	if f.seq >= s.newest.seq {
		for seq := max(s.newest.seq+1, f.seq-seenWindow); seq < f.seq; seq++ {
			word, bit := s.seenBit(seq)
			*word &^= bit
		}
		s.newest, s.newestSeq, s.newestStamp = f, p.SequenceNumber, p.Timestamp
	}
	word, bit := s.seenBit(f.seq)
	*word |= bit
	s.packets++
	s.firstSeq, s.firstAt = min(s.firstSeq, f.seq), min(s.firstAt, f.at)
	s.leastTransit = min(s.leastTransit, clock-f.at)
	s.jitter.add(clock, uint32(f.at), s.packets == 1)
	f.payload = p.Payload
	return f
}

func (s *stream) seenBit(seq int64) (word *uint64, bit uint64) {
	i := uint64(seq) % seenWindow
	return &s.seen[i/64], 1 << (i % 64)
}

// follows says whether a packet was sent after all that have arrived.
func (s *stream) follows(p *Packet) bool { return int16(p.SequenceNumber-s.newestSeq) > 0 }

func (s *stream) lost() int { return int(s.newest.seq-s.firstSeq+1) - s.packets }

func (s *stream) length() time.Duration {
	return lengthOf(s.newest.at + int64(s.newest.samples) - s.firstAt)
}

// jitter is the interarrival jitter of RFC 3550 A.8, but for the clump that
// opens a burst: that was held back by the talker, not by the network.
type jitter struct {
	scaled  int64 // sixteenths of a sample
	transit uint32
	opening bool
}

// add takes a packet's arrival and its timestamp, both in samples.
func (j *jitter) add(clock int64, stamp uint32, first bool) {
	transit := uint32(clock) - stamp
	change := int64(int32(transit - j.transit))
	j.transit = transit
	j.opening = first || j.opening && change < 0
	if change = max(change, -change); !j.opening && change < 10*Rate {
		j.scaled += change - (j.scaled+8)>>4
	}
}

func (j *jitter) samples() int64 { return j.scaled >> 4 }

// batches notices packets that keep arriving in clumps, as they do from a Wi-Fi
// access point with a station that saves power.
type batches struct {
	last, began time.Duration // arrival of the last packet, and of its clump
	size        int
	gaps        [3]time.Duration // between the last few clumps
	lone        int              // packets in a row that came by themselves
	period      time.Duration
}

func (b *batches) add(now time.Duration, samples int) {
	together := b.size > 0 && now-b.last < lengthOf(int64(samples))/2
	b.last = now
	if together {
		b.size++
		return
	}
	if b.size > 1 {
		b.gaps, b.lone = [3]time.Duration{now - b.began, b.gaps[0], b.gaps[1]}, 0
		// The least of them, since a lost clump doubles a gap.
		if least := min(b.gaps[0], b.gaps[1], b.gaps[2]); least > 0 {
			b.period = least
		}
	} else if b.lone++; b.lone > 1 {
		b.gaps = [3]time.Duration{}
		if b.lone > 25 {
			b.period = 0
		}
	}
	b.began, b.size = now, 1
}
