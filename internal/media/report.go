package media

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/pion/rtcp"
)

const (
	// maxBlocks bounds the talkers in one report; any others wait for the next.
	maxBlocks = 16
	// Radios that are not talking show that they hear each other by returning
	// each other's reference times (RFC 3611 clauses 4.4 and 4.5): up to
	// maxEchoes of them, in groups of up to maxEchoGroup.
	maxEchoes    = 8
	maxEchoGroup = 32
	// A link is one-way when the peer has missed this many of my reports in a
	// row, or left my voice out of this many of its own.
	unechoedReports = 5
	ignoringReports = 2
	// telling is the number of packets that a peer in range cannot all miss.
	telling = 15
)

// ErrNotRTCP is why Receive refuses a datagram, or the rest of one.
var ErrNotRTCP = errors.New("malformed RTCP packet")

// scratch is decoded into again and again, to save allocation.
type scratch struct {
	sr rtcp.SenderReport
	rr rtcp.ReceiverReport
}

// report sends a compound packet (RFC 3550 clause 6.1).
func (s *Session) report(now time.Duration, bye bool) {
	var blocks []rtcp.ReceptionReport
	for _, m := range s.roster.inOrder {
		if m.source.unreported() && s.roster.trusted(m) && len(blocks) < maxBlocks {
			blocks = append(blocks, m.block(now, s.tick))
		}
	}
	ssrc := s.cfg.SSRC
	packets := []rtcp.Packet{
		&rtcp.ReceiverReport{SSRC: ssrc, Reports: blocks},
		rtcp.NewCNAMESourceDescription(ssrc, s.cfg.CNAME),
	}
	if s.weSent() {
		packets[0] = &rtcp.SenderReport{
			SSRC:        ssrc,
			NTPTime:     s.ntp(now),
			RTPTime:     s.sent.Timestamp + uint32(samplesIn(now-s.sent.At)/int64(s.tick)),
			PacketCount: s.sent.Packets,
			OctetCount:  s.sent.Octets,
			Reports:     blocks,
		}
	}
	if bye {
		packets = append(packets, &rtcp.Goodbye{Sources: []uint32{ssrc}})
	} else if s.members <= maxEchoGroup {
		packets = append(packets, s.echoes(now))
	}
	payload, err := rtcp.Marshal(packets)
	if err != nil {
		panic("media: a report is out of bounds: " + err.Error())
	}
	s.reports++
	s.sentAtPrior = [2]uint32{s.sent.Packets, s.sentAtPrior[0]}
	s.weigh(len(payload))
	s.cfg.Send(payload)
}

// echoes gives my reference time, and returns those that came last.
func (s *Session) echoes(now time.Duration) *rtcp.ExtendedReport {
	var echoes []rtcp.DLRRReport
	timeout := s.timeout()
	for _, m := range s.roster.inOrder {
		if r := m.reference; r.ntp != 0 && now-r.at <= timeout && s.roster.trusted(m) {
			echoes = append(echoes, rtcp.DLRRReport{SSRC: m.SSRC, LastRR: r.ntp, DLRR: r.age(now)})
		}
	}
	slices.SortStableFunc(echoes, func(a, b rtcp.DLRRReport) int { return cmp.Compare(a.DLRR, b.DLRR) })
	xr := &rtcp.ExtendedReport{
		SenderSSRC: s.cfg.SSRC,
		Reports:    []rtcp.ReportBlock{&rtcp.ReceiverReferenceTimeReportBlock{NTPTimestamp: s.ntp(now)}},
	}
	if len(echoes) > 0 {
		xr.Reports = append(xr.Reports, &rtcp.DLRRReportBlock{Reports: echoes[:min(len(echoes), maxEchoes)]})
	}
	return xr
}

// Receive takes a datagram from the report port. On an error, the packets
// before the faulty one have been used.
func (s *Session) Receive(now time.Duration, payload []byte) error {
	for rest := payload; ; {
		var h rtcp.Header
		if h.Unmarshal(rest) != nil || h.Type < 192 || h.Type > 223 {
			return ErrNotRTCP
		}
		size := 4 * (int(h.Length) + 1)
		if size > len(rest) || s.receive(now, h.Type, rest[:size]) != nil {
			return ErrNotRTCP
		}
		if rest = rest[size:]; len(rest) == 0 {
			s.weigh(len(payload))
			return nil
		}
	}
}

func (s *Session) receive(now time.Duration, kind rtcp.PacketType, packet []byte) error {
	switch kind {
	case rtcp.TypeSenderReport:
		sr := &s.scratch.sr
		sr.Reports = sr.Reports[:0]
		if err := sr.Unmarshal(packet); err != nil {
			return err
		}
		if m := s.receiveBlocks(now, sr.SSRC, sr.Reports); m != nil {
			m.senderReport = stamp{middle(sr.NTPTime), now}
		}
	case rtcp.TypeReceiverReport:
		rr := &s.scratch.rr
		rr.Reports = rr.Reports[:0]
		if err := rr.Unmarshal(packet); err != nil {
			return err
		}
		s.receiveBlocks(now, rr.SSRC, rr.Reports)
	case rtcp.TypeSourceDescription:
		return s.receiveNames(packet)
	case rtcp.TypeExtendedReport:
		return s.receiveEchoes(now, packet)
	case rtcp.TypeGoodbye:
		var bye rtcp.Goodbye
		if err := bye.Unmarshal(packet); err != nil {
			return err
		}
		for _, ssrc := range bye.Sources {
			if m := s.roster.bySSRC[ssrc]; m != nil {
				m.left, m.LastHeard = true, now
			}
		}
		s.recount(now)
	default: // of no use here, and no fault (RFC 3550 clause 6.1)
	}
	return nil
}

