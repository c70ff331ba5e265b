package media

import (
	"time"

	"github.com/pion/rtcp"

	"mcptt-ptt/internal/datagram"
)

// Hearing is whether a peer hears this radio.
type Hearing uint8

// What a peer's reports show.
const (
	HearingUnknown Hearing = iota
	HearsMe
	// OneWay is a peer whose reports arrive, and show that ours do not.
	OneWay
)

// Reception is the quality of voice over one direction of a link.
type Reception struct {
	Known  bool
	Loss   float64 // fraction of the last few hundred packets
	Jitter time.Duration
}

// Member is a peer on the roster.
type Member struct {
	SSRC uint32
	// Name is from floor control, else the CNAME, else empty. It is as it came
	// from the network: escape it for display.
	Name      string
	LastHeard time.Duration
	// Reports is whether the peer sends RTCP. If not, only Inbound can be known.
	Reports bool
	// Inbound is how I hear the peer, and Outbound how it hears me.
	Inbound, Outbound Reception
	RoundTrip         time.Duration // zero until measured
	Hearing           Hearing
}

// member is what the session keeps about a peer.
type member struct {
	Member
	firstHeard time.Duration
	// established members are never pushed out by newcomers.
	established bool
	left        bool // it said BYE, when it was last heard
	floorNamed  bool
	lastReport  time.Duration

	source   source
	outbound lossRate
	// The peer's last sender report, and its last receiver reference time.
	senderReport, reference stamp

	// Evidence on whether it hears me.
	echoed      uint32 // the last of my reference times that it returned
	echoedAfter int    // the number of reports I had sent by then
	highestSeq  uint32 // the last of my packets that it reported
	sentByThen  uint32 // my packet count at its last report
	ignored     int    // its reports in a row that left out my voice
}

func (m *member) view() Member {
	m.Inbound = m.source.reception()
	return m.Member
}

// stamp is the middle of a peer's NTP timestamp, and when that arrived.
type stamp struct {
	ntp uint32
	at  time.Duration
}

// age is in the 1/65536 s of RFC 3550 clause 6.4.1.
func (s stamp) age(now time.Duration) uint32 {
	if s.ntp == 0 {
		return 0
	}
	return uint32((now - s.at).Seconds() * 65536)
}

// lossRate is a fraction lost that forgets old packets.
type lossRate struct{ lost, expected float64 }

func (r *lossRate) add(lost, expected float64) {
	const memory = 300
	if r.expected > 0 && r.expected+expected > memory {
		keep := max(memory-expected, 0) / r.expected
		r.lost, r.expected = r.lost*keep, r.expected*keep
	}
	r.lost, r.expected = r.lost+lost, r.expected+expected
}

func (r lossRate) fraction() float64 { return max(r.lost, 0) / max(r.expected, 1) }

// Sequence number limits of RFC 3550 A.1.
const (
	maxDropout  = 3000
	maxMisorder = 100
)

// source counts a peer's RTP across its bursts (RFC 3550 A.1 and A.3).
type source struct {
	base, highest                uint32 // extended sequence numbers
	received                     uint32
	expectedPrior, receivedPrior uint32
	jumped                       bool
	afterJump                    uint16
	last                         time.Duration
	jitter                       jitter
	loss                         lossRate // up to the last report
}

func (s *source) add(now time.Duration, p *Packet, tick uint32) {
	switch step := int16(p.SequenceNumber - uint16(s.highest)); {
	case s.received > 0 && step > 0 && step < maxDropout:
		s.highest += uint32(step)
	case s.received > 0 && step <= 0 && step > -maxMisorder:
	case s.received > 0 && (!s.jumped || p.SequenceNumber != s.afterJump):
		s.jumped, s.afterJump = true, p.SequenceNumber+1
		return
	default:
		*s = source{base: uint32(p.SequenceNumber), highest: uint32(p.SequenceNumber), loss: s.loss}
	}
	s.jitter.add(samplesIn(now), p.Timestamp*tick, s.received == 0 || p.Marker || now-s.last > time.Second)
	s.received++
	s.last, s.jumped = now, false
}

// unreported says whether packets have come since the last report.
func (s *source) unreported() bool { return s.received != s.receivedPrior }

