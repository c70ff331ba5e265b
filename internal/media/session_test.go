package media_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtcp"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/media"
)

// group is sessions on a link with a fixed delay. Radio i has SSRC i+1.
type group struct {
	t       testing.TB
	now     time.Duration
	radios  []*media.Session
	flying  []flight
	sent    []flight
	blocked func(from, to int) bool
	spoken  uint32
}

type flight struct {
	at   time.Duration
	from int
	data []byte
}

const oneWayDelay = 15 * ms

func newGroup(t testing.TB, size int) *group {
	g := &group{t: t, blocked: func(int, int) bool { return false }}
	for range size {
		g.join()
	}
	return g
}

func (g *group) join() {
	i := len(g.radios)
	g.radios = append(g.radios, media.NewSession(media.SessionConfig{
		SSRC: uint32(i + 1), CNAME: fmt.Sprintf("sip:radio%d@example.org", i), Start: g.now,
		// The radios' clocks disagree, as real ones do.
		Epoch: time.Date(2030, 1, 1, i, 0, 0, 0, time.UTC),
		Send: func(p []byte) {
			f := flight{g.now, i, slices.Clone(p)}
			g.flying, g.sent = append(g.flying, f), append(g.sent, f)
		},
	}))
}

func (g *group) wait(d time.Duration) {
	for end := g.now + d; g.now < end; {
		g.now = end
		for _, r := range g.radios {
			g.now = min(g.now, r.Deadline())
		}
		if len(g.flying) > 0 && g.flying[0].at+oneWayDelay <= g.now {
			f := g.flying[0]
			g.now, g.flying = f.at+oneWayDelay, g.flying[1:]
			for to, r := range g.radios {
				if to != f.from && !g.blocked(f.from, to) {
					if err := r.Receive(g.now, f.data); err != nil {
						g.t.Fatal(err)
					}
				}
			}
		}
		for _, r := range g.radios {
			r.Wake(g.now)
		}
	}
}

// talk has radio 0 talk, and radio 1 lose every nth packet, if n is not 0.
func (g *group) talk(d time.Duration, n uint32) {
	for i := range d / frame {
		g.wait(frame)
		g.spoken++
		var p media.Packet
		p.SSRC, p.Marker, p.SequenceNumber, p.Timestamp = 1, i == 0, uint16(65500+g.spoken), uint32(media.Samples(g.now))
		g.radios[0].Sent(media.SenderCounts{Packets: g.spoken, Octets: 80 * g.spoken, Timestamp: p.Timestamp, At: g.now})
		for to, r := range g.radios {
			if !g.blocked(0, to) && (to != 1 || n == 0 || g.spoken%n != 0) {
				r.Heard(g.now, &p)
			}
		}
	}
}

func (g *group) view(of, by int) media.Member {
	g.t.Helper()
	for _, m := range g.radios[by].Members(g.now) {
		if m.SSRC == uint32(of+1) {
			return m
		}
	}
	g.t.Fatalf("radio %d does not list radio %d", by, of)
	return media.Member{}
}

func TestIdlePairLearnsThatItHearsEachOther(t *testing.T) {
	g := newGroup(t, 1)
	g.wait(time.Minute)
	g.join()
	g.wait(3 * time.Second)
	for by := range 2 {
		m := g.view(1-by, by)
		if m.Hearing != media.HearsMe || !m.Reports || m.Inbound.Known || m.Name != fmt.Sprintf("sip:radio%d@example.org", 1-by) {
			t.Errorf("radio %d sees %+v", by, m)
		}
		within(t, "the round trip", m.RoundTrip, 2*oneWayDelay-ms/10, 2*oneWayDelay+ms/10)
	}
	g.wait(10 * time.Second)
	g.sent = nil
	g.wait(500 * time.Second)
	within(t, "the number of idle reports", len(g.sent), 180, 220)
}

