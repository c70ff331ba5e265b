package sidelink

import (
	"net/netip"
	"strings"
	"testing"

	"mcptt-ptt/internal/datagram"
)

// These were worked out with another SHA-256 than Go's. If one has to change,
// radios of two versions no longer meet.
func TestNamesMapToTheSameAddressForEver(t *testing.T) {
	for name, want := range map[string]string{
		"fire":        "fire (239.255.164.177:5004)",
		"  FiRe\t":    "fire (239.255.164.177:5004)",
		"police":      "police (239.255.116.199:5004)",
		"ems":         "ems (239.255.66.142:5004)",
		"Channel 1":   "channel 1 (239.255.15.2:5004)",
		"BRANDWEER É": "brandweer é (239.255.143.107:5004)",
		"7":           "7 (239.255.228.155:5004)",
	} {
		if g, err := ParseGroup(name); err != nil || g.String() != want {
			t.Errorf("%q: got %v, %v; want %s", name, g, err, want)
		}
	}
}

func TestAddresses(t *testing.T) {
	for s, want := range map[string]string{
		"239.1.2.3":             "239.1.2.3:5004",
		"239.1.2.3:6000":        "239.1.2.3:6000",
		"239.1.2.3:65533":       "239.1.2.3:65533",
		"::ffff:239.1.2.3":      "239.1.2.3:5004",
		"ff05::1:4":             "[ff05::1:4]:5004",
		"[FF05::1:4]":           "[ff05::1:4]:5004",
		"[ff05::1:4]:6000":      "[ff05::1:4]:6000",
		"ff02::1:4%eth0":        "[ff02::1:4%eth0]:5004",
		"[ff02::1:4%eth0]:6000": "[ff02::1:4%eth0]:6000",
	} {
		if g, err := ParseGroup(s); err != nil || g.String() != want {
			t.Errorf("%q: got %v, %v; want %s", s, g, err, want)
		}
	}
}

func TestAMistypedAddressIsNotAName(t *testing.T) {
	for want, inputs := range map[string][]string{
		"not a multicast address": {"10.77.0.1", "10.77.0.1:5004", "fd77::1", "[::1]:5004"},
		"not an address": {
			"239.1.2", "239.1", "239.1.2.300", "239.1.2.3.4", "239..2.3", "239,1,2,3", "239.1.2.x", "239.1.2.3/8",
			"239.1.2.3 5004", "ff05:1", "[ff05::1", "ff05::g", "fire:5004", "udp://239.1.2.3:5004",
		},
		"from 1 to 65533": {"239.1.2.3:", "239.1.2.3:0", "239.1.2.3:65534", "239.1.2.3:rtp", "[ff05::1]:-1"},
		"give a name":     {"", "  "},
		"printable":       {"a\x1bc", "\xff"},
		"at most 64":      {strings.Repeat("x", 65)},
	} {
		for _, s := range inputs {
			if g, err := ParseGroup(s); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%q: got %v, %v; want an error with %q", s, g, err, want)
			}
		}
	}
}

func TestPorts(t *testing.T) {
	g := group(t, "[ff02::1:4%eth0]:6000")
	for ch, want := range []string{"[ff02::1:4]:6000", "[ff02::1:4]:6001", "[ff02::1:4]:6002"} {
		if got := g.AddrPort(datagram.Channel(ch)).String(); got != want {
			t.Errorf("%v: %s, want %s", datagram.Channel(ch), got, want)
		}
	}
	for port, valid := range map[uint16]bool{0: false, 5999: true, 6000: false, 6001: false, 7000: true} {
		if g.FloorPort = port; (g.Validate() == nil) != valid {
			t.Errorf("floor port %d: %v", port, g.Validate())
		}
	}
}

func FuzzParseGroup(f *testing.F) {
	for _, s := range []string{"fire", "5.1", "239.1.2.3:6000", "[ff02::1%eth0]:1"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		g, err := ParseGroup(s)
		if err != nil {
			return
		}
		if err := g.Validate(); err != nil {
			t.Fatal(err)
		}
		if g.Name != "" && (g.Addr.Less(netip.MustParseAddr("239.255.0.0")) || netip.MustParseAddr("239.255.254.255").Less(g.Addr)) {
			t.Fatalf("%v is out of range", g)
		}
	})
}
