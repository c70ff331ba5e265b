package analysis

import (
	"encoding/binary"
	"fmt"
	"slices"
	"testing"
	"time"

	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/sim"
)

// tamper makes a correct radio into a faulty one, by changing its floor messages
// as they go out and come in.
type tamper struct {
	datagram.Pass
	out, in func(m floor.Message) []floor.Message
	octets  func([]byte) []byte
}

func (l *tamper) pass(now time.Duration, d datagram.Datagram, change func(floor.Message) []floor.Message, to datagram.Handler) {
	if d.Channel != datagram.Floor || change == nil {
		to(now, d)
		return
	}
	for _, m := range change(floor.Decode(d.Payload).Messages[0]) {
		d.Payload, _ = m.Marshal()
		to(now, d)
	}
}

func (l *tamper) Send(now time.Duration, d datagram.Datagram) {
	if d.Channel == datagram.Floor && l.octets != nil {
		d.Payload = l.octets(slices.Clone(d.Payload))
	}
	l.pass(now, d, l.out, l.Down)
}

func (l *tamper) Receive(now time.Duration, d datagram.Datagram) { l.pass(now, d, l.in, l.Up) }

func edit(t floor.Type, change func(*floor.Message)) func(floor.Message) []floor.Message {
	return func(m floor.Message) []floor.Message {
		if m.Type == t {
			change(&m)
		}
		return []floor.Message{m}
	}
}

func drop(types ...floor.Type) func(floor.Message) []floor.Message {
	return func(m floor.Message) []floor.Message {
		return slices.DeleteFunc([]floor.Message{m}, func(m floor.Message) bool { return slices.Contains(types, m.Type) })
	}
}

// A plant's steps are played several times over, so that loss cannot hide all.
// The first radio, bad, is the only faulty one.
type plant struct {
	name       string
	rule       report.Rule
	level      report.Level
	bad, good  string
	steps      []string // each starts with its time in milliseconds
	tamper     tamper
	noQueueing bool
}

var (
	talk     = []string{"0 bad press", "2000 bad release"}
	asked    = []string{"0 bad press", "1000 good press", "2000 bad release", "3000 good release"}
	ignored  = []string{"0 bad press", "1000 good press", "1500 good cut", "1600 good release", "2000 bad release", "5900 good restore"}
	twoWait  = []string{"0 bad press", "700 good press", "1200 third press", "2000 bad release", "3000 good release", "5000 third release"}
	firstOut = []string{"0 bad press", "700 good press", "1200 third press", "1500 good cut", "1600 good release", "2000 bad release", "5700 good restore", "5800 third release"}

	forgetQueue = edit(floor.Granted, func(m *floor.Message) { m.Queue, m.QueueSize = nil, floor.Opt[uint16]{} })
	noPriority  = edit(floor.Request, func(m *floor.Message) { m.Priority = floor.Opt[floor.Priority]{} })
)

