package report

import (
	"fmt"
	"slices"
	"strconv"
	"time"
)

// Seconds is a time that JSON gives in seconds.
type Seconds time.Duration

// MarshalJSON implements json.Marshaler.
func (s Seconds) MarshalJSON() ([]byte, error) {
	return strconv.AppendFloat(nil, float64(time.Duration(s).Microseconds())/1e6, 'f', -1, 64), nil
}

// Clock is the time as a place in the capture, as in 1:02.345.
func (s Seconds) Clock() string {
	n := time.Duration(s).Round(time.Millisecond).Milliseconds()
	if n >= 3600_000 {
		return fmt.Sprintf("%d:%02d:%02d.%03d", n/3600_000, n/60_000%60, n/1000%60, n%1000)
	}
	return fmt.Sprintf("%d:%02d.%03d", n/60_000, n/1000%60, n%1000)
}

// String is the time as a length, in the unit that suits it.
func (s Seconds) String() string {
	switch d := time.Duration(s); {
	case d < time.Second:
		return Millis(s).String()
	case d < 100*time.Second:
		return fmt.Sprintf("%.1f s", d.Seconds())
	case d < time.Hour:
		return fmt.Sprintf("%d min %02d s", d/time.Minute, d/time.Second%60)
	default:
		return fmt.Sprintf("%d h %02d min", d/time.Hour, d/time.Minute%60)
	}
}

// Millis is a time that JSON gives in milliseconds.
type Millis time.Duration

// MarshalJSON implements json.Marshaler.
func (m Millis) MarshalJSON() ([]byte, error) {
	return strconv.AppendFloat(nil, float64(time.Duration(m).Microseconds())/1e3, 'f', -1, 64), nil
}

func (m Millis) String() string {
	d := time.Duration(m)
	if d != 0 && d < 10*time.Millisecond {
		return fmt.Sprintf("%.1f ms", d.Seconds()*1000)
	}
	return fmt.Sprintf("%d ms", d.Round(time.Millisecond).Milliseconds())
}

// Summary describes a set of times. Percentiles are by nearest rank.
type Summary struct {
	Count int    `json:"count"`
	P50   Millis `json:"p50_ms"`
	P95   Millis `json:"p95_ms"`
	Max   Millis `json:"max_ms"`
	// Within counts those under the Target.
	Within int `json:"within_target"`
	// Sorted are the times themselves.
	Sorted []time.Duration `json:"-"`
}

// Summarise sorts times, and keeps them.
func Summarise(times []time.Duration) Summary {
	n := len(times)
	if n == 0 {
		return Summary{}
	}
	slices.Sort(times)
	rank := func(percent int) Millis { return Millis(times[(n*percent+99)/100-1]) }
	within, _ := slices.BinarySearch(times, time.Duration(Target))
	return Summary{Count: n, P50: rank(50), P95: rank(95), Max: rank(100), Within: within, Sorted: times}
}

// MeetsTarget reports whether 95 % are under the Target.
func (s Summary) MeetsTarget() bool { return s.P95 < Target }

// maxSlots bounds a Loss, whose slots widen as the capture grows.
const maxSlots = 240

// Loss counts voice packets in equal slots of time, from the capture's start.
type Loss struct {
	Width Seconds `json:"slot"`
	Slots []Slot  `json:"slots"`
}

// Slot is a part of a Loss. A packet is lost in the slot where it was missed.
type Slot struct {
	Packets int `json:"packets"`
	Lost    int `json:"lost"`
}

// Slot returns the slot of a time, which is not negative.
func (l *Loss) Slot(at time.Duration) *Slot {
	l.Width = max(l.Width, Seconds(time.Second))
	for Seconds(at)/l.Width >= maxSlots {
		wider := make([]Slot, (len(l.Slots)+1)/2)
		for i, s := range l.Slots {
			wider[i/2].Packets += s.Packets
			wider[i/2].Lost += s.Lost
		}
		l.Width, l.Slots = 2*l.Width, wider
	}
	i := int(Seconds(at) / l.Width)
	for len(l.Slots) <= i {
		l.Slots = append(l.Slots, Slot{})
	}
	return &l.Slots[i]
}

// LossPercent is the share of packets that were lost.
func LossPercent(packets, lost int) float64 {
	return 100 * float64(lost) / float64(max(packets+lost, 1))
}

// Plural is a count with its noun.
func Plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return strconv.Itoa(n) + " " + noun + "s"
}
