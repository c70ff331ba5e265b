package sidelink

import (
	"fmt"
	"net"
	"net/netip"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/lab"
)

// site is the test's own host and another one, each with an interface on a LAN.
type site struct {
	lan       *lab.LAN
	here, far *lab.Host
}

func newSite(t *testing.T, iface string) site {
	t.Helper()
	s := site{lan: lab.NewLAN(t), here: lab.Here(t)}
	s.lan.Plug(s.here, iface)
	s.far = s.lan.Host("far")
	return s
}

// converse checks that datagrams pass both ways. It repeats itself, since a
// switch takes a moment to use a port that has just come up.
func (s site) converse(st *station) {
	st.t.Helper()
	to := st.options.Group.AddrPort(datagram.Floor)
	out, word := s.far.Sender("eth0", to.Addr()), fmt.Sprint(time.Now().UnixNano())
	lab.Eventually(st.t, "a datagram from afar", func() bool {
		out.Send(to, []byte(word))
		st.mu.Lock()
		defer st.mu.Unlock()
		return len(st.got) > 0 && string(st.got[len(st.got)-1].Payload) == word
	})
	out.Send(to, []byte("over"))
	st.hear("over")
	in := s.far.Member("eth0", to)
	st.say(datagram.Floor, "reply")
	if from, _ := st.Route(datagram.Floor); !isNext(in, "reply", from) {
		st.t.Errorf("the far host did not get the reply from %v", from)
	}
}

func isNext(in *lab.Socket, text string, from netip.AddrPort) bool {
	got, source := in.Receive()
	return string(got) == text && source == from
}

func eachFamily(t *testing.T, test func(*testing.T, Group)) {
	t.Helper()
	for _, s := range []string{"239.255.1.1", "ff02::1:4", "ff05::1:4"} {
		t.Run(s, func(t *testing.T) { test(t, group(t, s)) })
	}
}

func TestOnlyTheChosenOfTwoInterfacesIsUsed(t *testing.T) {
	eachFamily(t, func(t *testing.T, g Group) {
		first, second := newSite(t, "eth0"), newSite(t, "eth1")
		other := join(t, Options{Group: g, Iface: "eth0", TTL: 1})
		chosen := join(t, Options{Group: g, Iface: "eth1", TTL: 1})
		to := g.AddrPort(datagram.Voice)

		first.far.Sender("eth0", g.Addr).Send(to, []byte("first"))
		other.hearOnly("first")
		second.far.Sender("eth0", g.Addr).Send(to, []byte("second"))
		chosen.hearOnly("second")

		inFirst, inSecond := first.far.Member("eth0", to), second.far.Member("eth0", to)
		chosen.say(datagram.Voice, "second")
		other.say(datagram.Voice, "first")
		fromFirst, _ := other.Route(datagram.Voice)
		fromSecond, _ := chosen.Route(datagram.Voice)
		if !isNext(inFirst, "first", fromFirst) || !isNext(inSecond, "second", fromSecond) {
			t.Error("a datagram left by the wrong interface or address")
		}
	})
}

func TestZoneNamesTheInterface(t *testing.T) {
	newSite(t, "eth0")
	second := newSite(t, "eth1")
	second.converse(join(t, Options{Group: group(t, "ff02::1:4%eth1"), TTL: 1}))
}

func TestOwnDatagramsAreKnownByAddressAndPortTogether(t *testing.T) {
	eachFamily(t, func(t *testing.T, g Group) {
		s := newSite(t, "eth0")
		st, neighbour := join(t, Options{Group: g, TTL: 1}), join(t, Options{Group: g, TTL: 1})
		from, to := st.Route(datagram.Voice)
		st.say(datagram.Voice, "own")
		neighbour.hearOnly("own")
		// A member's socket is bound to the port given, and sends from it.
		s.far.Member("eth0", netip.AddrPortFrom(g.Addr, from.Port())).Send(to, []byte("same port"))
		if d := st.hearOnly("same port"); d.From.Port() != from.Port() {
			t.Errorf("it came from %v, not from port %d", d.From, from.Port())
		}
	})
}

