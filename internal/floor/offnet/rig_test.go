package offnet

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/floor"
)

const ms = time.Millisecond

// The radio under test is me. Ann's and Bob's SSRCs are lower than mine, Yan's and Zoe's higher.
var (
	ann = floor.Party{SSRC: 1, User: "ann"}
	bob = floor.Party{SSRC: 2, User: "bob"}
	me  = floor.Party{SSRC: 5, User: "me"}
	yan = floor.Party{SSRC: 8, User: "yan"}
	zoe = floor.Party{SSRC: 0x80000009, User: "zoe"}
)

// rig drives one machine, and shows what the last action made it do.
type rig struct {
	*testing.T
	m   *machine
	now time.Duration
	// did has a line for each effect, and "play" for a packet played.
	did  []string
	sent []*floor.Message
}

type option func(*floor.Settings)

func strict(s *floor.Settings)     { s.Strict = true }
func noQueueing(s *floor.Settings) { s.Queueing = false }

func claiming(c floor.CallType, p floor.Priority) option {
	return func(s *floor.Settings) { s.Claim = floor.Claim{CallType: c, Priority: p} }
}

func newRig(t *testing.T, call Call, options ...option) *rig {
	s := floor.DefaultSettings()
	s.Self = me
	for _, o := range options {
		o(&s)
	}
	return &rig{T: t, m: call.New(s).(*machine)}
}

// in brings a radio in a group call to a state, with Ann as the other party. In
// queued the button is up; in pending granted Ann came from the queue.
func in(t *testing.T, state floor.State, options ...option) *rig {
	t.Helper()
	r := newRig(t, GroupCall, options...).do(floor.Join)
	switch state {
	case floor.StartStop:
		r.wait(r.m.set.T230)
	case floor.HasNoPermission:
		r.get(taken(ann)).rtp(ann)
	case floor.PendingRequest:
		r.get(taken(ann)).rtp(ann).press()
	case floor.Queued:
		r.get(taken(ann)).rtp(ann).press().get(position(ann, me, 1)).letGo()
	case floor.HasPermission:
		r.press().wait(120 * ms).do(floor.Voice)
	case floor.PendingGranted:
		r.press().wait(120 * ms).get(request(ann)).letGo()
	default:
	}
	return r.is(state)
}

// both runs a test of the standard with the repairs and without, since they must not change it.
func both(t *testing.T, state floor.State, test func(*rig), options ...option) {
	t.Helper()
	t.Run("default", func(t *testing.T) { test(in(t, state, options...)) })
	t.Run("strict", func(t *testing.T) { test(in(t, state, append(options, strict)...)) })
}

func (r *rig) step(input floor.Input) *rig {
	r.did, r.sent = nil, nil
	r.record("", r.m.Step(r.now, input))
	return r
}

func (r *rig) record(prefix string, out *floor.Output) {
	if out.Play {
		r.did = append(r.did, "play")
	}
	for _, effect := range out.Effects {
		var line string
		switch e := effect.(type) {
		case *floor.Message:
			line, r.sent = e.String(), append(r.sent, e)
		case floor.Transition:
			line = strings.TrimSpace(fmt.Sprintf("> %v %s %s", e.To, e.Clause, e.Repair))
		case floor.Notice:
			line = "! " + e.Kind.String()
		}
		r.did = append(r.did, prefix+line)
	}
}

func (r *rig) do(kind floor.InputKind) *rig { return r.step(floor.Input{Kind: kind}) }
func (r *rig) press() *rig                  { return r.do(floor.Press) }
func (r *rig) letGo() *rig                  { return r.do(floor.LetGo) }

func (r *rig) claim(c floor.CallType, p floor.Priority) *rig {
	return r.step(floor.Input{Kind: floor.SetClaim, Claim: floor.Claim{CallType: c, Priority: p}})
}

func (r *rig) rtp(from floor.Party) *rig {
	return r.step(floor.Input{Kind: floor.Media, SSRC: from.SSRC})
}

func (r *rig) get(msg *floor.Message) *rig {
	return r.step(floor.Input{Kind: floor.Receive, Message: msg})
}

// wait lets d pass. Each line that results begins with its time since the wait began.
func (r *rig) wait(d time.Duration) *rig { return r.listen(d) }

// listen is wait with a packet from each talker every 20 ms. It does not record "play".
func (r *rig) listen(d time.Duration, talkers ...floor.Party) *rig {
	r.did, r.sent = nil, nil
	begin, packet := r.now, r.now+20*ms
	for {
		inputs := []floor.Input{{Kind: floor.Wake}}
		if r.now = r.m.Deadline(); len(talkers) > 0 && packet < r.now {
			r.now, packet, inputs = packet, packet+20*ms, nil
			for _, talker := range talkers {
				inputs = append(inputs, floor.Input{Kind: floor.Media, SSRC: talker.SSRC})
			}
		}
		if r.now > begin+d {
			r.now = begin + d
			return r
		}
		for _, input := range inputs {
			r.record(fmt.Sprint(r.now-begin, " "), &floor.Output{Effects: r.m.Step(r.now, input).Effects})
		}
	}
}

