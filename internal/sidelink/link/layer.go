package link

import (
	"encoding/binary"
	"math/rand/v2"
	"time"

	"mcptt-ptt/internal/datagram"
)

const (
	// control is the part of a period in which no data arrives.
	control = 8 * ms
	// maxSenders bounds the table of senders. When it is full it starts afresh.
	maxSenders = 1024
	// burstMemory is how long a quiet sender's run of losses is remembered.
	burstMemory = time.Second
	longAgo     = -time.Hour
)

// layer is one radio's end of the link.
type layer struct {
	datagram.Pass
	spec Spec
	rng  *rand.Rand
	// epoch is the wall-clock time of now == 0, to which periods are aligned.
	epoch time.Duration

	outgoing, incoming Line
	self               uint32
	// onAir is when packets last went out.
	onAir time.Duration
	// latest is the sender last heard, as it nearly always is again, and others the rest.
	latest sender
	others map[uint32]sender
}

// sender is the fate of what one other radio last sent.
type sender struct {
	ssrc        uint32
	at          time.Duration
	faded, deaf bool
	offset      time.Duration
}

// NewLayer returns one radio's end of the link. The radios of a group need
// different seeds, or they would all lose the same packets. The run began at epoch.
func NewLayer(spec Spec, seed uint64, epoch time.Time) datagram.Layer {
	if spec.Direct() {
		return &datagram.Pass{}
	}
	s := NewSwitch(epoch)
	s.Set(spec, seed)
	return &s.layer
}

func (l *layer) Send(now time.Duration, d datagram.Datagram) {
	if l.spec.Period == 0 {
		l.Down(now, d)
		return
	}
	l.self = Source(d)
	l.outgoing.Hold(l.next(now, l.spec.Period), d)
}

// next is the first multiple of interval on the wall clock after now.
func (l *layer) next(now, interval time.Duration) time.Duration {
	return now + interval - (l.epoch%interval+interval+now)%interval
}

func (l *layer) Receive(now time.Duration, d datagram.Datagram) {
	s := l.fate(now, Source(d))
	if s.faded || s.deaf {
		return
	}
	l.deliver(now, s, d)
	if l.spec.Duplicate > 0 && l.rng.Float64() < l.spec.Duplicate {
		l.deliver(now, s, d)
	}
}

func (l *layer) deliver(now time.Duration, s *sender, d datagram.Datagram) {
	due := now + l.spec.Delay
	if l.spec.Period > 0 {
		due = max(now, s.at+s.offset) + l.spec.Delay
	}
	if l.spec.Jitter > 0 {
		due += time.Duration(l.rng.Int64N(int64(l.spec.Jitter)))
	}
	if l.spec.Batch > 0 {
		due = l.next(due, l.spec.Batch)
	}
	if due == now && l.incoming.Deadline() > now {
		l.Up(now, d)
		return
	}
	l.incoming.Hold(due, d)
}

// fate decides what becomes of a sender's packet, once for each period. The
// arrival marks the start of the sender's period, so the hosts' clocks need not agree.
func (l *layer) fate(now time.Duration, ssrc uint32) *sender {
	s := &l.latest
	if s.ssrc != ssrc {
		if len(l.others) == maxSenders {
			clear(l.others)
		}
		l.others[s.ssrc] = *s
		var known bool
		if *s, known = l.others[ssrc]; !known {
			*s = sender{ssrc: ssrc, at: longAgo}
		}
	}
	period, quiet := l.spec.Period, now-s.at
	if quiet < period/2 {
		return s
	}
	s.at = now
	s.faded = l.spec.Loss > 0 && l.rng.Float64() < l.chanceOfLoss(s.faded, quiet)
	if period > 0 {
		s.offset = control + time.Duration(l.rng.Int64N(int64(period-control)))
		sending := now-l.onAir <= period/2 || l.outgoing.Deadline()-now < period/2
		s.deaf = sending && l.collides(ssrc, (l.epoch+now+period/2)/period)
	}
	return s
}

// chanceOfLoss is Gilbert's two-state model, set to give Loss in runs of Burst.
func (l *layer) chanceOfLoss(lostLast bool, quiet time.Duration) float64 {
	loss := l.spec.Loss
	if l.spec.Burst == 0 || loss == 1 || quiet > burstMemory {
		return loss
	}
	// A high loss cannot come in runs shorter than loss/(1-loss).
	recovery := min(1/l.spec.Burst, (1-loss)/loss)
	if lostLast {
		return 1 - recovery
	}
	return recovery * loss / (1 - loss)
}

// collides gives both radios the same answer, so that they miss each other.
func (l *layer) collides(other uint32, period time.Duration) bool {
	pair := uint64(min(l.self, other))<<32 | uint64(max(l.self, other))
	draw := mix(mix(mix(l.spec.Seed)^pair) ^ uint64(period))
	return float64(draw>>11)/(1<<53) < l.spec.HalfDuplex
}

func (l *layer) Deadline() time.Duration {
	return min(l.outgoing.Deadline(), l.incoming.Deadline())
}

func (l *layer) Wake(now time.Duration) {
	if l.outgoing.Deadline() <= now {
		l.onAir = now
		l.outgoing.Release(now, l.Down)
	}
	l.incoming.Release(now, l.Up)
}

// Source is the sender's SSRC, which SRTP leaves in the clear too.
func Source(d datagram.Datagram) uint32 {
	at := 4
	if d.Channel == datagram.Voice {
		at = 8
	}
	if len(d.Payload) < at+4 {
		return 0
	}
	return binary.BigEndian.Uint32(d.Payload[at:])
}

// mix is the finaliser of SplitMix64.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
