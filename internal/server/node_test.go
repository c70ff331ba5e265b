package server

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/join"
	"mcptt-ptt/internal/unicast"
)

// network is a node and its peers in virtual time, with no delay between them.
type network struct {
	*Node
	t        *testing.T
	settings config.Settings
	now      time.Duration
	peers    []*peer
	flying   []datagram.Datagram
	// to has all that the node sent, by address.
	to  map[netip.Addr][]datagram.Datagram
	log []string
}

// peer is a radio, as far as the server can tell. One with no client is of another make.
type peer struct {
	net    *network
	at     unicast.Address
	ssrc   floor.SSRC
	client *join.Client
	link   datagram.Link
	gone   bool
	got    [datagram.Channels][][]byte
}

func host(n byte) unicast.Address {
	return unicast.Address{AddrPort: netip.AddrPortFrom(netip.AddrFrom4([4]byte{192, 0, 2, n}), 6000)}
}

func newNetwork(t *testing.T, tune func(*config.Settings)) *network {
	n := &network{t: t, settings: config.Default(), to: map[netip.Addr][]datagram.Datagram{}}
	if n.settings.Floor.Self.SSRC = 999; tune != nil {
		tune(&n.settings)
	}
	n.restart(1)
	return n
}

func (n *network) restart(secret byte) {
	var err error
	n.Node, err = New(Config{
		Settings: &n.settings, Secret: [32]byte{secret},
		Emit: func(e event.Event) { n.log = append(n.log, e.Body.String()) },
		Send: func(_ time.Duration, d datagram.Datagram) {
			d.Payload = bytes.Clone(d.Payload)
			n.flying, n.to[d.To.Addr()] = append(n.flying, d), append(n.to[d.To.Addr()], d)
		},
	})
	if err != nil {
		n.t.Fatal(err)
	}
	n.Start(n.now)
}

func (n *network) plain(at unicast.Address) *peer {
	p := &peer{net: n, at: at, ssrc: floor.SSRC(at.Addr().As4()[3])}
	n.peers = append(n.peers, p)
	return p
}

func (n *network) join(user string, at unicast.Address) *peer {
	p := n.plain(at)
	p.client = join.NewClient(join.Config{
		Self: floor.Party{SSRC: p.ssrc, User: floor.UserID(user)}, Queueing: true, Token: join.Token{byte(len(n.peers))},
		Server: host(250).Of, Link: func(_ time.Duration, l datagram.Link) { p.link = l },
	})
	p.client.Connect(p.transmit, p.keep)
	n.pass(0)
	return p
}

func (p *peer) transmit(_ time.Duration, d datagram.Datagram) {
	d.From = p.at.Of(d.Channel)
	p.net.flying = append(p.net.flying, d)
}

func (p *peer) keep(_ time.Duration, d datagram.Datagram) {
	p.got[d.Channel] = append(p.got[d.Channel], d.Payload)
}

func (p *peer) send(ch datagram.Channel, packet interface{ Marshal() ([]byte, error) }) {
	wire, err := packet.Marshal()
	if err != nil {
		p.net.t.Fatal(err)
	}
	p.transmit(0, datagram.Datagram{Channel: ch, Payload: wire})
	p.net.pass(0)
}

func (p *peer) ask() { p.send(datagram.Floor, &floor.Message{Type: floor.Request, SSRC: p.ssrc}) }

func (p *peer) speak() {
	p.send(datagram.Voice, &rtp.Packet{Header: rtp.Header{Version: 2, PayloadType: 96, SSRC: uint32(p.ssrc)}, Payload: []byte("hi")})
}

func (p *peer) lastMessage() string {
	got := p.got[datagram.Floor]
	if len(got) == 0 {
		return ""
	}
	return floor.Decode(got[len(got)-1]).Messages[0].String()
}

func (n *network) pass(span time.Duration) {
	for end := n.now + span; ; {
		for ; len(n.flying) > 0; n.flying = n.flying[1:] {
			n.deliver(n.flying[0])
		}
		due, wake := n.Deadline(), n.Wake
		for _, p := range n.peers {
			if p.client != nil && !p.gone && p.client.Deadline() < due {
				due, wake = p.client.Deadline(), p.client.Wake
			}
		}
		if due > end {
			n.now = end
			return
		}
		n.now = max(n.now, due)
		wake(n.now)
	}
}

func (n *network) deliver(d datagram.Datagram) {
	if d.From.IsValid() {
		n.Receive(n.now, d)
	}
	for _, p := range n.peers {
		switch {
		case p.gone || p.at.Of(d.Channel) != d.To:
		case p.client != nil:
			p.client.Receive(n.now, d)
		default:
			p.keep(n.now, d)
		}
	}
}