// interval counts the packets since the last report.
func (s *source) interval() (lost, expected int64) {
	expected = int64(s.highest - s.base + 1 - s.expectedPrior)
	return expected - int64(s.received-s.receivedPrior), expected
}

func (s *source) reception() Reception {
	if s.received == 0 {
		return Reception{}
	}
	rate := s.loss
	lost, expected := s.interval()
	rate.add(float64(lost), float64(expected))
	return Reception{Known: true, Loss: rate.fraction(), Jitter: lengthOf(s.jitter.samples())}
}

// block reports on the member, and starts its next interval.
func (m *member) block(now time.Duration, tick uint32) rtcp.ReceptionReport {
	s := &m.source
	lost, expected := s.interval()
	s.loss.add(float64(lost), float64(expected))
	s.expectedPrior, s.receivedPrior = s.highest-s.base+1, s.received
	return rtcp.ReceptionReport{
		SSRC:               m.SSRC,
		FractionLost:       uint8(min(max(lost, 0)*256/max(expected, 1), 255)),
		TotalLost:          uint32(min(max(int64(s.expectedPrior)-int64(s.received), 0), 1<<23-1)),
		LastSequenceNumber: s.highest,
		Jitter:             uint32(s.jitter.samples()) / tick,
		LastSenderReport:   m.senderReport.ntp,
		Delay:              m.senderReport.age(now),
	}
}

const (
	// MaxMembers bounds the roster.
	MaxMembers = 1024
	// The first few members are established at once; later ones when they have
	// been heard for provingTime, which a flood of random SSRCs never is.
	reservedSeats = 32
	provingTime   = 200 * time.Millisecond
	// crowdedFor is how long newcomers are distrusted after the roster was full.
	crowdedFor = 30 * time.Second
	// byeEcho is how long after BYE a peer's stragglers do not bring it back
	// (RFC 3550 clause 6.2.1).
	byeEcho = 2 * time.Second
	// listedFor is the least time for which a silent peer stays on the roster.
	listedFor = 10 * time.Minute
)

// roster is the bounded table of members.
type roster struct {
	bySSRC    map[uint32]*member
	inOrder   []*member // of arrival
	latest    *member   // saves a lookup for each packet of a burst
	crowdedAt time.Duration
	refused   uint64
}

// hear finds or admits a member. It returns nil if there is no room.
func (r *roster) hear(now time.Duration, ssrc uint32) *member {
	m := r.latest
	if m == nil || m.SSRC != ssrc {
		if m = r.bySSRC[ssrc]; m == nil {
			if m = r.admit(now, ssrc); m == nil {
				return nil
			}
		}
		r.latest = m
	}
	if m.left && now-m.LastHeard < byeEcho {
		return m
	}
	m.LastHeard, m.left = now, false
	m.established = m.established || now-m.firstHeard >= provingTime
	return m
}

func (r *roster) admit(now time.Duration, ssrc uint32) *member {
	if len(r.inOrder) == MaxMembers && (!r.crowded() || now-r.crowdedAt >= time.Second) {
		r.crowdedAt = now
		r.remove(func(m *member) bool { return !m.established || m.left })
	}
	if len(r.inOrder) == MaxMembers {
		r.refused++
		return nil
	}
	m := &member{Member: Member{SSRC: ssrc}, firstHeard: now, established: len(r.inOrder) < reservedSeats}
	r.bySSRC[ssrc], r.inOrder = m, append(r.inOrder, m)
	return m
}

func (r *roster) crowded() bool { return r.crowdedAt != datagram.Never }

// trusted says whether a member is listed, and counts towards the group's size.
func (r *roster) trusted(m *member) bool { return !m.left && (m.established || !r.crowded()) }

// expire drops those not heard for the timeout, and what a flood left behind.
func (r *roster) expire(now, timeout time.Duration) {
	calm := r.crowded() && now-r.crowdedAt > crowdedFor
	r.remove(func(m *member) bool { return now-m.LastHeard > timeout || calm && !m.established })
	if calm {
		r.crowdedAt = datagram.Never
	}
}

func (r *roster) remove(gone func(*member) bool) {
	kept := r.inOrder[:0]
	for _, m := range r.inOrder {
		if gone(m) {
			delete(r.bySSRC, m.SSRC)
		} else {
			kept = append(kept, m)
		}
	}
	clear(r.inOrder[len(kept):])
	r.inOrder, r.latest = kept, nil
}
