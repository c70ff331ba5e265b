package trial

import (
	"bytes"
	"encoding/xml"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/floor/offnet"
	"mcptt-ptt/internal/media"
	"mcptt-ptt/internal/radio"
	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/scenario/play"
	"mcptt-ptt/internal/suite"
)

const ms = time.Millisecond

// lan carries hosts in virtual time, each with a clock that starts at its boot.
type lan struct {
	t       *testing.T
	now     time.Duration
	hosts   []*laptop
	packets []packet
	// lose, if set, decides on each datagram at each receiver.
	lose func(from, to *laptop) bool
	base config.Builder
}

type packet struct {
	from *laptop
	datagram.Datagram
}

// laptop runs a radio, with a Trial unless it stands for another maker's device.
type laptop struct {
	name  string
	boot  time.Duration
	radio *radio.Radio
	stack *datagram.Stack
	trial *Trial
	// frozen is until when it does nothing.
	frozen   time.Duration
	up, over bool
	notes    []Note
	events   []event.Event
	onNote   func(Note)
}

func parse(t *testing.T, source string) *scenario.Scenario {
	t.Helper()
	sc, err := scenario.Parse("test.scn", source)
	if err != nil {
		t.Fatal(err)
	}
	return sc
}

func (l *lan) host(sc *scenario.Scenario, name string, boot time.Duration) *laptop {
	l.t.Helper()
	me, errFind := sc.Find(name)
	settings, err := sc.Settings(&l.base)
	if err = errors.Join(errFind, err); err != nil {
		l.t.Fatal(err)
	}
	h := &laptop{name: name, boot: boot}
	h.trial, err = New(Options{
		Scenario: sc, Settings: settings, Me: me, Timeout: 20 * time.Second, Slack: HostSlack,
		Process: uint32(len(l.hosts)), Epoch: time.Unix(0, 0).Add(boot + time.Duration(me)*13*ms),
		Tell: func(n Note) {
			if h.notes, h.over = append(h.notes, n), n.Kind == Over; h.onNote != nil {
				h.onNote(n)
			}
		},
	})
	if err != nil {
		l.t.Fatal(err)
	}
	l.plug(h, settings[me], h.trial.Layers()...)
	return h
}

func (l *lan) plug(h *laptop, s config.Settings, layers ...datagram.Layer) {
	l.t.Helper()
	s.Floor.Self.SSRC = s.SSRC.Or(floor.SSRC(1000 + len(l.hosts)))
	emit := func(e event.Event) {
		if h.events = append(h.events, e); h.trial != nil {
			h.trial.Observe(e)
		}
	}
	h.stack = datagram.NewStack(layers...)
	var err error
	h.radio, err = radio.New(radio.Config{
		Floor: s.Floor, Machine: offnet.New, Codec: media.Silence{}, PayloadType: s.PayloadType,
		Seed: uint64(len(l.hosts)), Send: h.stack.Send, Emit: emit,
	})
	if err != nil {
		l.t.Fatal(err)
	}
	h.stack.Connect(func(_ time.Duration, d datagram.Datagram) {
		d.Payload = slices.Clone(d.Payload)
		l.packets = append(l.packets, packet{h, d})
	}, h.radio.Receive)
	emit(event.Event{Body: event.Ready{SSRC: s.Floor.Self.SSRC}})
	l.hosts = append(l.hosts, h)
}

func (l *lan) device(user string) *laptop {
	s := config.Default()
	s.Floor.Self.User, s.Floor.Strict = floor.UserID(user), true
	h := &laptop{name: user}
	l.plug(h, s)
	return h
}

// run goes in steps of a millisecond, which is also the network's delay.
func (l *lan) run(until time.Duration) {
	for ; l.now < until; l.now += ms {
		packets := l.packets
		l.packets = nil
		for _, h := range l.hosts {
			if now := l.now - h.boot; now >= 0 && !h.over && l.now >= h.frozen {
				l.step(now, h, packets)
			}
		}
	}
}