func TestUnicastToThePortIsIgnored(t *testing.T) {
	eachFamily(t, func(t *testing.T, g Group) {
		s := newSite(t, "eth0")
		st, host := join(t, Options{Group: g, TTL: 1}), s.here.Addr
		if g.Addr.Is6() {
			host = s.here.Addr6
		}
		out := s.here.Sender("eth0", g.Addr)
		for _, ch := range channels {
			out.Send(netip.AddrPortFrom(host, g.AddrPort(ch).Port()), []byte("unicast"))
			out.Send(g.AddrPort(ch), []byte("multicast"))
			st.hearOnly("multicast")
		}
	})
}

func TestMarkingAndTTLOnTheWire(t *testing.T) {
	eachFamily(t, func(t *testing.T, g Group) {
		s := newSite(t, "eth0")
		st := join(t, Options{Group: g, TTL: 7})
		s.far.Firewall("input", "ip dscp ef ip ttl 7 accept", "ip6 dscp ef ip6 hoplimit 7 accept", "meta l4proto udp drop")
		for _, ch := range channels {
			in := s.far.Member("eth0", g.AddrPort(ch))
			s.here.Sender("eth0", g.Addr).Send(g.AddrPort(ch), []byte("unmarked"))
			st.say(ch, "marked")
			if from, _ := st.Route(ch); !isNext(in, "marked", from) {
				t.Error("the firewall lets anything through")
			}
		}
	})
}

func TestWhatStaysOnTheHost(t *testing.T) {
	for name, o := range map[string]Options{
		"loopback":        {Group: group(t, "fire"), Iface: Loopback(), TTL: 255},
		"loopback, TTL 0": {Group: group(t, "fire"), Iface: Loopback()},
		"TTL 0":           {Group: group(t, "fire"), Iface: "eth0"},
		"IPv6, TTL 0":     {Group: group(t, "ff05::1:4"), Iface: "eth0"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, "eth0")
			s.here.IP("route add default dev eth0", "route add 224.0.0.0/4 dev eth0")
			to := o.Group.AddrPort(datagram.Voice)
			in := s.far.Member("eth0", to)
			a, b := join(t, o), join(t, o)
			a.say(datagram.Voice, "private")
			b.hearOnly("private")
			s.here.Sender("eth0", to.Addr()).Send(to, []byte("public"))
			if got, _ := in.Receive(); string(got) != "public" {
				t.Errorf("the far host heard %q", got)
			}
		})
	}
}

func TestListeningSendsNothingButMembershipReports(t *testing.T) {
	s := newSite(t, "eth0")
	s.here.Firewall("output", "meta l4proto igmp counter accept", "meta nfproto ipv4 counter")
	defer s.here.Firewall("output")
	st := join(t, Options{Group: group(t, "fire"), TTL: 1})
	counted := func() []string { return strings.Split(s.here.Run("nft", "list", "ruleset"), "counter packets ")[1:] }
	lab.Eventually(t, "a report", func() bool { return counted()[0][0] != '0' })
	_ = st.Close()
	if others := counted()[1]; others[0] != '0' {
		t.Errorf("other packets: %s", others)
	}
}

func TestOtherProgramsShareThePorts(t *testing.T) {
	o := onLoopback(t, "fire")
	here, to := lab.Here(t), o.Group.AddrPort(datagram.Voice)
	earlier := here.Member("lo", to)
	st := join(t, o)
	later := here.Member("lo", to)
	here.Sender("lo", to.Addr()).Send(to, []byte("to all"))
	st.hearOnly("to all")
	earlier.Receive()
	later.Receive()
}

