package sidelink

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"go.uber.org/goleak"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/lab"
)

func TestMain(m *testing.M) { lab.Main(m) }

var channels = []datagram.Channel{datagram.Voice, datagram.Report, datagram.Floor}

func group(tb testing.TB, s string) Group {
	tb.Helper()
	g, err := ParseGroup(s)
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

func onLoopback(tb testing.TB, name string) Options {
	tb.Helper()
	return Options{Group: group(tb, name), Iface: Loopback()}
}

// station is a Conn with a record of what it has reported.
type station struct {
	*Conn
	t *testing.T

	mu    sync.Mutex // a test holds it to stall the listener
	got   []datagram.Datagram
	links []datagram.Link
}

func join(t *testing.T, o Options) *station {
	t.Helper()
	return joinAt(t, o, standardPace)
}

func joinAt(t *testing.T, o Options, p pace) *station {
	t.Helper()
	s := &station{t: t}
	var err error
	if s.Conn, err = open(o, s, p); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func (s *station) Received(d datagram.Datagram) {
	s.mu.Lock()
	defer s.mu.Unlock()
	d.Payload = bytes.Clone(d.Payload)
	s.got = append(s.got, d)
}

func (s *station) LinkChanged(l datagram.Link) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.links = append(s.links, l)
}

func (s *station) say(ch datagram.Channel, text string) {
	s.t.Helper()
	if err := s.Send(ch, []byte(text)); err != nil {
		s.t.Fatal(err)
	}
}

// hear waits for a payload, then takes and returns all that came up to it.
func (s *station) hear(last string) (got []datagram.Datagram) {
	s.t.Helper()
	lab.Eventually(s.t, fmt.Sprintf("datagram %.20q", last), func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		n := 1 + slices.IndexFunc(s.got, func(d datagram.Datagram) bool { return string(d.Payload) == last })
		got, s.got = s.got[:n], s.got[n:]
		return n > 0
	})
	return got
}

// hearOnly checks that this payload is the next to come.
func (s *station) hearOnly(text string) datagram.Datagram {
	s.t.Helper()
	got := s.hear(text)
	if len(got) > 1 {
		s.t.Fatalf("heard %q before %.20q", got[0].Payload, text)
	}
	return got[0]
}

// awaitLink waits for a report of the link, and forgets those before it.
func (s *station) awaitLink(up bool, reason string) (link datagram.Link) {
	s.t.Helper()
	lab.Eventually(s.t, fmt.Sprintf("link up=%v %q", up, reason), func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		for len(s.links) > 0 {
			if link, s.links = s.links[0], s.links[1:]; link.Up == up && strings.Contains(link.Reason, reason) {
				return true
			}
		}
		return false
	})
	return link
}

func TestTwoRadiosOnOneHostHearEachOtherAndNeverThemselves(t *testing.T) {
	a, b := join(t, onLoopback(t, "fire")), join(t, onLoopback(t, "fire"))
	for _, ch := range channels {
		a.say(ch, "from a")
		d := b.hearOnly("from a")
		if from, to := a.Route(ch); d.Channel != ch || d.From != from || d.To != to {
			t.Errorf("got %v %v > %v, sent %v %v > %v", d.Channel, d.From, d.To, ch, from, to)
		}
		b.say(ch, "from b")
		a.hearOnly("from b")
	}
}

func TestGroupsThatShareAPortStayApart(t *testing.T) {
	fire, police := join(t, onLoopback(t, "fire")), join(t, onLoopback(t, "police"))
	listener := join(t, onLoopback(t, "fire"))
	for _, ch := range channels {
		police.say(ch, "police")
		fire.say(ch, "fire")
		listener.hearOnly("fire")
	}
}

func TestCloseLeavesNothingBehind(t *testing.T) {
	_ = join(t, onLoopback(t, "fire")).Close() // the runtime opens its poller once
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	before, _ := os.ReadDir("/dev/fd")
	s := join(t, onLoopback(t, "fire"))
	if err := errors.Join(s.Close(), s.Close()); err != nil {
		t.Fatal(err)
	}
	if after, _ := os.ReadDir("/dev/fd"); len(after) > len(before) {
		t.Errorf("%d files are open, and %d were", len(after), len(before))
	}
	if err := s.Send(datagram.Voice, nil); !errors.Is(err, ErrLinkDown) {
		t.Errorf("Send after Close: %v", err)
	}
}

func TestEmptyAndLargestDatagrams(t *testing.T) {
	a, b := join(t, onLoopback(t, "fire")), join(t, onLoopback(t, "fire"))
	for _, text := range []string{"", strings.Repeat("x", datagram.MaxSize)} {
		a.say(datagram.Voice, text)
		b.hearOnly(text)
	}
}

func TestBadOptionsNameTheRemedy(t *testing.T) {
	fire := group(t, "fire")
	for want, o := range map[string]Options{
		"named \"eth9\"; give --iface one of these:\n": {Group: fire, Iface: "eth9"},
		"named \"eth8\"":  {Group: group(t, "ff02::1:4%eth8")},
		"disagree":        {Group: group(t, "ff02::1:4%eth8"), Iface: Loopback()},
		"give 0 to 255":   {Group: fire, Iface: Loopback(), TTL: 256},
		"not a multicast": {Iface: Loopback()},
	} {
		_, err := Open(o, &station{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", o, err, want)
		}
		if bad, ok := errors.AsType[*InterfaceError](err); ok != strings.Contains(fmt.Sprint(err), "--iface") ||
			ok && !strings.Contains(bad.Error(), "  "+Loopback()+" ") {
			t.Errorf("%+v: %T does not list the interfaces: %v", o, err, err)
		}
	}
}

func TestRefusalOnMacOSNamesTheLocalNetworkPermission(t *testing.T) {
	refused := os.NewSyscallError("sendto", syscall.EHOSTUNREACH)
	for system, named := range map[string]bool{"darwin": true, "linux": false} {
		if got := sendRemedy(system, "en0", refused); strings.Contains(got, "Local Network") != named {
			t.Errorf("%s: %s", system, got)
		}
	}
}

func TestInterfacesOfOtherSystemsAreKnownByName(t *testing.T) {
	for want, names := range map[Kind][]string{
		Network:  {"en0", "wlp3s0", "veth0", "Wi-Fi", "Ethernet 2", "bat0", "br-lan"},
		VPN:      {"utun3", "tailscale0", "ztabcdefgh", "OpenVPN TAP-Windows6", "NordLynx", "wg0"},
		Internal: {"docker0", "br-0123456789ab", "virbr0", "awdl0", "bridge100", "vEthernet (WSL)", "VMware Network Adapter VMnet8"},
	} {
		for _, name := range names {
			if got := kindOf(net.Interface{Name: name, Flags: net.FlagMulticast}, traits{}); got != want {
				t.Errorf("%s: %v, want %v", name, got, want)
			}
		}
	}
}