func (l *lan) step(now time.Duration, h *laptop, packets []packet) {
	if !h.up {
		h.up = true
		h.radio.Join(now)
	}
	for _, p := range packets {
		if p.from != h && (l.lose == nil || !l.lose(p.from, h)) {
			h.stack.Receive(now, p.Datagram)
		}
	}
	h.stack.Wake(now)
	h.radio.Wake(now)
	if h.trial != nil && h.trial.Deadline() <= now {
		h.trial.Wake(now, h.radio)
	}
}

func (h *laptop) mustPass(t *testing.T) int {
	t.Helper()
	verdicts, err := h.trial.Result()
	if err != nil || !h.over {
		t.Fatalf("%s: over %v, error %v", h.name, h.over, err)
	}
	for _, v := range verdicts {
		if v.Outcome != play.Passed {
			t.Errorf("%s: %v", h.name, v)
		}
	}
	return len(verdicts)
}

func (h *laptop) mustFail(t *testing.T, want string) {
	t.Helper()
	if _, err := h.trial.Result(); !h.over || err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%s: over %v, error %v, want %q in it", h.name, h.over, err, want)
	}
}

func TestTheSuitePassesWhateverTheOrderOfStarting(t *testing.T) {
	for i, name := range suite.Names() {
		if strings.HasPrefix(name, "on-network") {
			continue
		}
		t.Run(name, func(t *testing.T) {
			sc, err := suite.Load(name)
			if err != nil {
				t.Fatal(err)
			}
			for _, link := range []string{"direct", "sidelink,half-duplex=0"} {
				l := &lan{t: t}
				if err := l.base.Set("link", link, config.Source{Origin: config.FromFlag}); err != nil {
					t.Fatal(err)
				}
				for j, radio := range sc.Names() {
					l.host(sc, radio, time.Duration((i+j)%3)*317*ms)
				}
				l.run(sc.End + 3*time.Second)
				judged, expected := 0, 0
				for _, h := range l.hosts {
					judged += h.mustPass(t)
				}
				for _, s := range sc.Steps {
					if _, ok := s.Act.(scenario.Expect); ok {
						expected += len(s.Who)
					}
				}
				if judged != expected {
					t.Errorf("%d of %d expectations were judged", judged, expected)
				}
			}
		})
	}
}

const three = "radio alice,bob,carol\n1s alice press\n1s all expect silence\nend 2s"

func TestHostsAgreeOnTheStartDespiteHeavyLoss(t *testing.T) {
	for seed := range uint64(30) {
		chance := rand.New(rand.NewPCG(seed, 1))
		l := &lan{t: t, lose: func(_, _ *laptop) bool { return chance.Float64() < 0.6 }}
		var starts []time.Duration
		for _, name := range []string{"alice", "bob", "carol"} {
			l.host(parse(t, three), name, time.Duration(chance.IntN(2000))*ms)
		}
		l.run(7 * time.Second)
		for _, h := range l.hosts {
			if _, err := h.trial.Result(); err != nil || !h.trial.running {
				t.Fatalf("seed %d: %s did not start: %v", seed, h.name, err)
			}
			starts = append(starts, h.boot+h.trial.meeting.start)
		}
		if spread := slices.Max(starts) - slices.Min(starts); spread > 2*ms {
			t.Errorf("seed %d: the starts are %v apart", seed, spread)
		}
	}
}

