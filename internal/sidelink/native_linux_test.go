//go:build !portable

package sidelink

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/lab"
)

// outagePace never ticks, which shows that a change is noticed as it happens.
var outagePace = pace{tick: time.Hour, sleep: 2 * time.Hour, renew: time.Hour}

func TestInterfaceIsChosenWithOrWithoutADefaultRoute(t *testing.T) {
	here, lan := lab.Here(t), lab.NewLAN(t)
	fire := group(t, "fire")
	expect := func(name, reason string) {
		t.Helper()
		lab.Eventually(t, name+": "+reason, func() bool {
			got, err := Choose(Options{Group: fire})
			return err == nil && got.Name == name && got.Reason == reason
		})
	}
	lan.Plug(here, "wg0")
	lan.Plug(here, "port0")
	lan.Plug(here, "port1")
	here.IP("route add default dev wg0 metric 1",
		"link add docker0 up type bridge", "link set port0 master docker0", "address add 10.77.1.1/24 dev docker0")
	defer here.IP("link delete docker0")
	here.IP("link add site up type bridge", "link set port1 master site")
	defer here.IP("link delete site")
	expect("lo", "loopback, reaches this computer only")

	here.IP("address add 10.77.2.1/24 dev site")
	expect("site", "bridge")
	lan.Plug(here, "eth0")
	lan.Plug(here, "wlan0")
	expect("eth0", "network")
	here.IP("route add default dev eth0 metric 600", "route add default dev wlan0 metric 100")
	expect("wlan0", "network with the default route")
	here.IP("route add 224.0.0.0/4 dev eth0", "route add 238.0.0.0/8 dev wlan0")
	expect("eth0", "network with a multicast route")

	list, err := Interfaces(fire.Addr)
	var ranked []string
	for _, i := range list {
		ranked = append(ranked, i.Name)
	}
	if want := "eth0 wlan0 site lo docker0 wg0"; err != nil || !strings.HasPrefix(strings.Join(ranked, " "), want) {
		t.Errorf("ranked %v, %v; want %s first", ranked, err, want)
	}
	if st := join(t, Options{Group: fire, Iface: "wg0"}); !st.Link().Up || st.Iface() != "wg0" {
		t.Errorf("a VPN that is named: %+v", st.Link())
	}
}

// backlog sends numbered datagrams while the listener is stalled, and gives the
// numbers in the order of delivery. A machine too busy to get through them
// before they are stale gets another try.
func backlog(t *testing.T, sent []datagram.Channel) (order []int) {
	t.Helper()
	a, b := join(t, onLoopback(t, "fire")), join(t, onLoopback(t, "fire"))
	time.Sleep(20 * time.Millisecond) // the kernel starts stamping arrivals in the background
	lab.Eventually(t, "a whole backlog", func() bool {
		b.mu.Lock()
		for i, ch := range sent {
			_ = a.Send(ch, fmt.Append(nil, i)) // a loss is noticed below
		}
		b.mu.Unlock()
		a.say(sent[0], "end")
		order = nil
		for _, d := range b.hear("end") {
			if n, err := strconv.Atoi(string(d.Payload)); err == nil {
				order = append(order, n)
			}
		}
		return len(order) == len(sent)
	})
	return order
}

func TestOrderOfArrivalHoldsAcrossThePorts(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	sent := make([]datagram.Channel, 200)
	for i := range sent {
		sent[i] = channels[random.IntN(len(channels))]
	}
	if order := backlog(t, sent); !slices.IsSorted(order) {
		t.Errorf("from a backlog: %v", order)
	}

	// Here the reader races the sender.
	a, b := join(t, onLoopback(t, "ems")), join(t, onLoopback(t, "ems"))
	for range 300 {
		a.say(datagram.Voice, "last word")
		a.say(datagram.Floor, "release")
		b.hearOnly("last word")
		b.hearOnly("release")
	}
}

func TestAFloodOnOnePortDoesNotStarveAnother(t *testing.T) {
	const flood = maxOvertakes + 100 // which fits the smallest usual receive buffer
	for _, c := range [][2]datagram.Channel{{datagram.Voice, datagram.Floor}, {datagram.Floor, datagram.Voice}} {
		order := backlog(t, append(slices.Repeat(c[:1], flood), c[1]))
		if at := slices.Index(order, flood); at > maxOvertakes+2 {
			t.Errorf("%v waited for %d datagrams of %v", c[1], at, c[0])
		}
	}
}

// signaller reports each datagram and keeps nothing.
type signaller chan struct{}

func (s signaller) Received(datagram.Datagram) { s <- struct{}{} }
func (signaller) LinkChanged(datagram.Link)    {}

// exchange gives a function that passes one voice packet between two radios.
func exchange(tb testing.TB) func() {
	tb.Helper()
	heard, payload := make(signaller, 1), make([]byte, 80)
	var conns [2]*Conn
	for i := range conns {
		var err error
		if conns[i], err = Open(onLoopback(tb, "fire"), heard); err != nil {
			tb.Fatal(err)
		}
		tb.Cleanup(func() { _ = conns[i].Close() })
	}
	return func() {
		if err := conns[0].Send(datagram.Voice, payload); err != nil {
			tb.Fatal(err)
		}
		<-heard
	}
}

func TestAPacketAllocatesNothing(t *testing.T) {
	if n := testing.AllocsPerRun(200, exchange(t)); n != 0 {
		t.Errorf("%v allocations for each packet", n)
	}
}

func BenchmarkSendAndReceive(b *testing.B) {
	pass := exchange(b)
	b.ReportAllocs()
	for b.Loop() {
		pass()
	}
}