var plants = []plant{
	{name: "length in octets", rule: report.Coding, steps: talk, tamper: tamper{octets: func(b []byte) []byte {
		binary.BigEndian.PutUint16(b[2:], uint16(len(b)))
		return b
	}}},
	{name: "no user ID", rule: report.MissingField, steps: talk, tamper: tamper{out: edit(floor.Request, func(m *floor.Message) { m.User = "" })}},
	{name: "talks unasked", rule: report.MediaWithoutFloor, level: report.CouldBeLoss, steps: talk, tamper: tamper{out: drop(floor.Request, floor.Taken)}},
	{name: "talks on after Floor Release", rule: report.MediaWithoutFloor, noQueueing: true, steps: asked, tamper: tamper{
		out: func(m floor.Message) []floor.Message {
			if m.Type == floor.Deny {
				user, _ := config.ParseUser("bad")
				return []floor.Message{m, {Type: floor.Release, SSRC: m.SSRC, User: user}}
			}
			return []floor.Message{m}
		},
	}},
	{name: "takes the floor after 30 ms", rule: report.TakenEarly, bad: "T201=10ms", steps: talk},
	{name: "takes the floor after 60 ms", rule: report.TakenEarly, bad: "T201=20ms priority=3", steps: talk},
	{name: "takes the floor after one request", rule: report.TakenEarly, level: report.CouldBeLoss, bad: "C201=1", steps: talk},
	{name: "eight requests", rule: report.TooManyRetries, level: report.CouldBeLoss, bad: "C201=8", steps: talk},
	{name: "nine grants", rule: report.TooManyRetries, bad: "C205=9 T233=2s", steps: ignored},
	{name: "requests 15 ms apart", rule: report.RetrySpacing, bad: "T201=15ms C201=8", steps: talk},
	{name: "grants 30 ms apart", rule: report.RetrySpacing, bad: "T205=30ms", steps: ignored},
	{name: "requests 100 ms apart", rule: report.RetrySpacing, level: report.CouldBeLoss, bad: "T201=100ms", steps: talk},
	{name: "deaf to requests", rule: report.Unanswered, level: report.CouldBeLoss, steps: asked, tamper: tamper{in: drop(floor.Request)}},
	{name: "queues a higher priority", rule: report.WrongPreemption, bad: "priority=9", good: "priority=5", steps: asked, tamper: tamper{
		out: func(m floor.Message) []floor.Message {
			if m.Type == floor.Request {
				m.Priority.Value = 1
			}
			return []floor.Message{m}
		},
	}},
	{name: "denies a higher priority", rule: report.WrongPreemption, good: "priority=5", noQueueing: true, steps: asked, tamper: tamper{in: noPriority}},
	{name: "queues an emergency", rule: report.WrongPreemption, good: "call-type=emergency", steps: asked, tamper: tamper{
		in: edit(floor.Request, func(m *floor.Message) { m.Indicator = floor.Normal.Indicator(true) }),
	}},
	{name: "gives way to an equal", rule: report.WrongPreemption, noQueueing: true, steps: asked, tamper: tamper{
		in:  edit(floor.Request, func(m *floor.Message) { m.Priority = floor.Some[floor.Priority](9) }),
		out: edit(floor.Granted, func(m *floor.Message) { m.Priority.Value = 0 }),
	}},
	{name: "hands over no queue", rule: report.QueueLost, level: report.CouldBeLoss, steps: twoWait, tamper: tamper{out: forgetQueue}},
	{name: "keeps the queue to itself", rule: report.QueueLost, steps: firstOut, tamper: tamper{out: forgetQueue}},
	{name: "hands over an empty list", rule: report.QueueLost, steps: twoWait, tamper: tamper{out: edit(floor.Granted, func(m *floor.Message) { m.Queue = nil })}},
	{name: "talks for 33 s", rule: report.BurstTooLong, bad: "T206=40s", steps: []string{"0 bad press", "33000 bad release"}},
}

func (p plant) play(t *testing.T, link string, rounds int) (*views, Options) {
	t.Helper()
	o := defaults()
	o.Floor.Queueing = !p.noQueueing
	source := fmt.Sprintf("radio bad %s\nradio good %s\nradio third\nset queueing=%v\nlink %s\n", p.bad, p.good, o.Floor.Queueing, link)
	begin := 1000
	for range rounds {
		var at int
		for _, step := range p.steps {
			var who, act string
			if _, err := fmt.Sscan(step, &at, &who, &act); err != nil {
				t.Fatal(err)
			}
			source += fmt.Sprintf("%dms %s %s\n", begin+at, who, act)
		}
		begin += at + 9000
	}
	return simulate(t, source+fmt.Sprintf("end %dms", begin), sim.Options{Layers: func(who int) []datagram.Layer {
		if who != 0 {
			return nil
		}
		return []datagram.Layer{new(p.tamper)}
	}}), o
}