func TestAFailedMeetingNamesItsCause(t *testing.T) {
	sc := parse(t, three)
	t.Run("missing host", func(t *testing.T) {
		l := &lan{t: t}
		alice, carol := l.host(sc, "alice", 0), l.host(sc, "carol", 0)
		l.run(21 * time.Second)
		alice.mustFail(t, "missing after 20s: bob.")
		carol.mustFail(t, "missing after 20s: bob.")
	})
	t.Run("one-way link", func(t *testing.T) {
		l := &lan{t: t, lose: func(from, to *laptop) bool { return from.name == "carol" && to.name == "bob" }}
		alice, bob := l.host(sc, "alice", 0), l.host(sc, "bob", 0)
		l.host(sc, "carol", 0)
		l.run(21 * time.Second)
		alice.mustFail(t, "bob still does not hear carol")
		bob.mustFail(t, "missing after 20s: carol.")
	})
	t.Run("different files", func(t *testing.T) {
		l := &lan{t: t}
		other := parse(t, three+"\n1.5s alice release")
		other.File = "old/evil\x1b[2J.scn"
		alice, bob := l.host(sc, "alice", 0), l.host(other, "bob", time.Second)
		l.run(3 * time.Second)
		alice.mustFail(t, `bob runs evil\x1b[2J.scn, which differs from test.scn`)
		bob.mustFail(t, "alice runs test.scn")
	})
	t.Run("one name twice", func(t *testing.T) {
		l := &lan{t: t}
		first, second := l.host(sc, "bob", 0), l.host(sc, "bob", time.Second)
		l.run(3 * time.Second)
		first.mustFail(t, "another host also plays bob")
		second.mustFail(t, "another host also plays bob")
	})
	t.Run("host stopped while waiting", func(t *testing.T) {
		l := &lan{t: t}
		alice, bob := l.host(sc, "alice", 0), l.host(sc, "bob", 0)
		l.host(sc, "carol", 0)
		l.run(90 * ms)
		bob.over = true
		l.run(21 * time.Second)
		alice.mustFail(t, "bob went missing")
	})
}

func TestCommentsAndLayoutMayDiffer(t *testing.T) {
	l := &lan{t: t}
	alice := l.host(parse(t, "radio alice,bob\n1s alice expect silence"), "alice", 0)
	l.host(parse(t, "# mine\n\nradio alice\nradio bob\n1000ms  ALICE expect silence # why"), "bob", 0)
	l.run(5 * time.Second)
	alice.mustPass(t)
}

func TestAPlainRadioTakesNoNoticeOfHellos(t *testing.T) {
	l := &lan{t: t}
	plain := l.device("sip:plain@example.org")
	l.host(parse(t, three), "alice", 0)
	l.run(3 * time.Second)
	if last := plain.events[len(plain.events)-1]; last.At > 0 {
		t.Errorf("the radio had the event %q", last.Body)
	}
}

func TestComingsAndGoings(t *testing.T) {
	sc := parse(t, `radio alice,bob
		0.5s bob   expect start-stop
		1s   bob   originate
		1s   alice expect hears bob within 50ms
		2s   bob   restart
		2s   bob   expect silence
		2s   alice expect received floor times=0 within 1s
		3s   link  loss=100%
		3.5s bob   press
		3.5s alice expect received floor times=0 within 1s
		4.5s link  direct
		5s   bob   quit
		5s   alice expect received floor-release within 50ms`)
	l := &lan{t: t}
	alice, bob := l.host(sc, "alice", 0), l.host(sc, "bob", 0)
	l.run(9 * time.Second)
	alice.mustPass(t)
	bob.mustPass(t)
}

func TestAHostThatIsHeldUpSaysSo(t *testing.T) {
	l := &lan{t: t}
	alice := l.host(parse(t, "radio alice\nend 2s"), "alice", 0)
	l.run(2 * time.Second)
	alice.frozen = l.now + 400*ms
	l.run(5 * time.Second)
	if !slices.ContainsFunc(alice.notes, func(n Note) bool { return strings.Contains(n.Text, "held up for") }) {
		t.Errorf("notes: %v", alice.notes)
	}
}

const withDevice = `radio alice
	radio device external
	1s device press
	1s device expect sent floor-request times=3 within 1s
	1s device expect has-permission within 500ms
	2s alice  press
	2s device expect sent floor-queue-position-info to=alice within 500ms
	3s device release
	3s device expect pending-granted within 200ms
	3s alice  expect has-permission within 200ms
	4s device press
	4s alice  expect sent floor-queue-position-info to=device within 200ms
	4.5s device expect queued for 500ms
	4.5s device expect sent voice times=0 within 500ms
	5s alice  release
	5s device expect has-permission within 200ms
	6s device release
	6s device expect silence within 200ms
	6s device expect notice denied
	6.5s device expect has-permission
	end 7s`

func outcomes(t *testing.T, h *laptop) (s string) {
	t.Helper()
	verdicts, err := h.trial.Result()
	if err != nil {
		t.Fatal(err)
	}
	for _, v := range verdicts {
		s += v.Outcome.String()[:1]
	}
	return s
}

