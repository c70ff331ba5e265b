package config

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/media"
	"mcptt-ptt/internal/sidelink"
	"mcptt-ptt/internal/text"
)

// syntax is how values of one type are written. What format gives, parse takes.
type syntax[T any] struct {
	Form
	parse  func(string) (T, error)
	format func(T) string
}

// Form describes a setting's values to a command line.
type Form struct {
	// Placeholder stands for a value in help. It is empty for a switch.
	Placeholder string
	// Examples are offered by shell completion.
	Examples []string
	// File says that a value may name a file.
	File bool
}

func (s syntax[T]) like(examples ...string) syntax[T] {
	s.Examples = examples
	return s
}

func words(placeholder string) syntax[string] {
	same := func(s string) string { return s }
	return syntax[string]{Form{Placeholder: placeholder}, func(s string) (string, error) { return s, nil }, same}
}

func file(placeholder string) syntax[string] {
	s := words(placeholder)
	s.File = true
	return s
}

// stream is a file that may be standard output. That has one name, so that
// nothing else is printed into it.
func stream() syntax[string] {
	s := file("FILE")
	parse := s.parse
	s.parse = func(path string) (string, error) {
		if path == "/dev/stdout" || path == "/dev/fd/1" {
			path = "-"
		}
		return parse(path)
	}
	return s
}

var boolean = syntax[bool]{Form{Examples: []string{"true", "false"}}, parseBool, strconv.FormatBool}

func parseBool(s string) (bool, error) {
	switch strings.ToLower(s) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, errors.New("write true or false")
}

type integer interface {
	~int | ~uint8 | ~uint16 | ~uint32
}

// parseWhole reads decimal, where a leading zero means nothing, or 0x and hex.
func parseWhole(s string, least, most int64) (int64, error) {
	digits, base := strings.ToLower(s), 10
	if hex, ok := strings.CutPrefix(digits, "0x"); ok {
		digits, base = hex, 16
	}
	n, err := strconv.ParseInt(digits, base, 64)
	if err != nil || n < least || n > most {
		return 0, fmt.Errorf("write a whole number from %d to %d", least, most)
	}
	return n, nil
}

func whole[T integer](least, most int64) syntax[T] {
	return syntax[T]{
		Form{Placeholder: "N"},
		func(s string) (T, error) {
			n, err := parseWhole(s, least, most)
			return T(n), err
		},
		func(n T) string { return strconv.FormatInt(int64(n), 10) },
	}
}

// withUnit lets a number be followed by one of the units, and shows the first.
func withUnit(plain syntax[int], units ...unit) syntax[int] {
	s := plain
	s.format = func(n int) string { return plain.format(n) + units[0].name }
	s.parse = func(v string) (int, error) {
		for _, u := range units {
			digits, ok := strings.CutSuffix(strings.ToLower(v), strings.TrimSpace(u.name))
			if n, err := strconv.ParseFloat(strings.TrimSpace(digits), 64); ok && err == nil {
				v = strconv.FormatFloat(n*u.scale, 'f', -1, 64)
			}
		}
		return plain.parse(v)
	}
	return s
}

type unit struct {
	name  string
	scale float64
}

// worded writes the zero value as a word, such as "none".
func worded[T comparable](word string, inner syntax[T]) syntax[T] {
	var zero T
	s := inner
	s.parse = func(v string) (T, error) {
		if v == "" || strings.EqualFold(v, word) {
			return zero, nil
		}
		return inner.parse(v)
	}
	s.format = func(v T) string {
		if v == zero {
			return word
		}
		return inner.format(v)
	}
	return s
}

func optional[T comparable](word string, inner syntax[T]) syntax[floor.Opt[T]] {
	return worded(word, syntax[floor.Opt[T]]{
		inner.Form,
		func(s string) (floor.Opt[T], error) {
			v, err := inner.parse(s)
			return floor.Some(v), err
		},
		func(v floor.Opt[T]) string { return inner.format(v.Value) },
	})
}

func oneOf[T ~uint8](placeholder string, names []string) syntax[T] {
	return syntax[T]{
		Form{Placeholder: placeholder, Examples: names},
		func(s string) (T, error) {
			if i := slices.Index(names, fold(s)); i >= 0 {
				return T(i), nil
			}
			return 0, errors.New(strings.TrimSpace("use one of " + strings.Join(names, ", ") + ". " + text.Remedy(s, names, "")))
		},
		func(v T) string { return names[v] },
	}
}