func TestEachPlantedFaultIsFound(t *testing.T) {
	for _, p := range plants {
		t.Run(p.name, func(t *testing.T) {
			t.Parallel()
			for link, rounds := range map[string]int{"direct": 1, "direct,loss=5%": 8, "direct,loss=2%,delay=5ms,jitter=2ms": 4} {
				v, o := p.play(t, link, rounds)
				r := v.listener.analyze(o)
				found := false
				for _, f := range r.Groups[0].Findings {
					for _, tally := range f.Radios {
						bad := tally.Radio.Name == "bad"
						found = found || bad && f.Rule == p.rule && f.Level == p.level
						if !bad && f.Level == report.Violation {
							t.Errorf("on %s, %s is blamed too: %s", link, tally.Radio.Name, f.Title)
						}
					}
					if f.Frame == 0 || f.Clause == "" || f.Expected == "" || f.Seen == "" {
						t.Errorf("incomplete: %+v", f)
					}
				}
				if !found || (r.Verdict == report.Fail) != (p.level == report.Violation) {
					t.Fatalf("on %s, want %v: %v\n%s", link, p.level, p.rule, summary(r))
				}
			}
		})
	}
}

// A link whose delay varies by more than T201 hides timing, but nothing else.
func TestPlantedFaultsAreFoundOnRoughLinks(t *testing.T) {
	for _, p := range plants {
		if p.rule == report.TakenEarly && p.level == report.Violation || p.rule == report.RetrySpacing || p.rule == report.TooManyRetries {
			continue
		}
		t.Run(p.name, func(t *testing.T) {
			t.Parallel()
			for _, link := range []string{"sidelink", "edge", "wifi"} {
				v, o := p.play(t, link, 4)
				r := v.listener.analyze(o)
				if !slices.ContainsFunc(r.Groups[0].Findings, func(f *report.Finding) bool { return f.Rule == p.rule }) {
					t.Errorf("on %s, want %v\n%s", link, p.rule, summary(r))
				}
			}
		})
	}
}

// What could be loss once is not loss every time, on a link that loses no voice.
func TestAHabitIsAViolation(t *testing.T) {
	habits := []string{"talks unasked", "takes the floor after one request", "eight requests", "hands over no queue"}
	for _, name := range habits {
		p := plants[slices.IndexFunc(plants, func(p plant) bool { return p.name == name })]
		for _, c := range []struct {
			link           string
			rounds, proved int
		}{{"direct", 2, 0}, {"direct", 4, 2}, {"sidelink,half-duplex=0%", 3, 1}, {"direct,loss=5%", 4, 0}} {
			v, o := p.play(t, c.link, c.rounds)
			r := v.listener.analyze(o)
			found := r.Groups[0].Findings
			if r.Violations != c.proved || len(found) == 0 || found[0].Rule != p.rule || found[0].Radio.Name != "bad" {
				t.Errorf("%s, %d times on %s: want %d violations\n%s", name, c.rounds, c.link, c.proved, summary(r))
			}
		}
	}
}

func TestNoHabitIsHeldAgainstARadioThatAlsoDidRight(t *testing.T) {
	w := newWire()
	w.turn(time.Second, 1)
	for at := 3 * time.Second; at < 10*time.Second; at += 2 * time.Second {
		w.turn(at, 1, 80*ms, 120*ms)
	}
	if r := w.analyze(defaults()); r.Violations != 0 || r.CouldBeLoss != 4 {
		t.Error(summary(r))
	}
}

// The grant follows the talker's last voice by a packet interval and a little more.
func TestGivingWayAfterTheLastVoice(t *testing.T) {
	w, o := newWire(), defaults()
	o.Floor.Queueing = false
	w.turn(time.Second, 1)
	w.tape = w.tape[:len(w.tape)-1]
	w.message(2121*ms, 2, floor.Request)
	grant, _ := (&floor.Message{Type: floor.Granted, SSRC: 1, User: user(2)}).Marshal()
	w.send(2125*ms, 1, w.floorPort, grant)
	if r := w.analyze(o); r.Violations != 1 || r.Groups[0].Findings[0].Rule != report.WrongPreemption {
		t.Error(summary(r))
	}
}

func TestTheSameRunIsCleanByItsOwnTimers(t *testing.T) {
	v, o := plant{bad: "T201=10ms T206=40s", steps: []string{"0 bad press", "33000 bad release"}}.play(t, "direct", 1)
	o.Floor.T201, o.Floor.T206 = 10*time.Millisecond, 40*time.Second
	if r := v.listener.analyze(o); len(r.Groups[0].Findings) > 0 {
		t.Error(summary(r))
	}
}
