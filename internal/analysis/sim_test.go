package analysis

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/analysis/render"
	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/sim"
)

var (
	runs      = flag.Int("runs", 1000, "lossy runs in which no radio may be blamed")
	firstSeed = flag.Int("seed", 1, "seed of the first of them")
)

// tape is what one capture point saw.
type tape []Packet

func (t *tape) add(now time.Duration, d datagram.Datagram) {
	*t = append(*t, Packet{At: now, Frame: len(*t) + 1, From: d.From, To: d.To, Payload: bytes.Clone(d.Payload)})
}

func (t tape) analyze(o Options) *report.Report {
	a := New(o)
	for _, p := range t {
		p.At -= t[0].At
		a.Add(&p)
	}
	return a.Finish()
}

// atRadio is a capture at the first radio: what it sends, and what it hears.
type atRadio struct {
	datagram.Pass
	tape *tape
}

func (l *atRadio) Send(now time.Duration, d datagram.Datagram) {
	sent := d
	sent.From, sent.To = sim.Route(0, d.Channel)
	l.tape.add(now, sent)
	l.Down(now, d)
}

func (l *atRadio) Receive(now time.Duration, d datagram.Datagram) {
	l.tape.add(now, d)
	l.Up(now, d)
}

// views are the three places at which a run is captured.
type views struct {
	air, listener, radio tape
	figures              sim.Figures
}

func simulate(t testing.TB, source string, o sim.Options) *views {
	t.Helper()
	sc, err := scenario.Parse("test", source)
	if err != nil {
		t.Fatal(err)
	}
	v := new(views)
	o.OnAir = func(now time.Duration, _ int, d datagram.Datagram) { v.air.add(now, d) }
	o.OnHeard = v.listener.add
	if o.Layers == nil {
		o.Layers = func(who int) []datagram.Layer {
			if who != 0 {
				return nil
			}
			return []datagram.Layer{&atRadio{tape: &v.radio}}
		}
	}
	result, err := sim.Run(sc, o)
	if err != nil {
		t.Fatalf("%v in\n%s", err, source)
	}
	v.figures = result.Figures
	return v
}

func defaults() Options { return Options{Floor: floor.DefaultSettings()} }

func summary(r *report.Report) string {
	var b strings.Builder
	render.Text(&b, r, render.Detail{Bursts: true, Ladder: true})
	return b.String()
}

var lossyLinks = []string{
	"direct,loss=5%", "direct,loss=30%", "direct,loss=20%,burst=8", "direct,loss=50%,duplicate=10%",
	"sidelink,loss=5%", "sidelink,period=80ms,loss=10%", "sidelink,period=160ms,loss=10%", "edge", "edge,loss=40%",
	"wifi", "wifi,loss=15%,duplicate=5%", "wifi,batch=205ms", "wifi,jitter=150ms,duplicate=10%", "wifi,delay=200ms,jitter=4ms",
}

// lossyRun is a group of correct radios whose users do anything at any time.
func lossyRun(seed int) (source string, o Options) {
	rng := rand.New(rand.NewPCG(uint64(seed), 5))
	pick := func(from ...string) string { return from[rng.IntN(len(from))] }
	var b strings.Builder
	line := func(format string, args ...any) { fmt.Fprintf(&b, format+"\n", args...) }

	o = defaults()
	o.Floor.Queueing = rng.IntN(4) > 0
	length := 12 * time.Second
	if rng.IntN(3) == 0 { // so that the limit is reached
		o.Floor.T206, o.Floor.T207 = time.Second, time.Second
	}
	if rng.IntN(6) == 0 {
		o.Floor.T201, o.Floor.C201 = time.Duration(20+20*rng.IntN(6))*time.Millisecond, 2+rng.IntN(4)
	}
	line("seed %d\nlink %s", seed, lossyLinks[seed%len(lossyLinks)])
	line("set queueing=%v T206=%v T207=%v T201=%v C201=%d", o.Floor.Queueing, o.Floor.T206, o.Floor.T207, o.Floor.T201, o.Floor.C201)
	radios := 2 + rng.IntN(4)
	for i := range radios {
		// Longer timers than those given are a radio's own affair.
		line("radio r%d %s %s %s %s", i, pick("", "", "strict"), pick("", "", "priority=1", "priority=5"),
			pick("", "", "", "", "call-type=emergency", "call-type=imminent-peril", "call-type=broadcast"),
			pick("", "", "", "", "frame=40ms", "frame=10ms", "T201=130ms", "T201=450ms", "T205=110ms T204=200ms", "C205=2"))
		line("0s r%d random talk=%s pause=%s patience=%s", i, pick("100ms", "1s", "3s"), pick("200ms", "2s", "4s"), pick("100ms", "2s", "10s"))
	}
	for range rng.IntN(25) {
		at, who := time.Duration(rng.Int64N(length.Milliseconds()-2000))*time.Millisecond, rng.IntN(radios)
		later := at + time.Duration(rng.IntN(2000))*time.Millisecond
		switch act := pick("press", "press", "release", "release", "position", "position", "withdraw", "priority", "call-type", "cut", "restart", "block"); act {
		case "priority":
			line("%v r%d priority %d", at, who, rng.IntN(7))
		case "call-type":
			line("%v r%d call-type %s", at, who, pick("normal", "normal", "emergency", "imminent-peril"))
		case "cut":
			line("%v r%d cut\n%v r%[2]d restore", at, who, later)
		case "block":
			line("%v block r%d -> r%d\n%v heal", at, who, (who+1)%radios, later)
		default:
			line("%v r%d %s", at, who, act)
		}
	}
	line("end %v", length)
	return b.String(), o
}