func TestAPortThatIsNotSharedIsExplained(t *testing.T) {
	o := onLoopback(t, "fire")
	selfish, err := net.ListenUDP("udp4", &net.UDPAddr{Port: int(o.Group.FloorPort)})
	if err != nil {
		t.Fatal(err)
	}
	defer selfish.Close()
	if _, err := Open(o, &station{}); err == nil || !strings.Contains(err.Error(), "5006") || !strings.Contains(err.Error(), "another program") {
		t.Errorf("got %v", err)
	}
}

func TestLoopbackIsTheLastResortUntilANetworkAppears(t *testing.T) {
	st := join(t, Options{Group: group(t, "fire"), TTL: 1})
	if link := st.awaitLink(true, "only radios on this computer"); link.Iface != "lo" {
		t.Errorf("%+v", link)
	}
	s := newSite(t, "eth0")
	if link := st.awaitLink(true, ""); link != (datagram.Link{Up: true, Iface: "eth0"}) {
		t.Errorf("%+v", link)
	}
	s.converse(st)
}

func TestIPv6NeedsANetwork(t *testing.T) {
	_, err := Open(Options{Group: group(t, "ff05::1:4")}, &station{})
	if err == nil || !strings.Contains(err.Error(), "unable to carry IPv6 multicast") {
		t.Errorf("got %v", err)
	}
}

func TestOutagesAreShownAndMended(t *testing.T) {
	eachFamily(t, func(t *testing.T, g Group) {
		s := newSite(t, "eth0")
		newSite(t, "eth1") // which must not be taken instead
		st := joinAt(t, Options{Group: g, TTL: 1}, outagePace)
		for _, outage := range []struct {
			reason        string
			cause, remedy func()
		}{
			{"eth0 is not connected", func() { s.lan.Switch.IP("link set p1 down") }, func() { s.lan.Switch.IP("link set p1 up") }},
			{"eth0 is switched off", func() { s.here.IP("link set eth0 down") }, func() { s.here.IP("link set eth0 up") }},
			{"eth0 is gone", func() { s.here.IP("link delete eth0") }, func() { s.lan.Plug(s.here, "eth0") }},
			{"eth0 is without an IPv", func() { s.here.IP("address flush dev eth0") }, func() {
				s.here.IP("address add 10.77.0.99/24 dev eth0", "address add fd77::99/64 dev eth0")
			}},
		} {
			outage.cause()
			st.awaitLink(false, outage.reason)
			if st.Send(datagram.Voice, nil) == nil {
				t.Errorf("%s, but Send succeeds", outage.reason)
			}
			outage.remedy()
			st.awaitLink(true, "")
			s.converse(st)
		}
	})
}

func TestANewAddressIsFollowed(t *testing.T) {
	s := newSite(t, "eth0")
	st := joinAt(t, Options{Group: group(t, "fire"), TTL: 1}, outagePace)
	s.here.IP("address add 10.78.0.1/24 dev eth0", "address delete 10.77.0.1/24 dev eth0")
	s.far.IP("address add 10.78.0.2/24 dev eth0")
	lab.Eventually(t, "the new address", func() bool {
		from, _ := st.Route(datagram.Voice)
		return from.Addr().String() == "10.78.0.1"
	})
	s.converse(st)
}

func TestANamedInterfaceIsWaitedForThroughAddressDetection(t *testing.T) {
	s := newSite(t, "eth0")
	s.here.IP("link set eth0 down")
	st := joinAt(t, Options{Group: group(t, "ff02::1:4"), Iface: "eth0", TTL: 1}, outagePace)
	st.awaitLink(false, "switched off")
	s.here.Do(func() error { return os.WriteFile("/proc/sys/net/ipv6/conf/eth0/accept_dad", []byte("1"), 0) })
	s.here.IP("link set eth0 up")
	st.awaitLink(true, "")
	s.converse(st)
}

func TestAFirewallThatRefusesIsReported(t *testing.T) {
	here, st := lab.Here(t), join(t, onLoopback(t, "fire"))
	here.Firewall("output", "meta l4proto udp drop")
	for range lastingFailure {
		if st.Send(datagram.Floor, nil) == nil {
			t.Error("Send succeeds")
		}
	}
	st.awaitLink(false, "firewall")
	here.Firewall("output")
	st.say(datagram.Floor, "")
	st.awaitLink(true, "")
}

