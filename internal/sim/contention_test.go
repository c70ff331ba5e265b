package sim_test

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"testing"
	"time"

	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/sim"
)

var trialsFlag = flag.Int("trials", 0, "runs for each cell of the contention and double talk tables, in place of the quick number")

func scenarioOf(t testing.TB, format string, args ...any) *scenario.Scenario {
	t.Helper()
	sc, err := scenario.Parse("", fmt.Sprintf(format, args...))
	if err != nil {
		t.Fatal(err)
	}
	return sc
}

func worldOf(t testing.TB, sc *scenario.Scenario, o sim.Options) *sim.World {
	t.Helper()
	w, err := sim.New(sc, o)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

// nistContention is what NIST's ns-3 model of TS 24.380 V14.4.0 (psc-ns3 7.0)
// gives when all radios press within 40 ms and hold, with queueing off.
var nistContention = []struct {
	radios, trials int
	// doubleTalk is the percentage of trials with two or more talkers, at 0, 10, 20 and 30 % loss.
	doubleTalk [4]float64
	// median and p95 are milliseconds from the first press to the first talker.
	median, p95 float64
}{
	{2, 1000, [4]float64{0, 0.5, 1.8, 4.7}, 120, 149},
	{5, 1000, [4]float64{0, 0.4, 1.8, 5.2}, 132, 154},
	{20, 500, [4]float64{0, 0.4, 1.8, 5.4}, 138, 157},
	{50, 300, [4]float64{0, 0.7, 1.7, 8.7}, 139, 157},
}

// contend runs NIST's experiment, and gives the times from the first press to the first talker.
func contend(t *testing.T, radios, loss, trials int, steps string) (figures sim.Figures, first sim.Sample) {
	sc := scenarioOf(t, "radio r1..r%d\nset queueing=false\nlink loss=%d%%\n0s..40ms all press\n%s", radios, loss, steps)
	for trial := range trials {
		sc.Seed = uint64(1 + trial + trials*(loss+100*radios))
		var w *sim.World
		pressed, talked := time.Duration(-1), false
		w = worldOf(t, sc, sim.Options{OnSettled: func(now time.Duration, who int) {
			if talked {
				return
			}
			status := w.Status(who)
			if status.Held && pressed < 0 {
				pressed = now
			}
			if talked = status.Sending; talked {
				first.Add(now - pressed)
			}
		}})
		// Only double talk is followed past the first 400 ms.
		w.RunUntil(400 * time.Millisecond)
		talkers := 0
		for who := range radios {
			if w.Status(who).Sending {
				talkers++
			}
		}
		if talkers > 1 {
			w.RunUntil(sc.End)
		}
		figures.Add(w.Finish().Figures)
	}
	return figures, first
}

// standardErrors is how far apart two shares are, by the two-proportion z-test.
func standardErrors(p1 float64, n1 int, p2 float64, n2 int) float64 {
	a, b := float64(n1), float64(n2)
	pooled := (p1*a + p2*b) / (a + b)
	if pooled == 0 {
		return 0
	}
	return (p1 - p2) / math.Sqrt(pooled*(1-pooled)*(1/a+1/b))
}

const strictTrial = "set strict=true\nend 400ms\n"

func TestContentionInStrictModeMatchesNIST(t *testing.T) {
	rows := nistContention
	if *trialsFlag == 0 {
		rows = rows[:2]
	}
	for _, nist := range rows {
		t.Run(fmt.Sprint(nist.radios, " radios"), func(t *testing.T) {
			t.Parallel()
			trials := cmp.Or(*trialsFlag, 300) // enough to tell NIST's share from none
			for i, percent := range nist.doubleTalk {
				figures, first := contend(t, nist.radios, 10*i, trials, strictTrial)
				share := float64(figures.DoubleTalkRuns) / float64(trials)
				z := standardErrors(share, trials, percent/100, nist.trials)
				median, p95 := first.Percentile(50).Seconds()*1000, first.Percentile(95).Seconds()*1000
				t.Logf("loss %d %%: double talk %.2f %% (NIST %.1f %%, z %+.1f), first talker %.0f / %.0f ms (NIST %.0f / %.0f)",
					10*i, 100*share, percent, z, median, p95, nist.median, nist.p95)
				if math.Abs(z) > 3 || i == 0 && share > 0 {
					t.Errorf("loss %d %%: the share of double talk is not NIST's", 10*i)
				}
				if math.Abs(median-nist.median) > 5 || math.Abs(p95-nist.p95) > 5 {
					t.Errorf("loss %d %%: the time to the first talker is not NIST's", 10*i)
				}
			}
		})
	}
}

func TestContentionEndsInLongDoubleTalkOnlyInStrictMode(t *testing.T) {
	trials := cmp.Or(*trialsFlag, 100)
	for _, c := range []struct {
		strict      bool
		least, most time.Duration
	}{{true, 29500 * time.Millisecond, 30 * time.Second}, {false, 0, 200 * time.Millisecond}} {
		figures, _ := contend(t, 2, 30, trials, fmt.Sprintf("set strict=%v\nend 31s", c.strict))
		length := figures.DoubleTalk
		t.Logf("strict %v: %d cases, from %v to %v, p99 %v", c.strict, length.N, length.Percentile(0), length.Percentile(100), length.Percentile(99))
		if length.N == 0 || length.Percentile(0) < c.least || length.Percentile(99) > c.most {
			t.Errorf("strict %v: want some cases, lasting from %v to %v", c.strict, c.least, c.most)
		}
	}
}
