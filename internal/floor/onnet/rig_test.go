package onnet

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/floor"
)

const (
	me        floor.SSRC = 1
	bob       floor.SSRC = 2
	theServer floor.SSRC = 99
)

// rig drives a participant by lines of text, in virtual time.
type rig struct {
	*machine
	t   *testing.T
	now time.Duration
	// sent has every message so far.
	sent []*floor.Message
}

func newRig(t *testing.T, tune ...func(*floor.Settings)) *rig {
	s := floor.DefaultSettings()
	s.Self = floor.Party{SSRC: me, User: "me"}
	for _, f := range tune {
		if f != nil {
			f(&s)
		}
	}
	return &rig{machine: New(s).(*machine), t: t}
}

var verbs = map[string]floor.Input{
	"join": {Kind: floor.Join}, "originate": {Kind: floor.Originate}, "leave": {Kind: floor.Leave},
	"press": {Kind: floor.Press}, "release": {Kind: floor.LetGo}, "withdraw": {Kind: floor.Withdraw},
	"position": {Kind: floor.AskPosition}, "rtp": {Kind: floor.Media, SSRC: bob},
}

// play takes steps separated by commas: a verb, a time to wait, or a message
// from the server with its options. It returns what the participant did.
func (r *rig) play(steps string) string {
	var did []string
	for step := range strings.SplitSeq(steps, ", ") {
		if wait, err := time.ParseDuration(step); err == nil {
			end := r.now + wait
			for r.Deadline() <= end {
				r.now = r.Deadline()
				did = append(did, r.step(floor.Input{Kind: floor.Wake})...)
			}
			r.now = end
		} else if in, ok := verbs[step]; ok {
			did = append(did, r.step(in)...)
		} else if step != "" {
			did = append(did, r.step(floor.Input{Kind: floor.Receive, Message: r.message(step)})...)
		}
	}
	return strings.Join(did, ", ")
}

func (r *rig) message(step string) *floor.Message {
	words := strings.Fields(strings.Replace(step, "info", "queue-position-info", 1))
	kind, err := floor.ParseType("floor-" + words[0])
	if err != nil {
		r.t.Fatal(err)
	}
	m := &floor.Message{Type: kind, SSRC: theServer}
	if kind == floor.Taken {
		m.GrantedParty, m.Subject = "bob", floor.Some(bob)
	}
	for _, option := range words[1:] {
		key, value, _ := strings.Cut(option, "=")
		n, _ := strconv.Atoi(value)
		switch key {
		case "ack":
			m.WantAck = true
		case "seq":
			m.Sequence = floor.Some(uint16(n))
		case "cause":
			m.Cause = floor.Some(floor.Cause(n))
		case "place":
			m.QueueInfo = floor.Some(floor.QueueInfo{Position: floor.Position(n)})
		case "seconds":
			m.Duration = floor.Some(uint16(n))
		case "ssrc":
			m.Subject = floor.Opt[floor.SSRC]{Value: floor.SSRC(n), Set: value != "none"}
		case "from":
			m.SSRC = floor.SSRC(n)
		case "permission":
			m.MayRequest = floor.Some(n == 1)
		case "broadcast":
			m.Indicator = floor.Some(floor.BroadcastBit)
		case "dual":
			m.Indicator = floor.Some(floor.DualFloorBit)
		default:
			r.t.Fatalf("unknown option %q", option)
		}
	}
	return m
}

// step describes a message by its name, a transition by its clause and new
// state, and a notice by its kind after an exclamation mark.
func (r *rig) step(in floor.Input) (did []string) {
	out := r.Step(r.now, in)
	for _, effect := range out.Effects {
		switch e := effect.(type) {
		case *floor.Message:
			r.sent = append(r.sent, e)
			name := strings.TrimPrefix(e.Type.String(), "floor-")
			if e.Acked.Set {
				name += fmt.Sprint(" ", int(e.Acked.Value))
			}
			did = append(did, name)
		case floor.Transition:
			did = append(did, strings.TrimSpace(fmt.Sprint(e.Clause, " ", e.To, " ", e.Repair)))
		case floor.Notice:
			did = append(did, "!"+e.Kind.String())
		}
	}
	if out.Play {
		did = append(did, "play")
	}
	return did
}

// running names the standard's timers that run.
func (r *rig) running() string {
	var names []string
	for t := range answer {
		if r.timers.Running(t) {
			names = append(names, causes[t.expiry()])
		}
	}
	return strings.Join(names, " ")
}

// row is one rule: after the steps given, the steps when lead to exactly did,
// and leave exactly timers running.
type row struct {
	name, given, when, did, timers string
}

func checkRows(t *testing.T, base string, tune func(*floor.Settings), rows []row) {
	t.Helper()
	for _, c := range rows {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(t, tune)
			r.play(base + ", " + c.given)
			if did := r.play(c.when); did != c.did {
				t.Errorf("did %q, want %q", did, c.did)
			}
			if timers := r.running(); timers != c.timers {
				t.Errorf("running %q, want %q", timers, c.timers)
			}
		})
	}
}

// The ways into the states.
const (
	listening = "join"
	asking    = "join, press"
	talking   = "join, press, granted"
	releasing = "join, press, granted, release"
	waiting   = "join, press, info place=1, release"
)
