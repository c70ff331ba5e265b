// Package trial plays one radio's part of a scenario on a real host. It meets
// the other hosts, works the radio, watches external radios, and judges.
//
// A Trial is a radio.Operator with some layers. It does no I/O and reads no
// clock, so its caller's lock is all that it needs.
package trial

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/radio"
	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/scenario/play"
	"mcptt-ptt/internal/sidelink/link"
)

// The slack that suits hosts on one network, and a person who follows prompts.
const (
	HostSlack     = 100 * time.Millisecond
	OperatorSlack = 500 * time.Millisecond
)

const (
	// countdown leaves time for some thirty hellos to tell the start.
	countdown = 1500 * time.Millisecond
	// pulse is the longest that a running Trial sleeps, so as to notice when
	// its host is held up.
	pulse = 20 * time.Millisecond
)

// Options say which part to play.
type Options struct {
	Scenario *scenario.Scenario
	// Settings are every radio's, and Me the index of this host's.
	Settings []config.Settings
	Me       int
	// Timeout is how long to wait for the other hosts.
	Timeout time.Duration
	// Slack is how far the hosts, and the operator, may be out in time.
	Slack time.Duration
	// Process is a random number. Epoch is the date at the radio's time zero,
	// to within a few milliseconds.
	Process uint32
	Epoch   time.Time
	// Tell gets what the user should see, and last of all a Note of kind Over.
	// It must not block.
	Tell func(Note)
}

// Kind is the kind of a Note.
type Kind uint8

// The kinds of Note.
const (
	Status Kind = iota // of the radio or the meeting; it has no time
	Happened
	Coming // the operator is to get ready
	Prompt // the operator is to act now
	Over
)

// Note is one line for the user.
type Note struct {
	Kind Kind
	// At counts from the scenario's start.
	At   time.Duration
	Text string
}

// Trial is one host's part. Times given to it are the radio's.
type Trial struct {
	opts     Options
	director *play.Director
	meeting  meeting
	gate     gate
	link     *link.Switch
	radio    *radio.Radio

	// parties are the radios as far as they are known.
	parties []floor.Opt[floor.Party]
	devices []*device
	prompts []Note
	status  string

	running, inCall bool
	// reached is the scenario's time so far.
	reached  time.Duration
	stall    time.Duration // the longest yet
	verdicts play.Verdicts
	// over is when to say so: the link may still hold the last packets.
	over  floor.Opt[time.Duration]
	fault error
}

// New fails if the scenario cannot be played like this.
func New(o Options) (*Trial, error) {
	sc := o.Scenario
	if err := check(sc, o.Settings, o.Me); err != nil {
		return nil, err
	}
	t := &Trial{opts: o, link: link.NewSwitch(o.Epoch), parties: make([]floor.Opt[floor.Party], len(sc.Radios)), inCall: true}
	t.gate.trial = t
	t.setLink(o.Settings[o.Me].Link)
	var err error
	if t.director, err = play.New(sc, (*stage)(t), o.Slack); err != nil {
		return nil, err
	}
	t.meeting = meeting{
		own: hello{
			helloHead: helloHead{Digest: digest(sc, o.Settings), Process: o.Process},
			Name:      sc.Radios[o.Me].Name, File: filepath.Base(sc.File),
		},
		countdown: countdown, timeout: o.Timeout, start: datagram.Never, giveUp: o.Timeout,
	}
	for i, r := range sc.Radios {
		if i == o.Me {
			t.meeting.me = len(t.meeting.hosts)
		}
		if !r.External {
			t.meeting.hosts = append(t.meeting.hosts, host{name: r.Name, who: i})
			continue
		}
		t.devices = append(t.devices, &device{
			who: i, settings: &o.Settings[i], pinned: pinned(r, &o.Settings[i]), states: listening, until: datagram.Never,
		})
	}
	if len(t.devices) > 0 {
		t.prompts = prompts(sc, t.director.Cues())
		t.meeting.countdown += notice
	}
	return t, nil
}

// Layers belong next to the radio, in this order. They include the link model,
// which the hosts' own messages pass by.
func (t *Trial) Layers() []datagram.Layer {
	layers := []datagram.Layer{&voiceTap{trial: t}, t.link, &t.gate}
	if faults := t.director.Faults(t.opts.Me); faults != nil {
		faults.Tell = func(now time.Duration, e event.Info) { t.Observe(event.Event{At: now, Body: e}) }
		layers = slices.Insert(layers, 1, datagram.Layer(faults))
	}
	return layers
}

func (t *Trial) setLink(spec link.Spec) {
	sc := t.opts.Scenario
	t.link.Set(spec.Reseed(sc.Seed), play.Chance(sc.Seed, "link "+sc.Radios[t.opts.Me].Name).Uint64())
}

func (t *Trial) identify(who int, p floor.Party) {
	t.parties[who] = floor.Some(p)
	t.director.Identify(who, p)
}

// since is the scenario's time, which is negative before the start.
func (t *Trial) since(now time.Duration) time.Duration { return now - t.meeting.start }

// judging is true from when the start is known, since another host may begin a
// little before this one.
func (t *Trial) judging() bool { return t.meeting.start != datagram.Never && !t.over.Set }