func (n *network) logged(text string) (times int) {
	for _, line := range n.log {
		if strings.Contains(line, text) {
			times++
		}
	}
	return times
}

func TestMembersHearTheTalkerAndEachOthersReports(t *testing.T) {
	n := newNetwork(t, nil)
	alice, bob, carol := n.join("alice", host(1)), n.join("bob", host(2)), n.join("carol", host(3))
	n.pass(10 * time.Minute)
	alice.ask()
	alice.speak()
	carol.speak()
	bob.send(datagram.Report, &rtcp.ReceiverReport{SSRC: 2})
	for i, want := range [][2]int{{0, 1}, {1, 0}, {1, 1}} {
		if p := n.peers[i]; len(p.got[datagram.Voice]) != want[0] || len(p.got[datagram.Report]) != want[1] || p.link.Reason != "" {
			t.Errorf("peer %d got %q, link %v", i, p.got, p.link)
		}
	}
	if bob.lastMessage() != "Floor Taken by alice" || n.Totals().Joined != 3 {
		t.Errorf("bob was told %q; totals %v", bob.lastMessage(), n.Totals())
	}
}

func TestForgedSourceGetsOnlyAnswersNoLargerThanItsHellos(t *testing.T) {
	n := newNetwork(t, nil)
	alice, mallory := n.join("alice", host(1)), n.join("mallory", host(2))
	victim, spent := host(7), 0
	// Mallory's own cookies are all that she can get.
	for _, d := range n.to[mallory.at.Addr()] {
		if answer, ok := join.Parse(d.Payload); ok {
			hello := (&join.Message{Kind: join.Hello, User: "m", Token: answer.Token, Cookie: answer.Cookie}).Marshal()
			n.Receive(n.now, datagram.Datagram{Channel: d.Channel, From: victim.Of(d.Channel), Payload: hello})
			spent += len(hello)
		}
	}
	n.plain(victim).ask()
	alice.ask()
	alice.speak()
	n.pass(time.Minute)
	for _, d := range n.to[victim.Addr()] {
		if m, ok := join.Parse(d.Payload); !ok || m.Kind != join.Challenge {
			t.Errorf("the victim was sent %x", d.Payload)
		}
		spent -= len(d.Payload)
	}
	if spent < 0 || len(n.to[victim.Addr()]) == 0 || len(mallory.got[datagram.Voice]) != 1 {
		t.Errorf("the victim got %d datagrams, %d octets more than were spent", len(n.to[victim.Addr()]), -spent)
	}
}

func TestFloodLeavesNoStateAndFewLines(t *testing.T) {
	n := newNetwork(t, nil)
	for i := range 20000 {
		from := netip.AddrPortFrom(host(7).Addr(), uint16(i))
		hello := (&join.Message{Kind: join.Hello, User: "x", Token: join.Token{byte(i), byte(i >> 8)}}).Marshal()
		n.Receive(0, datagram.Datagram{Channel: datagram.Channel(i % 3), From: from, Payload: hello[:len(hello)-i%2*(i%41)]})
	}
	if len(n.members)+len(n.byToken) != 0 || len(n.log) > 1 || n.Totals().Ignored == 0 {
		t.Errorf("%d members, log %q, totals %v", len(n.members), n.log, n.Totals())
	}
}

func TestMemberCannotFloodTheOthers(t *testing.T) {
	n := newNetwork(t, nil)
	alice, bob := n.join("alice", host(1)), n.join("bob", host(2))
	for range 1000 {
		alice.send(datagram.Report, &rtcp.ReceiverReport{})
	}
	if got := len(bob.got[datagram.Report]); got != allowance {
		t.Errorf("%d reports were relayed", got)
	}
}

func TestMembersLeaveExpireAndAreLimited(t *testing.T) {
	n := newNetwork(t, func(s *config.Settings) { s.Serving.MaxMembers, s.Serving.MemberTimeout = 2, 3*time.Second })
	alice, bob, carol := n.join("alice", host(1)), n.join("bob", host(2)), n.join("carol", host(3))
	if n.pass(10 * time.Second); !strings.Contains(carol.link.Reason, "the call is full") || n.logged("carol at 192.0.2.3 is refused") != 1 {
		t.Fatalf("carol's link is %v; log %q", carol.link, n.log)
	}
	alice.ask()
	alice.gone = true
	n.pass(5 * time.Second)
	sent := len(n.to[alice.at.Addr()])
	if n.pass(time.Minute); !carol.link.Up || len(n.to[alice.at.Addr()]) != sent || n.logged("alice has been silent") != 1 {
		t.Errorf("carol's link is %v; log %q", carol.link, n.log)
	}
	bob.client.Leave(n.now)
	if n.pass(0); len(n.members) != 1 || n.logged("bob left") != 1 {
		t.Errorf("%d members; log %q", len(n.members), n.log)
	}
}