func TestNoCorrectRadioIsBlamed(t *testing.T) {
	const workers = 4
	for worker := range workers {
		t.Run(fmt.Sprint(worker), func(t *testing.T) {
			t.Parallel()
			var messages, doubts int
			for seed := *firstSeed + worker; seed < *firstSeed+*runs; seed += workers {
				source, o := lossyRun(seed)
				v := simulate(t, source, sim.Options{})
				midCall := func(t tape) tape { return t[len(t)*(seed%7+1)/10:] }
				for name, tape := range map[string]tape{
					"on the air": v.air, "at a listener": v.listener, "at a radio": v.radio,
					"in mid-call at a listener": midCall(v.listener), "in mid-call at a radio": midCall(v.radio),
				} {
					r := tape.analyze(o)
					for _, g := range r.Groups {
						messages += g.Messages
					}
					if doubts += r.CouldBeLoss; r.Violations == 0 {
						continue
					}
					f := r.Groups[0].Findings[0]
					t.Errorf("-seed %d -runs 1, %s: %s at %s: %s: %s", seed, name, f.Radio.Name, f.Time.Clock(), f.Title, f.Seen)
					if *runs == 1 {
						t.Log(source, summary(r))
					}
				}
			}
			t.Logf("%d floor messages judged, %d observations that could be loss", messages, doubts)
			if *runs >= 100 && doubts == 0 {
				t.Error("the runs gave the rules nothing to doubt")
			}
		})
	}
}

func TestFiguresAgreeWithTheSimulator(t *testing.T) {
	v := simulate(t, "radio r1..r6\nlink direct\n0s all random talk=2s pause=15s patience=30s\nend 5m", sim.Options{})
	g := v.air.analyze(defaults()).Groups[0]
	for _, c := range []struct {
		name string
		got  report.Summary
		want sim.Sample
	}{{"access time", g.Access, v.figures.Access}, {"queue wait", g.Wait, v.figures.QueueWait}} {
		if c.got.Count != c.want.N || c.want.N < 10 {
			t.Errorf("%s: %d times, and the simulator has %d", c.name, c.got.Count, c.want.N)
		}
		for p, got := range map[float64]report.Millis{50: c.got.P50, 95: c.got.P95, 100: c.got.Max} {
			if want := c.want.Percentile(p); (time.Duration(got) - want).Abs() > 2*time.Millisecond {
				t.Errorf("%s: p%v is %v, and %v in the simulator", c.name, p, got, want)
			}
		}
	}
	if len(g.Findings) > 0 || len(g.DoubleTalk) != v.figures.DoubleTalk.N {
		t.Errorf("a perfect link gives findings or double talk:\n%+v %+v", g.Findings, g.DoubleTalk)
	}
}

