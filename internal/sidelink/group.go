// Package sidelink carries a call over IP multicast, which stands in for the
// device-to-device sidelink: it names groups, chooses the network interface,
// and keeps a group's sockets working while that interface comes and goes.
package sidelink

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"mcptt-ptt/internal/datagram"
)

// DefaultPort is the RTP port of a group that names none (RFC 3551 clause 8).
const DefaultPort = 5004

const maxNameLength = 64

// Group is where a call takes place.
type Group struct {
	// Name is empty for a group given by its address.
	Name string
	// Addr is a multicast address. An IPv6 zone names the interface to use.
	Addr netip.Addr
	// Port carries RTP, and the port above it RTCP reports.
	Port      uint16
	FloorPort uint16
}

// addressLike matches what can only have been meant as an address, so that a
// slip of the finger does not put its user alone in a group of that name.
var addressLike = regexp.MustCompile(`[:\[\]]|^\d+[.,]+\d*[.,]|^2[23]\d[.,]\d`)

// ParseGroup reads NAME, ADDR or ADDR:PORT, the last as [ADDR]:PORT for IPv6.
// Floor control is put on PORT+2.
func ParseGroup(s string) (Group, error) {
	s = strings.TrimSpace(s)
	parse := parseName
	if addressLike.MatchString(s) {
		parse = parseAddress
	}
	g, err := parse(s)
	if err != nil {
		return Group{}, fmt.Errorf("group %q: %w", s, err)
	}
	g.FloorPort = g.Port + 2
	return g, nil
}

func parseName(s string) (Group, error) {
	switch {
	case s == "":
		return Group{}, errors.New("give a name such as fire, or an address such as 239.255.1.1:5004")
	case !utf8.ValidString(s) || strings.ContainsFunc(s, unicode.IsControl):
		return Group{}, errors.New("a name must be printable UTF-8 text")
	case utf8.RuneCountInString(s) > maxNameLength:
		return Group{}, fmt.Errorf("a name has at most %d characters", maxNameLength)
	}
	name := strings.ToLower(s)
	return Group{Name: name, Addr: addressOf(name), Port: DefaultPort}, nil
}

// addressOf maps a name into 239.255.0.0 to 239.255.254.255; the 256 addresses
// above those belong to SSDP and its kin (RFC 2365 clause 9). Radios of
// different versions meet by this mapping, so it must never change.
func addressOf(name string) netip.Addr {
	sum := sha256.Sum256([]byte(name))
	n := binary.BigEndian.Uint32(sum[:]) % (255 * 256)
	return netip.AddrFrom4([4]byte{239, 255, byte(n >> 8), byte(n)})
}

func parseAddress(s string) (Group, error) {
	host, port, hasPort := splitPort(s)
	addr, err := netip.ParseAddr(host)
	if err != nil {
		return Group{}, errors.New("not an address; write 239.255.1.1, 239.255.1.1:5004 or [ff05::1:4]:5004, or a name without colons or brackets")
	}
	g := Group{Addr: addr.Unmap(), Port: DefaultPort}
	if !g.Addr.IsMulticast() {
		return Group{}, errors.New("not a multicast address; take one from 239.255.0.0/16 or ff05::/16, or use a name")
	}
	if hasPort {
		n, err := strconv.ParseUint(port, 10, 16)
		if err != nil || n == 0 || n > math.MaxUint16-2 {
			return Group{}, errors.New("the port must be from 1 to 65533, since the two above it are used too")
		}
		g.Port = uint16(n)
	}
	return g, nil
}

func splitPort(s string) (host, port string, hasPort bool) {
	switch {
	case strings.HasPrefix(s, "[") && strings.HasSuffix(s, "]"):
		return s[1 : len(s)-1], "", false
	case strings.HasPrefix(s, "[") && strings.Contains(s, "]:"):
		return strings.Cut(s[1:], "]:")
	case strings.Count(s, ":") == 1:
		return strings.Cut(s, ":")
	}
	return s, "", false
}

// Validate checks a group whose fields were set or changed by hand.
func (g Group) Validate() error {
	switch {
	case !g.Addr.IsMulticast():
		return fmt.Errorf("group address %v is not a multicast address", g.Addr)
	case g.Port == 0 || g.Port == math.MaxUint16 || g.FloorPort == 0:
		return fmt.Errorf("group ports %d and %d are out of range", g.Port, g.FloorPort)
	case g.FloorPort == g.Port || g.FloorPort == g.Port+1:
		return fmt.Errorf("floor port %d is taken: voice uses %d and its reports %d; choose another, such as %d",
			g.FloorPort, g.Port, g.Port+1, g.Port+2)
	}
	return nil
}

// AddrPort is the destination of a channel's datagrams as it appears on the
// wire, that is, without a zone.
func (g Group) AddrPort(ch datagram.Channel) netip.AddrPort {
	ports := [datagram.Channels]uint16{datagram.Voice: g.Port, datagram.Report: g.Port + 1, datagram.Floor: g.FloorPort}
	return netip.AddrPortFrom(g.Addr.WithZone(""), ports[ch])
}

// String gives "fire (239.255.1.1:5004)", or the address alone for a group
// without a name.
func (g Group) String() string {
	at := netip.AddrPortFrom(g.Addr, g.Port).String()
	if g.Name == "" {
		return at
	}
	return g.Name + " (" + at + ")"
}
