package sim

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/scenario/play"
)

const ms = time.Millisecond

func parse(t *testing.T, source string) *scenario.Scenario {
	t.Helper()
	sc, err := scenario.Parse("test.scn", source)
	if err != nil {
		t.Fatal(err)
	}
	return sc
}

func run(t *testing.T, source string, o Options) Result {
	t.Helper()
	result, err := Run(parse(t, source), o)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// judge runs a scenario in which the expectations marked "# no" are to fail.
func judge(t *testing.T, source string) {
	t.Helper()
	lines := strings.Split(source, "\n")
	for _, v := range run(t, source, Options{}).Verdicts {
		want := play.Passed
		if strings.HasSuffix(lines[v.Line-1], "# no") {
			want = play.Failed
		}
		if v.Outcome != want {
			t.Error(v)
		}
	}
}

func TestEachKindOfExpectationCanPassAndFail(t *testing.T) {
	judge(t, `radio a,b,c
		1s a expect silence
		1s a press
		1s a expect silence # no
		1s a expect has-permission within 120ms
		1s a expect has-permission within 119ms # no
		1s a expect pending-request for 120ms
		1s a expect pending-request for 121ms # no
		1s a expect sent floor-request times=3 within 1s
		1s a expect sent floor-request times=1..2 within 1s # no
		1s a expect sent floor times=5.. within 1s # no
		1s a expect sent voice times=0 within 120ms
		1s a expect sent voice times=0 within 121ms # no
		1s b expect received floor-taken within 1s
		1s a expect received floor-taken within 1s # no
		1s b expect hears a within 1s
		1s b expect hears c within 1s # no
		1s expect talkers 0..1 for 2s
		1s expect talkers 2 within 2s # no
		2s b press
		2s a expect sent floor-queue-position-info to=b within 1s
		2s a expect sent floor-queue-position-info to=c within 1s # no
		2s b expect notice queued position=1 within 1s
		2s b expect notice queued position=2 within 1s # no
		2s b expect notice denied within 1s # no
		3s b withdraw
		3.1s a release
		3.2s c expect hears a # no`)
}

func TestPartitionsBlocksAndChains(t *testing.T) {
	judge(t, `radio r1..r4
		0s partition r1,r2
		1s r1 press
		1s r2 expect received floor within 1s
		1s r3,r4 expect received floor within 1s # no
		2s r1 release
		2.5s heal
		2.5s block r1 -> r2
		3s r1,r2 press
		3s r1,r3 expect received floor-request within 1ms
		3s r2 expect received floor within 500ms # no
		3.5s r1,r2 release
		4s heal
		4s chain r1..r4
		9s r2 press
		9s r1,r3 expect hears r2 within 1s
		9s r4 expect received floor within 1s # no`)
}

func TestFaultsPickTheNthOfAKind(t *testing.T) {
	judge(t, `radio a,b,c
		0s a drop floor-request nth=2
		0s c delay received floor-taken 300ms
		1s a press
		1s a expect sent floor-request times=3 within 1s
		1s b expect received floor-request times=2 within 1s
		1.02s b expect received floor-request within 40ms # no
		1s c expect received floor-taken times=0 within 420ms
		1.42s c expect received floor-taken within 1ms
		2s a drop floor
		2s b press
		2s b expect pending-request for 500ms
		2.5s a behave
		2.5s b expect queued within 50ms`)
}

func TestRadiosComeAndGo(t *testing.T) {
	judge(t, `radio a,b,late
		1s a press
		1.5s late expect start-stop
		2s late join
		2s late expect hears a within 30ms
		3s a restart
		3s a expect silence
		3s expect talkers 0
		3s b expect has-no-permission for 3.9s
		8s a press
		8s b expect hears a within 200ms
		9s a quit
		9s b expect silence within 1ms`)
}

func TestTheLinkCanChange(t *testing.T) {
	judge(t, `radio a,b
		1s link loss=100%
		1s a press
		1s b expect silence for 1s
		2s link delay=50ms
		2s b expect silence for 50ms
		2s b expect hears a within 80ms`)
}

func TestFiguresOfAKnownRun(t *testing.T) {
	f := run(t, `radio a,b,c,d strict
		set queue-capacity=1
		0s partition c
		1s a press
		2s b,d press
		3s c press
		4s c release
		5s a release
		6s b release`, Options{}).Figures
	got := fmt.Sprint(f.Presses, f.Denials, f.Access.N, f.Access.Percentile(100), f.QueueWait.N, f.QueueWait.Percentile(50),
		f.DoubleTalk.N, f.DoubleTalk.Sum, f.Talk.Round(ms))
	if want := "4 1 2 120ms 1 3s 1 880ms 4.88s"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestRandomTalkersKeepToTheirMeans(t *testing.T) {
	f := run(t, "radio a\n0s a random talk=1s pause=3s until=20m\nend 30m", Options{}).Figures
	cycle, burst := 1200/float64(f.Presses), f.Talk.Seconds()/float64(f.Presses)
	if math.Abs(cycle-4.12) > 0.5 || math.Abs(burst-1) > 0.06 {
		t.Errorf("a press every %.2f s, and bursts of %.2f s", cycle, burst)
	}
}

func TestAnInterruptedRunJudgesOnlyWhatItSaw(t *testing.T) {
	w, err := New(parse(t, "radio a\n0s a expect silence\n0s a expect silence for 3s\n2s a expect queued"), Options{})
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	if err := w.Play(ctx, func(time.Duration) { stop() }); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
	if got := w.Finish().Verdicts.String(); got != "1 passed, 0 failed, 2 not judged" {
		t.Error(got)
	}
}

const crowd = "radio r1..r8\nlink edge,jitter=30ms,duplicate=5%\n0s all random talk=1s pause=4s\n5s..9s r1 restart\nend 20s\n"

func TestTheSameSeedGivesTheSameBytes(t *testing.T) {
	record := func(seed string) (all []byte) {
		run(t, crowd+seed, Options{
			OnEvent: func(_ int, e event.Event) { all = e.AppendJSON(all, Epoch) },
			OnAir:   func(now time.Duration, _ int, d datagram.Datagram) { all = fmt.Append(all, now, d) },
		})
		return all
	}
	if first := record("seed 1"); !bytes.Equal(first, record("seed 1")) || bytes.Equal(first, record("seed 2")) {
		t.Error("the bytes do not follow from the seed")
	}
}

func TestAListenerHearsWithLossAndChangesNothing(t *testing.T) {
	heard := 0
	alone := run(t, crowd, Options{}).Figures
	watched := run(t, crowd, Options{OnHeard: func(time.Duration, datagram.Datagram) { heard++ }}).Figures
	if share := float64(heard) / float64(watched.Datagrams); share < 0.8 || share > 0.97 || alone.String() != watched.String() {
		t.Errorf("heard %.2f of the datagrams; figures\n%v\nand\n%v", share, alone, watched)
	}
}

func TestLadderShowsWhereAndWhenAMessageArrives(t *testing.T) {
	sc := parse(t, `radio a,b,c
		0s c delay received floor 10ms
		0s block b -> a
		1s b press
		end 1.02s`)
	var b strings.Builder
	ladder := NewLadder(&b, sc.Names(), sc.End)
	if _, err := Run(sc, Options{OnEvent: ladder.Add}); err != nil {
		t.Fatal(err)
	}
	ladder.Close()
	if want := `     time  a      b      c
    0.000  ===============   block b -> a
    1.000  |      *      |   b: press
    1.000  |      o      |   b: Floor Request
    1.000  |      |      |   b: silence -> pending-request (press, 7.2.3.3.2)
    1.000  |      |      |   c: delays an incoming Floor Request by 10ms, on purpose
    1.010  |      +----->|   b: Floor Request arrives
`; b.String() != want {
		t.Error(b.String())
	}
}

func TestPercentilesAreByNearestRank(t *testing.T) {
	var s Sample
	for n := range 200 {
		s.Add(time.Duration(n+1) * ms)
	}
	if got := fmt.Sprint(s.Percentile(50), s.Percentile(99), s.Percentile(100)); got != "100ms 198ms 200ms" {
		t.Error(got)
	}
}

func sweep(t *testing.T, runs int, axes ...string) (*Sweep, error) {
	t.Helper()
	parsed := make([]Axis, len(axes))
	for i, axis := range axes {
		var err error
		if parsed[i], err = ParseAxis(axis); err != nil {
			return nil, err
		}
	}
	sc := parse(t, "radio a,b\nset T201=10ms\n1s all press\n1.5s expect talkers 1\nend 2s")
	s, err := NewSweep(sc, new(config.Builder), parsed, runs)
	if err == nil {
		err = s.Run(t.Context())
	}
	return s, err
}

func TestASweepTriesEveryCombination(t *testing.T) {
	s, err := sweep(t, 3, "T201=20ms,50ms", "C201=2..3", "loss=0%,100%")
	var b bytes.Buffer
	if err != nil || s.WriteCSV(&b) != nil {
		t.Fatal(err)
	}
	rows, _ := csv.NewReader(&b).ReadAll()
	var got []string
	for _, row := range rows {
		got = append(got, strings.Join(append(row[:5:5], row[8]), " "))
	}
	if want := "T201 C201 loss runs failed_runs access_p50;" +
		"20ms 2 0% 3 0 0.04;20ms 2 100% 3 3 0.04;20ms 3 0% 3 0 0.06;20ms 3 100% 3 3 0.06;" +
		"50ms 2 0% 3 0 0.1;50ms 2 100% 3 3 0.1;50ms 3 0% 3 0 0.15;50ms 3 100% 3 3 0.15"; strings.Join(got, ";") != want {
		t.Error(strings.Join(got, "\n"))
	}
}

func TestASweepDoesNotDependOnTheNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var results [2][]byte
	for i, cores := range []int{1, 4} {
		runtime.GOMAXPROCS(cores)
		s, err := sweep(t, 40, "link=edge;wifi,loss=40%")
		if err != nil {
			t.Fatal(err)
		}
		results[i], _ = s.MarshalJSON()
	}
	if !bytes.Equal(results[0], results[1]) || !bytes.Contains(results[0], []byte("double_talk_seed")) {
		t.Errorf("%s\n%s", results[0], results[1])
	}
}

func TestABadSweepIsRefusedBeforeItRuns(t *testing.T) {
	for axes, want := range map[string]string{
		"T201":                    "as in T201=20ms",
		"T203=4s,7s":              "--sweep",
		"loss=5":                  "percent sign",
		"C201=1 c201=2":           "swept twice",
		"C201=1..999999999":       "fewer values",
		"C201=1..200 C204=1..200": "fewer values",
	} {
		if _, err := sweep(t, 1, strings.Fields(axes)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v", axes, err)
		}
	}
}
