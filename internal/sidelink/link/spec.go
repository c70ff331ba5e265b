// Package link makes a network behave like a radio link: the LTE sidelink with
// its periods and half duplex, or a lossy and jittery one.
//
// The model is a datagram.Layer in each radio, the same in a live radio and in
// the simulator. The sending side holds packets until the next period, and the
// receiving side does all the rest, so each effect applies once when all radios
// use the same Spec. It does no I/O and reads no clock.
package link

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"strings"
	"time"

	"mcptt-ptt/internal/text"
)

const ms = time.Millisecond

// Spec describes a link. The zero value is the direct link, which changes nothing.
type Spec struct {
	// Period is the sidelink period, or 0 if packets go out at once.
	Period time.Duration
	// HalfDuplex is the chance that two radios that send in one period miss each other.
	HalfDuplex float64
	// Loss is the share of periods that a receiver loses of each sender, or of
	// packets if there is no Period. Burst is the mean length of a run of such
	// losses; 0 makes them independent.
	Loss, Burst float64
	// Delay is added to every packet, and up to Jitter more, which may reorder.
	Delay, Jitter time.Duration
	// Batch is the interval at which a power-saving receiver is handed its packets.
	Batch time.Duration
	// Duplicate is the share of packets that arrive twice.
	Duplicate float64
	// Seed fixes the random choices. 0 leaves that to whoever runs the radio.
	Seed uint64

	profile uint8
}

// halfDuplex is the chance that two senders pick the same two of the eight
// control subframes, 1 in 28.
const halfDuplex = 0.036

var profiles = [...]struct {
	name string
	spec Spec
}{
	{"direct", Spec{}},
	{"sidelink", Spec{profile: 1, Period: 40 * ms, HalfDuplex: halfDuplex}},
	{"edge", Spec{profile: 2, Period: 40 * ms, HalfDuplex: halfDuplex, Loss: 0.15, Burst: 2}},
	{"wifi", Spec{profile: 3, Loss: 0.03, Burst: 2, Delay: 2 * ms, Jitter: 15 * ms}},
}

// periods are the values of sc-Period in TS 36.331, in milliseconds.
var periods = []time.Duration{40, 60, 70, 80, 120, 140, 160, 240, 280, 320}

const (
	maxDelay = 10 * time.Second
	maxBurst = 1000
)

// override is one KEY=VALUE of a Spec.
type override struct {
	key  string
	set  func(s *Spec, value string) error
	show func(s *Spec) string
}

var overrides = []override{
	{"period", setPeriod, func(s *Spec) string { return s.Period.String() }},
	share("half-duplex", func(s *Spec) *float64 { return &s.HalfDuplex }),
	share("loss", func(s *Spec) *float64 { return &s.Loss }),
	{"burst", setBurst, func(s *Spec) string { return strconv.FormatFloat(s.Burst, 'f', -1, 64) }},
	length("delay", func(s *Spec) *time.Duration { return &s.Delay }),
	length("jitter", func(s *Spec) *time.Duration { return &s.Jitter }),
	length("batch", func(s *Spec) *time.Duration { return &s.Batch }),
	share("duplicate", func(s *Spec) *float64 { return &s.Duplicate }),
	{"seed", setSeed, func(s *Spec) string { return strconv.FormatUint(s.Seed, 10) }},
}

// Profiles lists the names that a spec can start with.
func Profiles() []string {
	var names []string
	for _, p := range profiles {
		names = append(names, p.name)
	}
	return names
}

// Keys lists the overrides.
func Keys() []string {
	var keys []string
	for _, o := range overrides {
		keys = append(keys, o.key)
	}
	return keys
}