// want checks all that the last action did.
func (r *rig) want(lines ...string) *rig {
	r.Helper()
	if !slices.Equal(r.did, lines) {
		r.Fatalf("did:\n\t%s\nwant:\n\t%s", strings.Join(r.did, "\n\t"), strings.Join(lines, "\n\t"))
	}
	return r
}

// sends checks every field of the last message sent.
func (r *rig) sends(want floor.Message) *rig {
	r.Helper()
	want.SSRC = r.m.set.Self.SSRC
	if len(r.sent) == 0 {
		r.Fatalf("sent nothing, want %v", &want)
	}
	if got := *r.sent[len(r.sent)-1]; !reflect.DeepEqual(got, want) {
		r.Fatalf("sent %+v\nwant %+v", got, want)
	}
	return r
}

func (r *rig) is(state floor.State) *rig {
	r.Helper()
	return check(r, "state", r.m.Status().State, state)
}

// timers checks which timers run, and how long each has left.
func (r *rig) timers(want string) *rig {
	r.Helper()
	var running []string
	for t := range timer(floor.MaxTimers) {
		if r.m.timers.Running(t) {
			running = append(running, fmt.Sprintf("%s=%v", causes[t.expiry()], r.m.timers.Due(t)-r.now))
		}
	}
	return check(r, "timers", strings.Join(running, " "), want)
}

func (r *rig) talker(want floor.Party) *rig {
	r.Helper()
	return check(r, "talker", r.m.Status().Talker.Value.SSRC, want.SSRC)
}

func (r *rig) noTalker() *rig {
	r.Helper()
	return check(r, "there is a talker", r.m.Status().Talker.Set, false)
}

func (r *rig) sending(want bool) *rig {
	r.Helper()
	return check(r, "sending", r.m.Status().Sending, want)
}

func check[T comparable](r *rig, what string, got, want T) *rig {
	r.Helper()
	if got != want {
		r.Fatalf("%s: %v, want %v", what, got, want)
	}
	return r
}

var normalQueueing = floor.Some(floor.NormalBit | floor.QueueingBit)

func request(from floor.Party) *floor.Message { return requestAs(from, floor.Normal, 0) }

func requestAs(from floor.Party, c floor.CallType, p floor.Priority) *floor.Message {
	return &floor.Message{Type: floor.Request, SSRC: from.SSRC, User: from.User, Priority: floor.Some(p), Indicator: c.Indicator(true)}
}

func taken(by floor.Party) *floor.Message {
	return &floor.Message{Type: floor.Taken, SSRC: by.SSRC, User: by.User, Subject: floor.Some(by.SSRC)}
}

func release(by floor.Party) *floor.Message {
	return &floor.Message{Type: floor.Release, SSRC: by.SSRC, User: by.User}
}

func granted(by, to floor.Party, waiting ...floor.Party) *floor.Message {
	var q floor.Queue
	for _, w := range waiting {
		q = append(q, floor.Waiting{Party: w})
	}
	return &floor.Message{Type: floor.Granted, SSRC: by.SSRC, User: to.User, Subject: floor.Some(to.SSRC), Queue: q.Entries()}
}

func deny(by, to floor.Party) *floor.Message {
	return &floor.Message{Type: floor.Deny, SSRC: by.SSRC, User: to.User, Cause: floor.Some(floor.DenyFloorTaken)}
}

func askPosition(from floor.Party) *floor.Message {
	return &floor.Message{Type: floor.PositionRequest, SSRC: from.SSRC, User: from.User}
}

func position(by, of floor.Party, p floor.Position) *floor.Message {
	return &floor.Message{
		Type: floor.PositionInfo, SSRC: by.SSRC, User: by.User, QueuedUser: of.User,
		Subject: floor.Some(of.SSRC), QueueInfo: floor.Some(floor.QueueInfo{Position: p}),
	}
}

func marked(msg *floor.Message, bits floor.Indicator) *floor.Message {
	msg.Indicator = floor.Some(bits)
	return msg
}

func withoutSSRCField(msg *floor.Message) *floor.Message {
	msg.Subject = floor.Opt[floor.SSRC]{}
	return msg
}

func entry(p floor.Party, place floor.Position, priority floor.Priority) floor.QueueEntry {
	return floor.QueueEntry{SSRC: floor.Some(p.SSRC), User: p.User, Info: floor.Some(floor.QueueInfo{Position: place, Priority: priority})}
}