func TestReceptionSurvivesASwitchThatForgets(t *testing.T) {
	eachFamily(t, func(t *testing.T, g Group) {
		s := newSite(t, "eth0")
		s.lan.Switch.IP("link set br0 type bridge mcast_snooping 1")
		entry := func() bool { return strings.Contains(s.lan.Switch.Run("bridge", "mdb"), "p1 grp "+g.Addr.String()+" ") }
		// The report that follows a join is repeated within this many milliseconds.
		s.here.Run("sh", "-c", "echo 1 | tee /proc/sys/net/ipv?/conf/eth0/*_unsolicited_report_interval")
		for _, renew := range []time.Duration{time.Hour, 100 * time.Millisecond} {
			st := joinAt(t, Options{Group: g, TTL: 1}, pace{tick: 50 * time.Millisecond, sleep: time.Hour, renew: renew})
			lab.Eventually(t, "the switch to learn", entry)
			forget := func() bool {
				s.lan.Switch.Start("bridge", "mdb", "del", "dev", "br0", "port", "p1", "grp", g.Addr.String()).Wait()
				return !entry()
			}
			if renew == time.Hour { // the control: it is not the system that reminds the switch
				lab.Eventually(t, "the switch to forget for good", func() bool {
					forget()
					time.Sleep(300 * time.Millisecond)
					return !entry()
				})
			} else {
				for range 4 {
					lab.Eventually(t, "the switch to forget", forget)
					lab.Eventually(t, "the switch to learn again", entry)
				}
			}
			_ = st.Close()
		}
	})
}

// listenAndPrint is the other half of the next test.
type listenAndPrint struct{}

func (listenAndPrint) Received(d datagram.Datagram) { fmt.Printf("heard %s\n", d.Payload) }
func (listenAndPrint) LinkChanged(l datagram.Link)  { fmt.Printf("up=%v %s\n", l.Up, l.Reason) }

func TestNothingStaleIsHeardAfterASleep(t *testing.T) {
	o := onLoopback(t, "fire")
	if sleep, err := time.ParseDuration(os.Getenv("PTT_SLEEPER")); err == nil {
		if _, err := open(o, listenAndPrint{}, pace{tick: 100 * time.Millisecond, sleep: sleep, renew: time.Hour}); err != nil {
			t.Fatal(err)
		}
		fmt.Println("listening")
		select {}
	}
	here, talker := lab.Here(t), join(t, o)
	// One takes the stop for a sleep and opens new sockets; the other does not.
	var sleepers []*lab.Process
	for _, sleep := range []string{"1s", "1h"} {
		here.Env = []string{"PTT_SLEEPER=" + sleep}
		p := here.Start("/proc/self/exe", "-test.run="+t.Name())
		p.AwaitOutput("listening")
		p.Signal(syscall.SIGSTOP)
		lab.Eventually(t, "the stop", func() bool {
			threads := here.Run("sh", "-c", fmt.Sprintf("grep -h State: /proc/%d/task/*/status | sort -u", p.Pid()))
			return threads == "State:\tT (stopped)\n"
		})
		sleepers = append(sleepers, p)
	}
	for _, ch := range channels {
		talker.say(ch, "stale")
	}
	time.Sleep(3 * staleAfter)
	for _, p := range sleepers {
		p.Signal(syscall.SIGCONT)
		lab.Eventually(t, "a fresh datagram", func() bool {
			talker.say(datagram.Voice, "fresh")
			return strings.Contains(p.Stdout(), "heard fresh")
		})
		if strings.Contains(p.Stdout(), "stale") {
			t.Error(p.Stdout())
		}
	}
	sleepers[0].AwaitOutput("up=false this computer was asleep")
	sleepers[0].AwaitOutput("up=true")
}