// Parse reads a profile and then overrides: "sidelink,period=80ms,loss=10%".
// Without a profile the overrides apply to direct.
func Parse(spec string) (Spec, error) {
	var s Spec
	for i, part := range strings.Split(strings.ToLower(spec), ",") {
		key, value, isOverride := strings.Cut(part, "=")
		key, value = strings.TrimSpace(key), strings.TrimSpace(value)
		switch {
		case isOverride:
			if err := s.Set(key, value); err != nil {
				return Spec{}, err
			}
		case i > 0:
			return Spec{}, fmt.Errorf(`"%s" is not a link override: after the profile write KEY=VALUE, as in sidelink,loss=10%%`, text.Escape(key))
		default:
			p := slices.Index(Profiles(), key)
			if p < 0 {
				return Spec{}, fmt.Errorf(`unknown link profile "%s": use one of %s`, text.Escape(key), strings.Join(Profiles(), ", "))
			}
			s = profiles[p].spec
		}
	}
	if s.Period == 0 && s.HalfDuplex != profiles[s.profile].spec.HalfDuplex {
		return Spec{}, errors.New("half-duplex needs a period: start with the sidelink profile, or add period=40ms")
	}
	return s, nil
}

// Set applies one override.
func (s *Spec) Set(key, value string) error {
	if key == "dup" || key == "duplication" {
		key = "duplicate"
	}
	i := slices.Index(Keys(), key)
	if i < 0 {
		return fmt.Errorf(`unknown link override "%s": use one of %s`, text.Escape(key), strings.Join(Keys(), ", "))
	}
	if err := overrides[i].set(s, value); err != nil {
		return fmt.Errorf("link override %s=%s: %w", key, text.Escape(value), err)
	}
	return nil
}

// String is the spec as Parse reads it.
func (s Spec) String() string {
	base := profiles[s.profile]
	out := base.name
	for _, o := range overrides {
		if value := o.show(&s); value != o.show(&base.spec) {
			out += "," + o.key + "=" + value
		}
	}
	return out
}

// Direct reports whether the link changes nothing.
func (s Spec) Direct() bool {
	return s.Period == 0 && s.Loss == 0 && s.Duplicate == 0 && s.Longest() == 0
}

// Longest is the most time that a packet takes from one radio to another.
func (s Spec) Longest() time.Duration { return 2*s.Period + s.Delay + s.Jitter + s.Batch }

// Reseed mixes the seed of a run into the link's own, so that either changes it.
func (s Spec) Reseed(seed uint64) Spec {
	s.Seed = bits.RotateLeft64(s.Seed, 32) ^ seed
	return s
}

func setPeriod(s *Spec, value string) error {
	d, err := time.ParseDuration(value)
	if err != nil || d%ms != 0 || !slices.Contains(periods, d/ms) {
		return errors.New("use one of the standard's periods: 40ms, 60ms, 70ms, 80ms, 120ms, 140ms, 160ms, 240ms, 280ms, 320ms")
	}
	s.Period = d
	return nil
}

func setBurst(s *Spec, value string) error {
	n, err := strconv.ParseFloat(value, 64)
	valid := err == nil && (n == 0 || n >= 1 && n <= maxBurst)
	if !valid {
		return fmt.Errorf("write the mean number of losses in a row, from 1 to %d, or 0 for independent losses", maxBurst)
	}
	s.Burst = n
	return nil
}

func setSeed(s *Spec, value string) error {
	n, err := strconv.ParseUint(value, 10, 64)
	if err != nil {
		return errors.New("write a whole number, such as 7")
	}
	s.Seed = n
	return nil
}

func share(key string, field func(*Spec) *float64) override {
	set := func(s *Spec, value string) error {
		number, percent := strings.CutSuffix(value, "%")
		n, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
		if percent {
			n /= 100
		}
		// A bare 1 could mean 1 % as well as everything.
		valid := err == nil && n >= 0 && (n < 1 || percent && n == 1)
		if !valid {
			return errors.New("write a share from 0% to 100%, with its percent sign")
		}
		*field(s) = n
		return nil
	}
	return override{key, set, func(s *Spec) string { return strconv.FormatFloat(100**field(s), 'g', 10, 64) + "%" }}
}

func length(key string, field func(*Spec) *time.Duration) override {
	set := func(s *Spec, value string) error {
		d, err := time.ParseDuration(value)
		if err != nil || d < 0 || d > maxDelay {
			return fmt.Errorf("write a time with its unit, such as 20ms, up to %v", maxDelay)
		}
		*field(s) = d
		return nil
	}
	return override{key, set, func(s *Spec) string { return field(s).String() }}
}
