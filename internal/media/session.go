package media

import (
	"cmp"
	"math"
	"math/rand/v2"
	"strings"
	"time"

	"mcptt-ptt/internal/datagram"
)

const (
	// ReportBandwidth is the whole group's share for RTCP in octets a second:
	// 5 % of one talker's 48 kbit/s, headers included (RFC 3550 clause 6.2).
	ReportBandwidth = 300
	// The least interval is RFC 3550's 5 s while nothing happens. For busyFor
	// after voice or a newcomer it is 1 s, so that a short burst is reported on.
	// The bandwidth holds either way.
	idleInterval = 5 * time.Second
	busyInterval = time.Second
	busyFor      = 5 * time.Second
	// timeoutIntervals is M of RFC 3550 clause 6.3.5.
	timeoutIntervals = 5
	// udpOverhead counts towards a report's size.
	udpOverhead = 28
	// maxName is the longest SDES item.
	maxName = 255
	// maxByeGroup is the largest group in which BYE may be sent without delay.
	maxByeGroup = 50
)

// SessionConfig sets up a Session.
type SessionConfig struct {
	SSRC  uint32
	CNAME string
	Seed  uint64
	// Epoch is the date at time zero, and Start the time of joining.
	Epoch time.Time
	Start time.Duration
	// ClockRate is the Codec's; zero means Rate.
	ClockRate int
	Send      func(packet []byte)
}

// Session sends and reads RTCP reports (RFC 3550 clause 6), and keeps the
// roster of who is there and who hears whom.
type Session struct {
	cfg    SessionConfig
	tick   uint32
	random *rand.Rand
	roster roster

	sent        SenderCounts
	sentAtPrior [2]uint32 // the packet count at the last two reports
	reports     int       // sent so far
	worst       worstLoss
	scratch     scratch

	// The variables of RFC 3550 clause 6.3. Only peers that report are counted.
	previous, next   time.Duration
	members, senders int
	averageSize      float64
	busyUntil        time.Duration
	left             bool
}

// NewSession joins a group.
func NewSession(cfg SessionConfig) *Session {
	cfg.CNAME = clip(cfg.CNAME)
	s := &Session{
		cfg:         cfg,
		tick:        uint32(Rate / cmp.Or(cfg.ClockRate, Rate)),
		random:      rand.New(rand.NewPCG(cfg.Seed, uint64(cfg.SSRC))),
		roster:      roster{bySSRC: map[uint32]*member{}, crowdedAt: datagram.Never},
		previous:    cfg.Start,
		members:     1,
		averageSize: float64(udpOverhead + 40 + len(cfg.CNAME)),
		busyUntil:   cfg.Start + busyFor,
	}
	s.next = cfg.Start + s.interval(cfg.Start)
	return s
}

// Heard takes every RTP packet that arrives, whether or not it is played.
func (s *Session) Heard(now time.Duration, p *Packet) {
	if m := s.hear(now, p.SSRC); m != nil {
		m.source.add(now, p, s.tick)
		s.stir(now)
	}
}

// Sent takes the Sender's counts. Call it whenever they may have changed.
func (s *Session) Sent(c SenderCounts) {
	if c.Packets != s.sent.Packets {
		s.sent = c
		s.stir(c.At)
	}
}

// Seen takes a peer known from a floor message. The name may be empty.
func (s *Session) Seen(now time.Duration, ssrc uint32, name string) {
	m := s.hear(now, ssrc)
	if m == nil || name == "" {
		return
	}
	if m.floorNamed = true; m.Name != name {
		m.Name = clip(name)
	}
}

// Name is a peer's name, or empty if it is not known.
func (s *Session) Name(ssrc uint32) string {
	if m := s.roster.bySSRC[ssrc]; m != nil {
		return m.Name
	}
	return ""
}

// Members lists the peers in the order in which they were first heard.
func (s *Session) Members(now time.Duration) []Member {
	list := make([]Member, 0, len(s.roster.inOrder))
	timeout := max(s.timeout(), listedFor)
	for _, m := range s.roster.inOrder {
		if s.roster.trusted(m) && now-m.LastHeard <= timeout {
			list = append(list, m.view())
		}
	}
	return list
}

// Departed lists the peers that have lately left with BYE, as they last were.
func (s *Session) Departed() []Member {
	var list []Member
	for _, m := range s.roster.inOrder {
		if m.left {
			list = append(list, m.view())
		}
	}
	return list
}

// Refused counts the packets from sources for which the roster had no room.
func (s *Session) Refused() uint64 { return s.roster.refused }

// ReportedLoss is the fraction of my packets that the worst-placed listener
// has lately lost, for Sender.SetLoss.
func (s *Session) ReportedLoss() float64 { return s.worst.loss }

// SetSSRC changes the source after a collision. It sends no BYE, which would
// also take the other holder of the old one off every roster.
func (s *Session) SetSSRC(ssrc uint32) {
	s.cfg.SSRC, s.sent, s.sentAtPrior = ssrc, SenderCounts{}, [2]uint32{}
	for _, m := range s.roster.inOrder {
		m.Hearing, m.echoedAfter, m.sentByThen, m.ignored = HearingUnknown, s.reports, 0, 0
	}
}

