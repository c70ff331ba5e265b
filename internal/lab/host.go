package lab

import (
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"
)

// Host is a network namespace that lasts as long as the test. It shares the
// machine's files.
type Host struct {
	Name string
	// Addr and Addr6 are those of the interface last plugged into a LAN.
	Addr, Addr6 netip.Addr
	// Env is added to the environment of the commands started from now on.
	Env []string

	tb   testing.TB
	id   int
	work chan func() // for the thread that lives in the namespace; closed by the test's clean-up
}

// NewHost makes a host that has only loopback. It needs Linux.
func NewHost(tb testing.TB, name string) *Host {
	tb.Helper()
	if runtime.GOOS != "linux" {
		tb.Skip("network namespaces need Linux")
	}
	return newHost(tb, name, true)
}

// Here is the host that the test itself runs on, on any system. Tests that
// change its network cannot run in parallel.
func Here(tb testing.TB) *Host {
	tb.Helper()
	return newHost(tb, "here", false)
}

func newHost(tb testing.TB, name string, own bool) *Host {
	tb.Helper()
	scratch(tb)
	h := &Host{Name: name, tb: tb, work: make(chan func())}
	go func() {
		runtime.LockOSThread() // never unlocked, so the thread ends with its namespace
		for f := range h.work {
			f()
		}
	}()
	tb.Cleanup(func() { close(h.work) })
	h.Do(func() (err error) {
		h.id, err = becomeHost(own)
		return err
	})
	return h
}

// Do calls f on the host, and fails the test if f fails. A socket that f opens
// stays on the host; a goroutine that it starts does not run there.
func (h *Host) Do(f func() error) {
	h.tb.Helper()
	result := make(chan error)
	h.work <- func() { result <- f() }
	if err := <-result; err != nil {
		h.tb.Fatalf("on %s: %v", h.Name, err)
	}
}

// Run runs a command that must succeed, and returns its standard output.
func (h *Host) Run(name string, args ...string) string {
	h.tb.Helper()
	return h.Start(name, args...).Succeed()
}

// IP runs commands of ip(8), such as "link set eth0 down".
func (h *Host) IP(commands ...string) {
	h.tb.Helper()
	h.feed(strings.Join(commands, "\n"), "ip", "-batch", "-")
}

// Firewall replaces the host's nftables rules for a hook, "input" or "output".
func (h *Host) Firewall(hook string, rules ...string) {
	h.tb.Helper()
	h.feed(fmt.Sprintf("add table inet %[1]s_rules\ndelete table inet %[1]s_rules\n"+
		"table inet %[1]s_rules {\nchain rules {\ntype filter hook %[1]s priority 0\n%[2]s\n}\n}", hook, strings.Join(rules, "\n")),
		"nft", "-f", "-")
}

// Lose has the host miss, at random, a percentage of the UDP that reaches it.
func (h *Host) Lose(percent int) {
	h.tb.Helper()
	h.Firewall("input", fmt.Sprintf("meta l4proto udp numgen random mod 100 offset 1 <= %d drop", percent))
}

func (h *Host) feed(input, name string, args ...string) {
	h.tb.Helper()
	Need(h.tb, name)
	cmd := exec.Command(name, args...)
	cmd.Stdin = strings.NewReader(input + "\n")
	h.StartCmd(cmd).Succeed()
}

// LAN is a switch, on a host of its own, that floods multicast to every port.
type LAN struct {
	// Switch has the bridge br0, and the port pN for the host numbered N.
	Switch *Host

	ports int
}

// NewLAN makes a LAN with nothing plugged in. It needs Linux.
func NewLAN(tb testing.TB) *LAN {
	tb.Helper()
	l := &LAN{Switch: NewHost(tb, "switch")}
	l.Switch.IP("link add br0 type bridge mcast_snooping 0", "link set br0 up")
	return l
}

// Host makes a host and plugs it in by eth0.
func (l *LAN) Host(name string) *Host {
	l.Switch.tb.Helper()
	h := NewHost(l.Switch.tb, name)
	l.Plug(h, "eth0")
	return h
}

// Plug gives a host an interface on the LAN and waits until it works. The Nth
// gets 10.77.0.N/24 and fd77::N/64, and no default route.
func (l *LAN) Plug(h *Host, iface string) {
	tb := l.Switch.tb
	tb.Helper()
	l.ports++
	port := fmt.Sprintf("p%d", l.ports)
	h.Addr = netip.AddrFrom4([4]byte{10, 77, 0, byte(l.ports)})
	h.Addr6 = netip.MustParseAddr(fmt.Sprintf("fd77::%d", l.ports))
	h.Do(func() error { return os.WriteFile("/proc/sys/net/ipv6/conf/default/accept_dad", []byte("0"), 0) })
	l.Switch.IP(fmt.Sprintf("link add %s type veth peer name %s netns %d", port, iface, h.id),
		"link set "+port+" master br0 up")
	tb.Cleanup(func() { l.Switch.Start("ip", "link", "delete", port).Wait() }) // the test may have done so
	h.IP(fmt.Sprintf("address add %v/24 dev %s", h.Addr, iface),
		fmt.Sprintf("address add %v/64 dev %s", h.Addr6, iface),
		"link set "+iface+" up")
	Eventually(tb, iface+" to come up", func() bool {
		return strings.Contains(h.Run("ip", "address", "show", "dev", iface, "scope", "link", "-tentative"), "state UP") &&
			strings.Contains(l.Switch.Run("ip", "-details", "link", "show", port), "state forwarding")
	})
}