func TestMemberKeepsTheFloorWhenItsAddressChanges(t *testing.T) {
	n := newNetwork(t, func(s *config.Settings) { s.Serving.T1 = time.Minute })
	alice, bob := n.join("alice", host(1)), n.join("bob", host(2))
	alice.ask()
	alice.at = host(11)
	n.pass(join.KeepAlive)
	if alice.speak(); len(bob.got[datagram.Voice]) != 1 || len(n.members) != 2 || len(n.at[datagram.Voice]) != 2 {
		t.Errorf("bob got %q; log %q", bob.got[datagram.Voice], n.log)
	}
}

func TestRestartsOfEitherEnd(t *testing.T) {
	n := newNetwork(t, nil)
	alice, bob := n.join("alice", host(1)), n.join("bob", host(2))
	alice.ask()
	alice.gone = true
	alice = n.join("alice", host(1))
	if bob.lastMessage() != "Floor Idle" || len(n.members) != 2 {
		t.Errorf("bob was told %q; log %q", bob.lastMessage(), n.log)
	}
	n.restart(2)
	n.pass(join.KeepAlive)
	if alice.ask(); bob.lastMessage() != "Floor Taken by alice" {
		t.Errorf("bob was told %q; log %q", bob.lastMessage(), n.log)
	}
}

func TestListedMembersAndAClosedServer(t *testing.T) {
	n := newNetwork(t, func(s *config.Settings) {
		s.Serving.Open = false
		s.Members = []config.Member{
			{User: "handset", Address: host(1).AddrPort}, {User: "desk", Address: host(2).AddrPort, ReceiveOnly: true}, {User: "roamer"},
		}
	})
	handset := n.plain(host(1))
	n.pass(time.Hour)
	handset.ask()
	desk, roamer := n.join("desk", host(2)), n.join("roamer", host(3))
	handset.speak()
	for _, p := range []*peer{desk, roamer} {
		if p.lastMessage() != "Floor Taken by handset" || len(p.got[datagram.Voice]) != 1 {
			t.Errorf("%v got %q", p.at, p.got)
		}
	}
	if desk.ask(); desk.lastMessage() != "Floor Deny (listening only)" {
		t.Errorf("desk was told %q", desk.lastMessage())
	}
	for i, user := range []string{"stranger", "handset"} {
		if p := n.join(user, host(byte(8+i))); !strings.Contains(p.link.Reason, "listed members only") {
			t.Errorf("%s's link is %v", user, p.link)
		}
	}
}

func TestSecondUserOfAnSSRCIsRefused(t *testing.T) {
	n := newNetwork(t, nil)
	n.join("alice", host(1))
	twin := n.join("bob", unicast.Address{AddrPort: netip.AddrPortFrom(host(1).Addr(), 7000)})
	if !strings.Contains(twin.link.Reason, "--ssrc") {
		t.Errorf("the link is %v", twin.link)
	}
}

func TestListedPortsMustNotOverlap(t *testing.T) {
	s := config.Default()
	s.Members = []config.Member{{User: "a", Address: host(1).AddrPort}, {User: "b", Address: host(1).Of(datagram.Report)}}
	if _, err := New(Config{Settings: &s}); !strings.Contains(fmt.Sprint(err), "a and b both have 192.0.2.1:6001") {
		t.Errorf("got %v", err)
	}
}

func TestRelayDoesNotAllocate(t *testing.T) {
	n := newNetwork(t, nil)
	alice, bob := n.join("alice", host(1)), n.join("bob", host(2))
	alice.ask()
	alice.speak()
	n.cfg.Send = func(time.Duration, datagram.Datagram) {}
	d := datagram.Datagram{Channel: datagram.Voice, From: alice.at.AddrPort, Payload: slices.Clone(bob.got[datagram.Voice][0])}
	if allocs := testing.AllocsPerRun(100, func() { n.Receive(n.now, d) }); allocs != 0 || n.Totals().Relayed < 100 {
		t.Errorf("%v allocations a packet; totals %v", allocs, n.Totals())
	}
}