// Observe implements radio.Operator.
func (t *Trial) Observe(e event.Event) {
	now := t.since(e.At)
	switch body := e.Body.(type) {
	case event.Ready:
		t.meeting.own.Party = floor.Party{SSRC: body.SSRC, User: t.opts.Settings[t.opts.Me].Floor.Self.User}
		t.identify(t.opts.Me, t.meeting.own.Party)
		t.opts.Tell(Note{Kind: Status, Text: body.String()})
	case event.Warning:
		t.opts.Tell(Note{Kind: Status, Text: body.String()})
	case event.Sent:
		t.overhear(now, body.Message)
	}
	if t.over.Set {
		return
	}
	t.director.Observe(now, t.opts.Me, e.Body)
	switch e.Body.(type) {
	case event.Action, event.State, event.Notice, event.Info:
		if t.running {
			t.opts.Tell(Note{Kind: Happened, At: now, Text: e.Body.String()})
		}
	}
}

// Deadline implements radio.Operator.
func (t *Trial) Deadline() time.Duration {
	if t.over.Set {
		return t.over.Value
	}
	due := datagram.Never // in the scenario's time
	if len(t.prompts) > 0 {
		due = t.prompts[0].At
	}
	if !t.running {
		if t.judging() && due < 0 {
			return min(t.meeting.deadline(), t.meeting.start+due)
		}
		return t.meeting.deadline()
	}
	for _, d := range t.devices {
		due = min(due, d.until)
	}
	return t.meeting.start + min(due, t.director.Deadline(), t.end(), t.reached+pulse)
}

func (t *Trial) end() time.Duration { return t.opts.Scenario.End + t.opts.Slack }

// Wake implements radio.Operator.
func (t *Trial) Wake(now time.Duration, r *radio.Radio) {
	if t.radio = r; t.over.Set {
		t.over.Value = datagram.Never
		t.opts.Tell(Note{Kind: Over})
		return
	}
	if !t.running {
		t.meet(now)
	}
	for t.judging() && len(t.prompts) > 0 && t.prompts[0].At <= t.since(now) {
		t.opts.Tell(t.prompts[0])
		t.prompts = t.prompts[1:]
	}
	if !t.running {
		return
	}
	t.noteStall(t.since(now) - t.reached - pulse)
	t.reached = t.since(now)
	for _, d := range t.devices {
		if d.until <= t.reached {
			d.enter(d.next, datagram.Never)
		}
	}
	t.showDevices(t.reached)
	t.director.Wake(t.reached)
	if t.reached >= t.end() {
		t.verdicts = t.judge()
		t.over = floor.Some(now + t.link.Spec().Period)
		r.Leave(now)
	}
}

// noteStall keeps a busy host from being taken for a faulty radio.
func (t *Trial) noteStall(stall time.Duration) {
	if stall > max(HostSlack, t.stall) {
		t.stall = stall
		t.opts.Tell(Note{Kind: Status, Text: fmt.Sprintf("warning: this host was held up for %v after %.1f s, which can spoil any host's verdicts: close other programs and run again",
			stall.Round(time.Millisecond), t.reached.Seconds())})
	}
}

func (t *Trial) meet(now time.Duration) {
	m := &t.meeting
	if now >= m.start {
		t.begin(now)
		return
	}
	if now < m.nextHello {
		return
	}
	h, err := m.wake(now)
	var payload []byte
	if err == nil {
		payload, err = h.marshal()
	}
	if err != nil {
		t.fault, t.over = err, floor.Some(now)
		return
	}
	t.gate.Down(now, datagram.Datagram{Channel: datagram.Report, Payload: payload})

	status := "all hosts are here: starting"
	if m.start == datagram.Never {
		absent := m.absent(now)
		if len(absent) == 0 {
			return
		}
		status = "waiting for " + strings.Join(absent, ", ")
	}
	if status != t.status {
		t.status = status
		t.opts.Tell(Note{Kind: Status, Text: status})
	}
}

func (t *Trial) begin(now time.Duration) {
	for i, h := range t.meeting.hosts {
		if i == t.meeting.me {
			continue
		}
		if !h.heard.Set || now-h.heard.Value > t.meeting.countdown-helloEvery {
			t.fault = fmt.Errorf("%s went missing just before the start: run the trial again on every host", h.name)
			t.over = floor.Some(now)
			return
		}
	}
	if t.director.Late()[t.opts.Me] {
		t.live(now, scenario.Quit)
	}
	t.running = true
}

// Result is for after the Over note, or after the radio has been stopped. It has
// this radio's expectations, the external radios' and the whole group's.
func (t *Trial) Result() (play.Verdicts, error) {
	if t.verdicts == nil {
		t.verdicts = t.judge()
	}
	return t.verdicts, t.fault
}

func (t *Trial) judge() play.Verdicts {
	verdicts := play.Verdicts{}
	for _, v := range t.director.Verdicts(t.reached) {
		switch d := t.device(v.Who); {
		case d != nil:
			d.qualify(&v)
		case v.Who == play.Group:
			v.Outcome, v.Detail = play.Skipped, "only sim sees the whole group"
		case v.Who != t.opts.Me:
			continue
		}
		verdicts = append(verdicts, v)
	}
	return verdicts
}