// Deadline is when Wake is next needed.
func (s *Session) Deadline() time.Duration { return s.next }

// Wake sends a report if one is still due, now that the group's size is better
// known (RFC 3550 clause 6.3.6).
func (s *Session) Wake(now time.Duration) {
	if now < s.next {
		return
	}
	s.roster.expire(now, max(s.timeout(), listedFor))
	s.count(now)
	if s.next = s.previous + s.interval(now); s.next > now {
		return
	}
	s.report(now, false)
	s.previous, s.next = now, now+s.interval(now)
}

// Leave ends the reports, with BYE. As RFC 3550 clause 6.3.7 has it, a radio
// that never sent anything sends none, nor does one in a large group that
// cannot stay to wait its turn.
func (s *Session) Leave(now time.Duration) {
	s.count(now)
	if !s.left && s.members <= maxByeGroup && (s.reports > 0 || s.sent.Packets > 0) {
		s.report(now, true)
	}
	s.left, s.next = true, datagram.Never
}

func (s *Session) hear(now time.Duration, ssrc uint32) *member {
	if ssrc == s.cfg.SSRC {
		return nil
	}
	crowdedAt := s.roster.crowdedAt
	m := s.roster.hear(now, ssrc)
	if s.roster.crowdedAt != crowdedAt {
		s.recount(now)
	}
	return m
}

// stir notes that there is news, and brings forward a report that was timed
// for an idle group.
func (s *Session) stir(now time.Duration) {
	idle := now >= s.busyUntil
	s.busyUntil = now + busyFor
	if idle && !s.left {
		s.next = min(s.next, now+s.interval(now))
	}
}

func (s *Session) count(now time.Duration) {
	timeout, recently := s.timeout(), 2*s.share(s.members, 1)
	s.members, s.senders = 1, 0
	if s.weSent() {
		s.senders++
	}
	for _, m := range s.roster.inOrder {
		if m.Reports && s.roster.trusted(m) && now-m.lastReport <= timeout {
			s.members++
			if m.source.received > 0 && now-m.source.last <= max(recently, 2*busyInterval) {
				s.senders++
			}
		}
	}
}

// recount is the reverse reconsideration of RFC 3550 clause 6.3.4.
func (s *Session) recount(now time.Duration) {
	before := s.members
	if s.count(now); s.members < before && !s.left {
		ratio := float64(s.members) / float64(before)
		s.next = now + time.Duration(ratio*float64(s.next-now))
		s.previous = now - time.Duration(ratio*float64(now-s.previous))
	}
}

func (s *Session) weSent() bool { return s.sent.Packets != s.sentAtPrior[1] }

// interval is the randomised interval of RFC 3550 clause 6.3.1.
func (s *Session) interval(now time.Duration) time.Duration {
	least := idleInterval
	if now < s.busyUntil {
		least = busyInterval
	}
	if s.reports == 0 {
		least /= 2
	}
	var t time.Duration
	switch {
	case 4*s.senders > s.members:
		t = s.share(s.members, 1)
	case s.weSent():
		t = s.share(s.senders, 0.25)
	default:
		t = s.share(s.members-s.senders, 0.75)
	}
	return time.Duration(float64(max(t, least)) * (s.random.Float64() + 0.5) / (math.E - 1.5))
}

// share is the interval at which a number of members fill part of the bandwidth.
func (s *Session) share(members int, part float64) time.Duration {
	return time.Duration(float64(members) * s.averageSize / (part * ReportBandwidth) * float64(time.Second))
}

func (s *Session) timeout() time.Duration {
	return timeoutIntervals * max(s.share(s.members, 0.75), idleInterval)
}

// weigh takes a report's size into the average. One report cannot count for
// more than an Ethernet frame.
func (s *Session) weigh(size int) {
	s.averageSize += (float64(min(size+udpOverhead, 1500)) - s.averageSize) / 16
}

// ntp is the 64-bit NTP timestamp of a time.
func (s *Session) ntp(now time.Duration) uint64 {
	const from1900To1970 = 2208988800
	t := s.cfg.Epoch.Add(now)
	return uint64(t.Unix()+from1900To1970)<<32 | uint64(t.Nanosecond())<<32/uint64(time.Second)
}

// clip copies a name, so that it keeps no larger buffer alive, and bounds it.
func clip(name string) string {
	if len(name) > maxName {
		name = strings.ToValidUTF8(name[:maxName], "")
	}
	return strings.Clone(name)
}

// worstLoss follows the listener who loses most, until its figure is stale.
type worstLoss struct {
	loss float64
	ssrc uint32
	at   time.Duration
}

func (w *worstLoss) add(now time.Duration, ssrc uint32, loss float64, staleAfter time.Duration) {
	if loss >= w.loss || ssrc == w.ssrc || now-w.at > staleAfter {
		*w = worstLoss{loss, ssrc, now}
	}
}