func TestTwoSecondBurstIsReportedOnBeforeItEnds(t *testing.T) {
	for idle := 20 * time.Second; idle < 30*time.Second; idle += 700 * ms {
		g := newGroup(t, 3)
		g.wait(idle)
		g.talk(2*time.Second, 5)
		within(t, "the loss heard", g.view(0, 1).Inbound.Loss, 0.18, 0.2)
		within(t, "the loss reported", g.view(1, 0).Outbound.Loss, 0.12, 0.22)
		within(t, "the loss that steers FEC", g.radios[0].ReportedLoss(), 0.12, 0.22)
		if got := g.view(2, 0).Outbound; got != (media.Reception{Known: true}) {
			t.Errorf("the listener with a clean link reports %+v", got)
		}
		g.talk(30*time.Second, 0)
		within(t, "the loss once it is over", g.radios[0].ReportedLoss(), 0, 0.005)
	}
}

func TestOneWayLinkIsCalledOutUntilItMends(t *testing.T) {
	for name, pass := range map[string]func(*group){
		"talking": func(g *group) { g.talk(4*time.Second, 0) },
		"idle":    func(g *group) { g.wait(35 * time.Second) },
	} {
		g := newGroup(t, 3)
		pass(g)
		g.blocked = func(from, to int) bool { return from == 0 && to == 1 }
		pass(g)
		if g.view(1, 0).Hearing != media.OneWay || g.view(2, 0).Hearing != media.HearsMe {
			t.Errorf("%s: %+v", name, g.radios[0].Members(g.now))
		}
		g.blocked = func(int, int) bool { return false }
		if pass(g); g.view(1, 0).Hearing != media.HearsMe {
			t.Errorf("%s, mended: %+v", name, g.view(1, 0))
		}
	}
}

func TestTwoWayLinksAreNeverCalledOneWay(t *testing.T) {
	for _, size := range []int{2, 9, 12, 33, 40} {
		g := newGroup(t, size)
		for range 10 {
			g.talk(time.Second, 3)
			g.wait(11 * time.Second)
			for i, r := range g.radios {
				if slices.ContainsFunc(r.Members(g.now), func(m media.Member) bool { return m.Hearing == media.OneWay }) {
					t.Fatalf("radio %d of %d, at %v", i, size, g.now)
				}
			}
		}
	}
}

func TestTwoHundredRadiosStayWithinTheBandwidth(t *testing.T) {
	g := newGroup(t, 200)
	rate := func(pass func(time.Duration), d time.Duration) int {
		g.sent = nil
		pass(d)
		octets := 0
		for _, f := range g.sent {
			octets += len(f.data) + 28
		}
		perSecond := octets / int(d.Seconds())
		t.Logf("%d octets a second for %v", perSecond, d)
		return perSecond
	}
	within(t, "the rate as all join at once", rate(g.wait, 10*time.Second), 1, 3*media.ReportBandwidth)
	g.wait(200 * time.Second)
	within(t, "the rate when idle", rate(g.wait, 300*time.Second), media.ReportBandwidth/2, media.ReportBandwidth)
	talk := func(d time.Duration) { g.talk(d, 0) }
	within(t, "the rate with a talker", rate(talk, 60*time.Second), media.ReportBandwidth/2, media.ReportBandwidth*11/10)
	within(t, "the roster's length", len(g.radios[7].Members(g.now)), 199, 199)
}

func TestReportsAreCompoundAndEndWithBye(t *testing.T) {
	g := newGroup(t, 2)
	g.talk(2*time.Second, 0)
	g.radios[0].Leave(g.now)
	g.radios[0].Leave(g.now)
	packets, err := rtcp.Unmarshal(g.sent[len(g.sent)-1].data)
	if err != nil {
		t.Fatal(err)
	}
	if err := rtcp.CompoundPacket(packets).Validate(); err != nil {
		t.Error(err)
	}
	const epoch = 4102444800 // 2030 in seconds since 1900
	if sr, ok := packets[0].(*rtcp.SenderReport); !ok || sr.PacketCount != 100 || sr.OctetCount != 8000 || sr.RTPTime != 96000 || sr.NTPTime != (epoch+2)<<32 {
		t.Errorf("the first packet is %v", packets[0])
	}
	g.wait(time.Second)
	g.radios[1].Seen(g.now, 1, "a straggler")
	if gone := g.radios[1].Departed(); len(gone) != 1 || !gone[0].Reports || !gone[0].Inbound.Known {
		t.Errorf("the departed are %+v", gone)
	}
	if left := g.radios[1].Members(g.now); len(left) > 0 || g.radios[0].Deadline() != datagram.Never {
		t.Errorf("after BYE the roster is %+v", left)
	}
}

