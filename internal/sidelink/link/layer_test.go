package link

import (
	"encoding/binary"
	"math"
	"slices"
	"testing"
	"time"

	"mcptt-ptt/internal/datagram"
)

// end is a radio whose packets carry its number and the time of sending.
type end struct {
	datagram.Layer
	sent, delays []time.Duration
}

// exchange has each of the first talkers of three radios send every interval.
// Radio i's wall clock is skew*i ahead.
func exchange(spec Spec, talkers, packets int, interval, skew time.Duration) []*end {
	ends := make([]*end, 3)
	for i := range ends {
		e := &end{Layer: NewLayer(spec, uint64(i), time.Unix(0, 0).Add(skew*time.Duration(i)))}
		ends[i] = e
		e.Connect(func(now time.Duration, d datagram.Datagram) {
			for _, other := range ends {
				if other != e {
					other.Receive(now, d)
				}
			}
		}, func(now time.Duration, d datagram.Datagram) {
			sent := time.Duration(binary.BigEndian.Uint64(d.Payload))
			e.sent, e.delays = append(e.sent, sent), append(e.delays, now-sent)
		})
	}
	runUntil := func(limit time.Duration) {
		for {
			e := slices.MinFunc(ends, func(a, b *end) int { return int(a.Deadline() - b.Deadline()) })
			if e.Deadline() > limit {
				return
			}
			e.Wake(e.Deadline())
		}
	}
	payload := make([]byte, 12)
	for n := range packets {
		now := time.Duration(n) * interval
		runUntil(now)
		for i, e := range ends[:talkers] {
			binary.BigEndian.PutUint64(payload, uint64(now))
			payload[11] = byte(i + 1)
			e.Send(now, datagram.Datagram{Payload: payload})
		}
	}
	runUntil(datagram.Never - 1)
	return ends
}

// gaps returns the lengths of the runs of packets that e missed.
func (e *end) gaps(interval time.Duration) (runs []int) {
	for i := 1; i < len(e.sent); i++ {
		if n := int((e.sent[i]-e.sent[i-1])/interval) - 1; n > 0 {
			runs = append(runs, n)
		}
	}
	return runs
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if math.Abs(got-want) > tolerance {
		t.Errorf("%s is %.3f, want %.3f", what, got, want)
	}
}

func TestSidelinkTakes8To80msAndKeepsOrder(t *testing.T) {
	for _, skew := range []time.Duration{0, 17 * ms} {
		e := exchange(mustParse(t, "sidelink"), 1, 5000, 7*ms, skew)[1]
		if len(e.sent) != 5000 || !slices.IsSorted(e.sent) {
			t.Fatalf("%d of 5000 packets came, or out of order", len(e.sent))
		}
		least, most := slices.Min(e.delays), slices.Max(e.delays)
		if least < 8*ms || least > 12*ms || most > 80*ms || most < 76*ms {
			t.Errorf("delays run from %v to %v", least, most)
		}
	}
}

func TestLossComesByPeriodAndDiffersByReceiver(t *testing.T) {
	ends := exchange(mustParse(t, "sidelink,period=80ms,loss=20%"), 1, 40000, 20*ms, 0)
	for _, e := range ends[1:] {
		near(t, "loss", 1-float64(len(e.sent))/40000, 0.2, 0.015)
		if slices.ContainsFunc(e.gaps(20*ms), func(n int) bool { return n%4 != 0 }) {
			t.Error("part of a period was lost")
		}
	}
	heardByEither := slices.Compact(slices.Sorted(slices.Values(slices.Concat(ends[1].sent, ends[2].sent))))
	near(t, "loss at both", 1-float64(len(heardByEither))/40000, 0.04, 0.01)
}

func TestBurstSetsTheMeanRunAndKeepsTheRate(t *testing.T) {
	e := exchange(mustParse(t, "loss=10%,burst=4"), 1, 100000, 20*ms, 0)[1]
	lost := float64(100000 - len(e.sent))
	near(t, "loss", lost/100000, 0.1, 0.01)
	near(t, "mean run", lost/float64(len(e.gaps(20*ms))), 4, 0.3)
}

func TestRadiosThatSendInOnePeriodMissEachOther(t *testing.T) {
	spec := mustParse(t, "sidelink,half-duplex=25%")
	ends := exchange(spec, 2, 8000, 40*ms, 0)
	near(t, "share missed", 1-float64(len(ends[0].sent))/8000, 0.25, 0.02)
	if !slices.Equal(ends[0].sent, ends[1].sent) {
		t.Error("the two did not miss each other in the same periods")
	}
	if len(ends[2].sent) != 16000 {
		t.Errorf("a silent radio heard %d of 16000", len(ends[2].sent))
	}
	for _, e := range exchange(spec, 2, 8000, 40*ms, 13*ms)[:2] {
		near(t, "share missed with unequal clocks", 1-float64(len(e.sent))/8000, 0.25, 0.02)
	}
}

func TestDelayJitterAndDuplicates(t *testing.T) {
	e := exchange(mustParse(t, "delay=30ms,jitter=50ms,duplicate=10%"), 1, 10000, 20*ms, 0)[1]
	near(t, "duplicates", float64(len(e.sent))/10000-1, 0.1, 0.015)
	if slices.Min(e.delays) < 30*ms || slices.Max(e.delays) > 80*ms || slices.IsSorted(e.sent) {
		t.Errorf("delays run from %v to %v, or nothing was reordered", slices.Min(e.delays), slices.Max(e.delays))
	}
}

func TestBatchesArriveTogether(t *testing.T) {
	e := exchange(mustParse(t, "batch=205ms"), 1, 100, 20*ms, 0)[1]
	for i := range 100 {
		if at := e.sent[i] + e.delays[i]; at%(205*ms) != 0 || e.delays[i] > 205*ms {
			t.Fatalf("packet %d came at %v", i, at)
		}
	}
}

func TestAFloodIsBounded(t *testing.T) {
	l := NewLayer(mustParse(t, "delay=1s"), 1, time.Unix(0, 0)).(*layer)
	came := 0
	l.Connect(nil, func(time.Duration, datagram.Datagram) { came++ })
	for ssrc := range uint32(3 * maxHeld) {
		l.Receive(0, datagram.Datagram{Payload: binary.BigEndian.AppendUint32(make([]byte, 8), ssrc)})
	}
	l.Wake(time.Second)
	if came != maxHeld || len(l.others) > maxSenders {
		t.Errorf("%d packets were held and %d senders kept", came, len(l.others))
	}
}