func TestLossAndJitterOfALink(t *testing.T) {
	v := simulate(t, "radio a\nradio b\nlink direct,loss=10%,jitter=30ms,duplicate=5%\n1s a press\n21s a release\nend 22s", sim.Options{})
	sent, g := v.air.analyze(defaults()).Groups[0], v.listener.analyze(defaults()).Groups[0]
	if len(g.Bursts) != 1 {
		t.Fatalf("%d bursts", len(g.Bursts))
	}
	arrived := map[string]bool{}
	copies := 0
	for _, p := range v.listener {
		if p.To.Port() == sim.Group.Port {
			arrived[string(p.Payload[2:4])] = true
			copies++
		}
	}
	b := g.Bursts[0]
	if b.Packets != len(arrived) || b.Duplicates != copies-len(arrived) || sent.Packets-b.Packets-b.Lost > 3 {
		t.Errorf("%d packets, %d lost, %d duplicates; of %d sent, %d arrived in %d copies", b.Packets, b.Lost, b.Duplicates, sent.Packets, len(arrived), copies)
	}
	// Two uniform delays differ by a third of their range on average.
	if j := time.Duration(b.Jitter); j < 6*time.Millisecond || j > 14*time.Millisecond || sent.Bursts[0].Jitter != 0 {
		t.Errorf("jitter %v, and %v on the air", b.Jitter, sent.Bursts[0].Jitter)
	}
	if d := time.Duration(b.Length) - 20*time.Second; d.Abs() > 200*time.Millisecond {
		t.Errorf("length %v", b.Length)
	}
	total := report.Slot{}
	for _, s := range g.Loss.Slots {
		total.Packets, total.Lost = total.Packets+s.Packets, total.Lost+s.Lost
	}
	if total != (report.Slot{Packets: b.Packets, Lost: b.Lost}) {
		t.Errorf("loss over time adds up to %+v", total)
	}
}

func TestApparentTimers(t *testing.T) {
	for _, link := range []string{"direct", "direct,loss=15%", "sidelink", "wifi"} {
		v := simulate(t, "radio a\nradio b T201=80ms C201=5\nlink "+link+"\n0s all random talk=300ms pause=4s patience=1s\nend 3m", sim.Options{})
		for _, r := range v.listener.analyze(defaults()).Groups[0].Radios {
			t201, c201 := 40*time.Millisecond, 3
			if r.Name == "b" {
				t201, c201 = 80*time.Millisecond, 5
			}
			if (time.Duration(r.T201)-t201).Abs() > t201/10 || r.C201 != c201 {
				t.Errorf("on %s, %s appears to use %v x %d", link, r.Name, r.T201, r.C201)
			}
		}
	}
	v := simulate(t, "radio a\nradio b\nlink direct,batch=205ms\n0s a random talk=300ms pause=2s patience=1s\nend 1m", sim.Options{})
	if r := v.listener.analyze(defaults()).Groups[0].Bursts[0].Radio; r.C201 != 0 {
		t.Errorf("through batches, a appears to use %v x %d", r.T201, r.C201)
	}
}

func TestApparentTimersDoNotMixTwoAttempts(t *testing.T) {
	w := newWire()
	w.turn(time.Second, 1)
	w.turn(3*time.Second, 1, 0, 200*ms, 400*ms, 600*ms)
	if r := w.analyze(defaults()).Groups[0].Radios[0]; time.Duration(r.T201) != 40*ms || r.C201 != 3 {
		t.Errorf("it appears to use %v x %d", r.T201, r.C201)
	}
}

func TestDoubleTalkAndRepairs(t *testing.T) {
	const split = "0s partition a | b\n1s a,b press\n3s heal\n6s a,b release\nend 7s"
	for _, c := range []struct {
		name, source, repair string
		doubleTalk           time.Duration
	}{
		{"strict radios talk on", "radio a strict\nradio b strict\n" + split, "", 4880 * time.Millisecond},
		{"ours give way", "radio a\nradio b\n" + split, "H1", 1880 * time.Millisecond},
		{"a grant is declined", "radio a\nradio b\n1s a press\n2s b press\n2.9s a ignore floor-release\n3s b withdraw\n4s a release\nend 9s", "H4", 0},
		{"a lost queue is rejoined", "radio a\nradio b\nradio c\n1s a press\n2s b press\n2.5s c press\n2.9s b ignore floor-granted\n3s a release\n3.5s c position\nend 9s", "H10", 0},
	} {
		r := simulate(t, c.source, sim.Options{}).air.analyze(defaults())
		g := r.Groups[0]
		var total time.Duration
		for _, e := range g.DoubleTalk {
			total += time.Duration(e.Length)
		}
		repaired := slices.ContainsFunc(g.Findings, func(f *report.Finding) bool {
			return f.Level == report.Repair && strings.Contains(f.Title, "("+c.repair)
		})
		if r.Verdict != report.Pass || repaired != (c.repair != "") || (total-c.doubleTalk).Abs() > 50*time.Millisecond {
			t.Errorf("%s:\n%s", c.name, summary(r))
		}
	}
}