// receiveBlocks reads what a peer says of the talkers that it hears.
func (s *Session) receiveBlocks(now time.Duration, from uint32, blocks []rtcp.ReceptionReport) *member {
	m := s.roster.bySSRC[from]
	returned := m != nil && m.left
	m = s.hear(now, from)
	if m == nil {
		return nil
	}
	if !m.Reports || returned {
		m.Reports, m.left, m.echoedAfter, m.sentByThen = true, false, s.reports, s.sent.Packets
		if s.roster.trusted(m) {
			s.members++
			s.stir(now)
		}
	}
	m.lastReport = now
	sentSince := s.sent.Packets - m.sentByThen
	m.sentByThen = s.sent.Packets
	if i := slices.IndexFunc(blocks, func(b rtcp.ReceptionReport) bool { return b.SSRC == s.cfg.SSRC }); i >= 0 &&
		(!m.Outbound.Known || blocks[i].LastSequenceNumber != m.highestSeq) {
		s.receiveBlock(now, m, &blocks[i])
	} else if sentSince >= telling && len(blocks) < maxBlocks {
		if m.ignored++; m.ignored >= ignoringReports {
			m.Hearing = OneWay
		}
	}
	return m
}

// receiveBlock reads how a peer hears my voice.
func (s *Session) receiveBlock(now time.Duration, m *member, b *rtcp.ReceptionReport) {
	expected := b.LastSequenceNumber - m.highestSeq
	if !m.Outbound.Known || expected > maxDropout {
		expected = min(s.sent.Packets, 50) // no earlier report to count from
	}
	m.outbound.add(float64(expected)*float64(b.FractionLost)/256, float64(expected))
	m.Outbound = Reception{Known: true, Loss: m.outbound.fraction(), Jitter: lengthOf(int64(b.Jitter) * int64(s.tick))}
	m.highestSeq, m.ignored = b.LastSequenceNumber, 0
	s.worst.add(now, m.SSRC, m.Outbound.Loss, s.timeout()/2)
	s.confirm(now, m, b.LastSenderReport, b.Delay)
}

// confirm notes that a peer hears me, and the round trip if it returned one of
// my timestamps (RFC 3550 clause 6.4.1).
func (s *Session) confirm(now time.Duration, m *member, returned, held uint32) {
	m.Hearing, m.echoedAfter = HearsMe, s.reports
	const unit, longest = time.Second / 65536, 10 * 65536
	// Rounding can make a very short trip come out below zero.
	if trip := int32(middle(s.ntp(now)) - returned - held); returned != 0 && trip > -66 && trip < longest {
		m.RoundTrip = time.Duration(max(trip, 1)) * unit
	}
}

func (s *Session) receiveNames(packet []byte) error {
	if m := s.roster.latest; m != nil && m.Name != "" {
		return nil // the report that came first was from a peer whose name is known
	}
	var sdes rtcp.SourceDescription
	if err := sdes.Unmarshal(packet); err != nil {
		return err
	}
	for _, chunk := range sdes.Chunks {
		for _, item := range chunk.Items {
			if m := s.roster.bySSRC[chunk.Source]; m != nil && item.Type == rtcp.SDESCNAME && !m.floorNamed {
				m.Name = item.Text
			}
		}
	}
	return nil
}

func (s *Session) receiveEchoes(now time.Duration, packet []byte) error {
	if s.members > 2*maxEchoGroup {
		return nil
	}
	var xr rtcp.ExtendedReport
	if err := xr.Unmarshal(packet); err != nil {
		return err
	}
	m := s.roster.bySSRC[xr.SenderSSRC]
	if m == nil {
		return nil
	}
	var echoes []rtcp.DLRRReport
	refers := false
	for _, block := range xr.Reports {
		switch b := block.(type) {
		case *rtcp.ReceiverReferenceTimeReportBlock:
			m.reference, refers = stamp{middle(b.NTPTimestamp), now}, true
		case *rtcp.DLRRReportBlock:
			echoes = b.Reports
		}
	}
	for _, e := range echoes {
		if e.SSRC == s.cfg.SSRC && e.LastRR != m.echoed {
			m.echoed = e.LastRR
			s.confirm(now, m, e.LastRR, e.DLRR)
		}
	}
	if len(echoes) >= maxEchoes || s.members > maxEchoGroup {
		m.echoedAfter = s.reports // being left out proves nothing
	} else if refers && s.reports-m.echoedAfter >= unechoedReports {
		m.Hearing = OneWay
	}
	return nil
}

func middle(ntp uint64) uint32 { return uint32(ntp >> 16) }