func TestPeerWithoutReportsIsListedForTenMinutes(t *testing.T) {
	g := newGroup(t, 1)
	r := g.radios[0]
	r.Seen(0, 5, strings.Repeat("é", 200))
	g.wait(9 * time.Minute)
	if m := g.view(4, 0); m.Reports || m.Hearing != media.HearingUnknown || r.Name(5) != strings.Repeat("é", 127) {
		t.Errorf("listed as %+v", m)
	}
	if g.wait(2 * time.Minute); len(r.Members(g.now)) > 0 || r.Name(5) != "" {
		t.Error("still listed")
	}
}

func TestFloodNeitherGrowsTheRosterNorPushesMembersOut(t *testing.T) {
	g := newGroup(t, 40)
	g.wait(2 * time.Minute)
	r := g.radios[0]
	var p media.Packet
	for ssrc := uint32(1000); ssrc < 101000; ssrc++ {
		if ssrc%1000 == 0 {
			g.wait(50 * ms)
			within(t, "the roster's length", len(r.Members(g.now)), 39, media.MaxMembers)
		}
		p.SSRC = ssrc
		r.Heard(g.now, &p)
		r.Seen(g.now, ssrc, "flood")
		report, err := rtcp.ReceiverReport{SSRC: ssrc}.Marshal()
		if err != nil || r.Receive(g.now, report) != nil {
			t.Fatal("the report was refused")
		}
	}
	within(t, "the roster's length", len(r.Members(g.now)), 39, 39)
	within(t, "the packets refused", int(r.Refused()), 250000, 300000)
	within(t, "the wait for the next report", r.Deadline()-g.now, 0, time.Minute)
	g.wait(2 * time.Minute)
	g.join()
	g.wait(2 * time.Second)
	g.view(40, 0)
}

func TestMalformedReportsAreRefused(t *testing.T) {
	for name, hex := range map[string]string{
		"empty":             "",
		"RTP":               "806000010000014012345678",
		"version 1":         "40c9000100000009",
		"longer than it is": "80c9000200000009",
		"a block missing":   "81c9000100000009",
		"a stray octet":     "80c900010000000900",
	} {
		if err := newGroup(t, 1).radios[0].Receive(0, unhex(t, hex)); !errors.Is(err, media.ErrNotRTCP) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func FuzzReceive(f *testing.F) {
	g := newGroup(f, 3)
	g.talk(2*time.Second, 4)
	g.radios[1].Leave(g.now)
	for _, s := range g.sent {
		f.Add(s.data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		g := newGroup(t, 1)
		_ = g.radios[0].Receive(0, data) // any answer will do
		g.wait(10 * time.Second)
		within(t, "the reported loss", g.radios[0].ReportedLoss(), 0, 1)
		for _, s := range g.sent {
			if _, err := rtcp.Unmarshal(s.data); err != nil {
				t.Errorf("sent a bad report: %v", err)
			}
		}
	})
}

func BenchmarkHeard(b *testing.B) {
	r := newGroup(b, 1).radios[0]
	p := parse(b, unhex(b, "806000010000014012345678f8fffe"))
	for now := time.Duration(0); b.Loop(); now += frame {
		p.SequenceNumber++
		p.Timestamp += 960
		r.Heard(now, p)
	}
}

func BenchmarkReceive(b *testing.B) {
	for _, size := range []int{5, 50, 200} {
		b.Run(fmt.Sprint(size, " radios"), func(b *testing.B) {
			g := newGroup(b, size)
			g.wait(300 * time.Second)
			last := g.sent[len(g.sent)-1]
			for b.Loop() {
				if err := g.radios[(last.from+1)%size].Receive(g.now, last.data); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