func TestAnExternalRadioIsPromptedAndJudgedFromWhatItSends(t *testing.T) {
	l := &lan{t: t}
	device, alice := l.device("sip:4711@maker.example"), l.host(parse(t, withDevice), "alice", 0)
	var warned []time.Duration
	alice.onNote = func(n Note) {
		switch {
		case n.Kind == Coming:
			warned = append(warned, l.now)
		case n.Kind == Prompt && l.now-warned[0] == notice:
			verb := radio.Release
			if strings.Contains(n.Text, "device: press") {
				verb = radio.Press
			}
			device.radio.Do(l.now, radio.Action{Verb: verb})
			warned = warned[1:]
		}
	}
	l.run(13 * time.Second)
	if got := outcomes(t, alice); got != "ppppppppppsf" {
		t.Errorf("outcomes %s: %v", got, []play.Verdict(alice.trial.verdicts))
	}
}

func TestAnAbsentExternalRadioPassesNothing(t *testing.T) {
	l := &lan{t: t}
	alice := l.host(parse(t, withDevice), "alice", 0)
	l.run(13 * time.Second)
	for _, v := range alice.trial.verdicts {
		if v.Radio == "device" && v.Outcome == play.Passed {
			t.Error(v)
		}
	}
	if first := alice.trial.verdicts[0]; first.Outcome != play.Failed || first.Detail != "nothing was heard from device" {
		t.Error(first)
	}
}

func TestExternalRadiosAreToldApartByUser(t *testing.T) {
	l := &lan{t: t}
	stranger, two := l.device("sip:stranger@x"), l.device("sip:two@x")
	alice := l.host(parse(t, `radio alice
		radio one external user=one@x
		radio two external user=two@x
		1s two expect has-permission within 1s
		1s one expect sent floor within 3s`), "alice", 0)
	l.run(5500 * ms)
	two.radio.Do(l.now, radio.Action{Verb: radio.Press})
	l.run(6500 * ms)
	stranger.radio.Do(l.now, radio.Action{Verb: radio.Press})
	l.run(11 * time.Second)
	if got := outcomes(t, alice); got != "pf" {
		t.Errorf("outcomes %s", got)
	}
}

func TestWhatCannotBePlayedIsRefused(t *testing.T) {
	for source, want := range map[string]string{
		"radio a external":                           "give --as another radio",
		"radio a\nradio b,c external":                "cannot be told apart",
		"radio a\nradio b external\n1s b drop voice": "test.scn:3: an external radio cannot",
	} {
		sc := parse(t, source)
		settings, _ := sc.Settings(nil)
		if _, err := New(Options{Scenario: sc, Settings: settings}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v", source, err)
		}
	}
}

func TestJUnitHoldsEveryVerdict(t *testing.T) {
	var b bytes.Buffer
	err := Report{Scenario: "a<b", Radio: "alice", Error: "stopped", Verdicts: play.Verdicts{
		{Outcome: play.Passed}, {Outcome: play.Failed, Detail: `heard "<x>"`}, {Outcome: play.Skipped},
	}}.WriteJUnit(&b)
	var got junitSuite
	if err = errors.Join(err, xml.Unmarshal(b.Bytes(), &got)); err != nil {
		t.Fatal(err)
	}
	if got.Tests != 4 || got.Failures != 1 || got.Errors != 1 || got.Skipped != 1 || got.Cases[2].Failure.Message != `heard "<x>"` {
		t.Error(b.String())
	}
}

func FuzzHello(f *testing.F) {
	want := hello{floor.Party{SSRC: 7, User: floor.UserID(strings.Repeat("u", 255))}, helloHead{1, 2, 3, 4}, "bob", "x.scn"}
	wire, err := want.marshal()
	if got, ok := parseHello(wire); err != nil || !ok || got != want {
		f.Fatalf("read back %v, %v", got, err)
	}
	f.Add(wire)
	f.Add(wire[:40])
	f.Fuzz(func(t *testing.T, payload []byte) {
		if h, ok := parseHello(payload); ok {
			wire, _ := h.marshal()
			if again, _ := parseHello(wire); again != h {
				t.Errorf("%v became %v", h, again)
			}
		}
	})
}
