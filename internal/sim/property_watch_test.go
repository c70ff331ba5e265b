package sim_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/scenario/play"
	"mcptt-ptt/internal/sim"
)

// property is something that must hold in every schedule.
type property string

const (
	keyDown      property = "no voice without the key down"
	oneTalker    property = "no double talk on a clean link"
	healsItself  property = "double talk ends within a second of the faults, unless all the talkers are strict"
	getsAnswer   property = "once the faults stop, a request is answered within a second"
	notForgotten property = "a user who waits is served, or told why not"
	keepsTurn    property = "on a clean link with no strict radio, a queued user gets a turn"
	notStuck     property = "once the faults stop, the group comes to rest and the floor can be had"
)

// violation is a broken property. expect is a line that makes sim fail on it.
type violation struct {
	property property
	expect   string
}

// watch checks the properties from outside the machines: by the users' actions,
// the events, and the voice that leaves each radio.
type watch struct {
	schedule
	users    []watched
	repaired bool // no radio is strict
	// exposed is set once a radio has come or gone in mid-hand-over. That opens the
	// holes of H2 and H3 without any loss, and a strict radio may then talk over another.
	exposed bool
	found   *violation
}

type watched struct {
	strict bool
	state  floor.State
	since  time.Duration
	held   bool
	letGo  time.Duration
	// waiting is from a request until its outcome, and queued once it has had a place.
	waiting, queued bool
}

type machineMaker func(who int, s floor.Settings) floor.Participant

// violated runs the schedule, and gives the first property that it breaks, or nil.
func (s schedule) violated(t testing.TB, machine machineMaker) *violation {
	w := &watch{schedule: s, users: make([]watched, len(s.radios)), repaired: true}
	for i, options := range s.radios {
		w.users[i].strict = slices.Contains(options, "strict")
		w.repaired = w.repaired && !w.users[i].strict
	}
	sc := scenarioOf(t, "%v", s)
	world := worldOf(t, sc, sim.Options{
		Machine: machine, OnEvent: w.observe,
		Layers: func(who int) []datagram.Layer { return []datagram.Layer{&voiceTap{watch: w, who: who}} },
	})
	for now := time.Duration(0); now < sc.End && w.found == nil; {
		now = min(now+100*time.Millisecond, sc.End)
		world.RunUntil(now)
		w.checkProgress(now)
	}
	if w.found == nil && world.Finish().Verdicts.Count(play.Failed) > 0 {
		return &violation{property: notStuck}
	}
	return w.found
}

func (w *watch) fail(p property, at time.Duration, format string, args ...any) {
	if w.found == nil {
		w.found = &violation{p, fmt.Sprint(at, " ") + fmt.Sprintf(format, args...)}
	}
}

// voiceTap sees what a radio sends, before the link model holds it back.
type voiceTap struct {
	datagram.Pass
	*watch
	who int
}

func (v *voiceTap) Send(now time.Duration, d datagram.Datagram) {
	// The end of the last word goes out at the instant of the release.
	if u := v.users[v.who]; d.Channel == datagram.Voice && !u.held && now != u.letGo {
		v.fail(keyDown, now, "r%d expect sent voice times=0", v.who+1)
	}
	v.Down(now, d)
}

func (w *watch) observe(who int, e event.Event) {
	if who == play.Group {
		return
	}
	u := &w.users[who]
	switch body := e.Body.(type) {
	case event.Action:
		handingOver := slices.ContainsFunc(w.users, func(u watched) bool { return u.state == floor.PendingGranted })
		w.exposed = w.exposed || body.Text == "join" && handingOver ||
			body.Text == "quit" && (u.state == floor.HasPermission || u.state == floor.PendingGranted)
		u.act(e.At, body.Text)
	case event.State:
		u.state, u.since = body.To, e.At
		// A press that asks anew is a new request, and a place that comes within a
		// round trip of letting go answers the one that the user gave up.
		u.queued = u.queued && body.Cause != "press" || body.To == floor.Queued && e.At-u.letGo > 2*maxCleanDelay
		u.waiting = u.waiting || body.To == floor.PendingRequest
		if body.To == floor.HasPermission && w.clean && (w.repaired || !w.exposed) && len(w.talkers()) > 1 {
			w.fail(oneTalker, 0, "expect talkers 0..1 for %v", e.At+time.Millisecond)
		}
	case event.Notice:
		switch body.Kind {
		case floor.Denied, floor.RequestLost:
			if u.queued && w.clean && w.repaired && body.Cause != floor.DenyQueueFull && body.Cause != floor.DenyReceiveOnly {
				w.fail(keepsTurn, e.At, "r%d expect notice %v times=0", who+1, body.Kind)
			}
			fallthrough
		case floor.TalkNow, floor.YourTurn:
			u.waiting, u.queued = false, false
		default:
		}
	}
}

func (u *watched) act(now time.Duration, action string) {
	switch action {
	case "press":
		u.held = true
	case "release":
		if u.held && u.state == floor.PendingRequest {
			u.waiting, u.queued = false, false
		}
		u.held, u.letGo = false, now
	case "withdraw":
		u.waiting, u.queued = false, false
	case "quit", "restart":
		*u = watched{strict: u.strict, letGo: now}
	}
}

func (w *watch) talkers() []watched {
	return slices.DeleteFunc(slices.Clone(w.users), func(u watched) bool { return u.state != floor.HasPermission })
}

func (w *watch) checkProgress(now time.Duration) {
	overdue := func(u watched) bool { return now-u.since > time.Second && (w.clean || now-calmAt > time.Second) }
	var talking, repaired int
	for who, u := range w.users {
		switch {
		case u.state == floor.PendingRequest && overdue(u):
			w.fail(getsAnswer, now-time.Second, "r%d expect sent floor-request times=0..%d within 1s", who+1, floor.DefaultSettings().C201)
		case u.waiting && u.state != floor.PendingRequest && u.state != floor.Queued:
			w.fail(notForgotten, now, "r%d expect queued", who+1)
		case u.state == floor.HasPermission && u.held && overdue(u):
			if talking++; !u.strict {
				repaired++
			}
		}
	}
	if talking > 1 && repaired > 0 {
		w.fail(healsItself, now, "expect talkers 0..1")
	}
}