// longest keeps sums and products of times far from overflow.
const longest = 365 * 24 * time.Hour

func span(least, most time.Duration) syntax[time.Duration] {
	parse := func(s string) (time.Duration, error) {
		d, err := parseSpan(s)
		switch {
		case err != nil:
			return 0, err
		case d < least:
			return 0, fmt.Errorf("below the minimum: use at least %s", formatSpan(least))
		case d > most:
			return 0, fmt.Errorf("over the maximum: use at most %s", formatSpan(most))
		}
		return d, nil
	}
	return syntax[time.Duration]{Form{Placeholder: "TIME"}, parse, formatSpan}
}

func parseSpan(s string) (time.Duration, error) {
	// A space may stand before a unit, but "1 5s" is not 15s.
	number, unit, _ := strings.Cut(strings.Join(strings.Fields(strings.ToLower(s)), " "), " ")
	if unit == "" || !strings.ContainsAny(unit, "0123456789") {
		if d, err := time.ParseDuration(number + unit); err == nil {
			return d, nil
		}
	}
	if _, err := strconv.ParseFloat(s, 64); err == nil && strings.ContainsAny(s, "0123456789") {
		return 0, fmt.Errorf(`the unit is missing: write "%sms" or "%[1]ss"`, s)
	}
	return 0, errors.New(`write a number and its unit (ms, s, m or h), such as "80ms" or "1.5s"`)
}

// formatSpan prefers the standard's units: 600s, not 10m0s.
func formatSpan(d time.Duration) string {
	switch {
	case d >= time.Hour && d%time.Hour == 0:
		return fmt.Sprintf("%dh", d/time.Hour)
	case d >= time.Minute:
		return strconv.FormatFloat(d.Seconds(), 'f', -1, 64) + "s"
	}
	return d.String()
}

var frame = syntax[time.Duration]{
	Form{Placeholder: "TIME", Examples: []string{"10ms", "20ms", "40ms", "60ms"}},
	func(s string) (time.Duration, error) {
		d, err := parseSpan(s)
		if err != nil {
			return 0, err
		}
		return d, media.OpusFraming{}.CheckFrame(d)
	},
	formatSpan,
}

var payloadType = syntax[uint8]{
	Form{Placeholder: "N"},
	func(s string) (uint8, error) {
		n, err := parseWhole(s, 0, 127)
		if err == nil && n >= 64 && n < 96 {
			err = errors.New("64 to 95 would be taken for RTCP (RFC 5761 clause 4): use 96 to 127")
		}
		return uint8(n), err
	},
	whole[uint8](0, 127).format,
}

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// lastPort leaves room for the two ports above a voice port.
const lastPort = math.MaxUint16 - 2

// endpoint is a unicast address with its voice port. One that listens may be a
// wildcard, and may leave the port to the system.
func endpoint(listens bool) syntax[netip.AddrPort] {
	parse := func(s string) (netip.AddrPort, error) {
		if rest, ok := strings.CutPrefix(strings.ToLower(s), "localhost"); ok && (rest == "" || rest[0] == ':') {
			s = loopback.String() + rest
		} else if listens && strings.HasPrefix(s, ":") && strings.Count(s, ":") == 1 {
			s = "0.0.0.0" + s
		}
		at, err := netip.ParseAddrPort(s)
		if addr, bare := netip.ParseAddr(strings.Trim(s, "[]")); err != nil && bare == nil {
			at, err = netip.AddrPortFrom(addr, sidelink.DefaultPort), nil
		}
		switch addr := at.Addr().Unmap(); {
		case err != nil:
			return at, errors.New("write an IP address and a port, such as 192.0.2.1:5004 or [2001:db8::1]:5004; host names are not looked up")
		case addr.IsMulticast() || addr.IsUnspecified() && !listens:
			return at, errors.New("this is not the address of one host")
		case at.Port() > lastPort || at.Port() == 0 && !listens:
			return at, fmt.Errorf("use a port from 1 to %d, since the two above it are used too", lastPort)
		default:
			return netip.AddrPortFrom(addr, at.Port()), nil
		}
	}
	return syntax[netip.AddrPort]{Form{Placeholder: "ADDR:PORT"}, parse, netip.AddrPort.String}
}

// fold makes the spellings of a name equal: Key_File is key-file.
func fold(name string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "_", "-")
}
