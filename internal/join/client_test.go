package join

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
)

// rig is a client whose server is the test. The tests of package server join
// it to the real one.
type rig struct {
	*Client
	now    time.Duration
	hellos [datagram.Channels][]time.Duration
	down   []string
	up     int
	links  []datagram.Link
}

func newRig() *rig {
	r := new(rig)
	r.Client = NewClient(Config{
		Self: floor.Party{SSRC: 1, User: "alice"}, Token: Token{9},
		Server: func(ch datagram.Channel) netip.AddrPort {
			return netip.AddrPortFrom(netip.MustParseAddr("192.0.2.1"), 5004+uint16(ch))
		},
		Link: func(_ time.Duration, l datagram.Link) { r.links = append(r.links, l) },
	})
	r.Connect(func(now time.Duration, d datagram.Datagram) {
		if Is(d.Payload) {
			r.hellos[d.Channel] = append(r.hellos[d.Channel], now)
		} else {
			r.down = append(r.down, string(d.Payload))
		}
	}, func(time.Duration, datagram.Datagram) { r.up++ })
	return r
}

func (r *rig) pass(span time.Duration) {
	end := r.now + span
	for r.Deadline() <= end {
		r.now = max(r.now, r.Deadline())
		r.Wake(r.now)
	}
	r.now = end
}

func (r *rig) answer(m Message, channels ...datagram.Channel) {
	for _, ch := range channels {
		r.Receive(r.now, datagram.Datagram{Channel: ch, Payload: m.Marshal()})
	}
}

var (
	all     = []datagram.Channel{datagram.Voice, datagram.Report, datagram.Floor}
	welcome = Message{Kind: Welcome, Token: Token{9}, Interval: KeepAlive}
)

func TestSilentServerIsReportedOnceAndItsReturnToo(t *testing.T) {
	r := newRig()
	if r.pass(Patience - 1); len(r.links) != 0 {
		t.Fatalf("too early: %v", r.links)
	}
	r.answer(Message{Kind: Welcome, Token: Token{8}}, all...) // someone else's
	if r.pass(time.Minute); len(r.links) != 1 || r.links[0].Up || !strings.Contains(r.links[0].Reason, "192.0.2.1:5004 does not answer") {
		t.Fatalf("reported %v", r.links)
	}
	if r.answer(welcome, all...); len(r.links) != 2 || !r.links[1].Up || r.up != 0 {
		t.Errorf("reported %v, and passed %d up", r.links, r.up)
	}
}

func TestOneClosedPortIsNamed(t *testing.T) {
	r := newRig()
	r.pass(time.Millisecond)
	r.answer(welcome, datagram.Report, datagram.Floor)
	if r.pass(Patience); len(r.links) != 1 || !strings.Contains(r.links[0].Reason, "voice port, 192.0.2.1:5004") {
		t.Errorf("reported %v", r.links)
	}
}

func TestForeignServerGetsKeepAlivesAndMayStaySilent(t *testing.T) {
	r := newRig()
	r.Send(0, datagram.Datagram{Channel: datagram.Floor, Payload: []byte("request")})
	r.Receive(0, datagram.Datagram{Channel: datagram.Floor, Payload: []byte("granted")})
	r.pass(time.Minute)
	if len(r.links) != 0 || r.up != 1 || len(r.down) != 1 {
		t.Errorf("reported %v, passed %d up and %q down", r.links, r.up, r.down)
	}
	for ch, times := range r.hellos {
		if len(times) != 13 || times[12]-times[11] != KeepAlive {
			t.Errorf("Hellos on channel %d at %v", ch, times)
		}
	}
}

func TestRequestFromBeforeTheHandshakeIsSentAgain(t *testing.T) {
	r := newRig()
	r.Send(0, datagram.Datagram{Channel: datagram.Floor, Payload: []byte("request")})
	for cookie := range byte(2) {
		r.answer(Message{Kind: Challenge, Token: Token{9}, Cookie: Cookie{cookie + 1}}, all...)
	}
	if got := strings.Join(r.down, " "); got != "request request" {
		t.Errorf("sent %q", got)
	}
}
