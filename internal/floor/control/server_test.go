package control

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/floor"
)

// call drives a server by lines of text, in virtual time. Its members are named by a letter.
type call struct {
	*Server
	now     time.Duration
	members map[string]*Member
	sent    []*floor.Message
	did     []string
}

func newCall(tune func(*Config)) *call {
	const s = time.Second
	c := &call{members: map[string]*Member{}}
	cfg := Config{
		Floor:  floor.DefaultSettings(),
		Timers: Timers{T1: 4 * s, T2: 6 * s, T3: 3 * s, T4: 30 * s, T7: s, T8: s, T9: 5 * s, T20: s, C7: 2, C20: 3},
		Send:   c.note,
		Changed: func(change Change) {
			if change.Cause == "T4" {
				c.did = append(c.did, "inactive")
			}
		},
	}
	if tune != nil {
		tune(&cfg)
	}
	c.Server = New(cfg)
	return c
}

// note writes a message as "b<deny 1": addressee, name, and its main number or party.
func (c *call) note(to *Member, m *floor.Message) {
	text := fmt.Sprintf("%v<%s", to.User, m.Type.String()[strings.LastIndex(m.Type.String(), "-")+1:])
	switch {
	case m.Cause.Set:
		text += fmt.Sprint(" ", m.Cause.Value)
	case m.QueueInfo.Set:
		text += fmt.Sprint(" ", m.QueueInfo.Value.Position)
	case m.Duration.Set:
		text += fmt.Sprint(" ", m.Duration.Value)
	case m.GrantedParty != "":
		text += " " + string(m.GrantedParty)
	}
	c.sent, c.did = append(c.sent, m), append(c.did, text)
}

func (c *call) play(steps string) string {
	c.did = nil
	for step := range strings.SplitSeq(steps, ", ") {
		if wait, err := time.ParseDuration(step); err == nil {
			end := c.now + wait
			for c.Deadline() <= end {
				c.now = c.Deadline()
				c.Wake(c.now)
			}
			c.now = end
		} else if words := strings.Fields(step); len(words) > 0 {
			c.act(words[0], words[1], words[2:])
		}
	}
	return strings.Join(c.did, ", ")
}

func (c *call) act(name, verb string, options []string) {
	m := c.members[name]
	switch verb {
	case "joins":
		m = &Member{Party: floor.Party{SSRC: floor.SSRC(name[0]), User: floor.UserID(name)}}
		m.ReceiveOnly, m.NoQueueing = slices.Contains(options, "receive-only"), slices.Contains(options, "no-queueing")
		c.members[name] = m
		c.Join(c.now, m)
	case "leaves":
		c.Leave(c.now, m)
	case "speaks":
		if c.Media(c.now, m) {
			c.did = append(c.did, "relay")
		}
	default:
		kinds := map[string]floor.Type{"asks": floor.Request, "releases": floor.Release, "wonders": floor.PositionRequest, "grants": floor.Granted}
		msg := &floor.Message{Type: kinds[verb], SSRC: m.SSRC, WantAck: slices.Contains(options, "ack")}
		for _, option := range options {
			if p, err := strconv.Atoi(option); err == nil {
				msg.Priority = floor.Some(floor.Priority(p))
			} else if callType, err := floor.ParseCallType(option); err == nil {
				msg.Indicator = callType.Indicator(false)
			}
		}
		c.Receive(c.now, m, msg)
	}
}

type row struct{ name, given, when, did string }

func checkRows(t *testing.T, base string, tune func(*Config), rows []row) {
	t.Helper()
	for _, r := range rows {
		t.Run(r.name, func(t *testing.T) {
			c := newCall(tune)
			c.play("a joins, b joins, c joins, " + base + ", " + r.given)
			if did := c.play(r.when); did != r.did {
				t.Errorf("did %q, want %q", did, r.did)
			}
		})
	}
}

const (
	allIdle = "a<idle, b<idle, c<idle"
	toA     = "a<granted 6, b<taken a, c<taken a"
	toB     = "b<granted 6, a<taken b, c<taken b"
	// tooLong has a talk until T2 expires.
	tooLong = "a asks, a speaks, 3s, a speaks, 3s"
)

func TestFloorIdle(t *testing.T) {
	checkRows(t, "", nil, []row{
		{"6.3.5.2.2 a member joins", "", "d joins", "d<idle"},
		{"6.3.4.4.2 a request is granted", "", "a asks", toA},
		{"alone in the call", "b leaves, c leaves", "a asks", "a<deny 3"},
		{"receive only", "d joins receive-only", "d asks", "d<deny 5"},
		{"T9 is running", tooLong + ", a releases, 4999ms", "a asks", "a<deny 4"},
		{"T9 has expired", tooLong + ", a releases, 5s", "a asks", toA},
		{"6.3.4.3.4 T7 repeats until C7", "a asks, a releases", "20s", allIdle},
		{"T4 expires", "a asks, a releases, 20s", "1m", "inactive"},
		{"a release is answered with the state", "", "a releases ack", "a<ack, a<idle"},
		{"what only a server sends is discarded", "", "a grants", ""},
	})
}

func TestFloorTaken(t *testing.T) {
	checkRows(t, "a asks", nil, []row{
		{"6.3.5.2.2 a member joins", "", "d joins", "d<taken a"},
		{"voice is relayed", "", "a speaks", "relay"},
		{"the holder releases", "", "a releases ack", "a<ack, " + allIdle},
		{"the holder leaves", "", "a leaves", "b<idle, c<idle"},
		{"6.3.4.4.3 T1 expires", "1s, a speaks, 3999ms", "1ms", allIdle},
		{"6.3.4.4.4 T2 counts from the first packet", "2s, a speaks, 3s, a speaks, 2999ms", "1ms", "a<revoke 2"},
		{"the holder asks again", "a speaks, 2s", "a asks", "a<granted 4"},
		{"6.3.5.4.4 queued by arrival", "", "b asks, c asks, b asks", "b<info 1, c<info 2, b<info 1"},
		{"6.3.5.4.4 without queueing", "d joins no-queueing", "d asks", "d<deny 1"},
		{"6.3.4.4.7 a higher priority", "c asks", "b asks 1", "b<info 1, c<info 2, a<revoke 4"},
		{"6.3.4.4.7 an emergency, without queueing", "d joins no-queueing", "d asks emergency", "a<revoke 4"},
		{"6.3.4.3.2 the queue follows with no Floor Idle", "b asks, c asks", "a releases", toB + ", c<info 1"},
		{"6.3.4.4.9 T20 repeats until C20", "b asks, a releases", "3999ms", "b<granted 6, b<granted 6"},
		{"6.3.4.4.10 T1 then frees the floor", "b asks, a releases, 3999ms", "1ms", allIdle},
		{"voice stops T20", "b asks, a releases, b speaks", "3s", ""},
		{"a missed turn is told", "c asks, b asks, a releases, 3999ms", "1ms", "c<info 254, " + toB},
		{"a queued member withdraws", "b asks, c asks", "b releases", "c<info 1, b<taken a"},
		{"a queued member leaves", "b asks, c asks", "b leaves", "c<info 1"},
		{"position request", "b asks", "b wonders, c wonders", "b<info 1, c<info 254"},
	})
	checkRows(t, "a asks 9", nil, []row{{"6.3.5.4.4 queued by priority", "b asks 1", "c asks 2", "c<info 1, b<info 2"}})
	checkRows(t, "a asks broadcast", nil, []row{{"6.3.5.4.4 a broadcast listener", "", "b asks", "b<deny 5"}})
	checkRows(t, "a asks, b asks", func(c *Config) { c.Floor.QueueCapacity = 1 }, []row{
		{"6.3.5.4.4 the queue is full", "", "c asks", "c<deny 7"},
		{"a full queue does not stop a pre-emption", "", "c asks 1", "c<info 1, b<info 2, a<revoke 4"},
	})
	checkRows(t, "a asks 3", func(c *Config) { c.Floor.MemberPriority = map[floor.UserID]floor.Priority{"b": 3} }, []row{
		{"a priority is capped", "", "b asks 200", "b<info 1"},
	})
	checkRows(t, "a asks", func(c *Config) { c.Floor.Queueing = false }, []row{{"6.3.5.4.4 queueing is off", "", "b asks", "b<deny 1"}})
}

func TestPendingFloorRevoke(t *testing.T) {
	checkRows(t, "a asks, a speaks, b asks 1", nil, []row{
		{"voice is still relayed", "", "a speaks", "relay"},
		{"the holder releases", "", "a releases", toB},
		{"6.3.5.6.3 T8 repeats", "", "2s", "a<revoke 4, a<revoke 4"},
		{"6.3.4.5.5 T3 expires", "2999ms", "1ms", toB},
		{"no second revoke", "", "c asks 2", "c<info 1, b<info 2"},
		{"the holder asks again", "", "a asks", "a<revoke 4"},
	})
	checkRows(t, "a asks, b asks 1", func(c *Config) { c.T3 = time.Minute }, []row{
		{"6.3.4.5.6 T1 expires", "a speaks, 3999ms", "1ms", toB},
	})
}

func TestVoiceWithoutTheFloor(t *testing.T) {
	checkRows(t, "", nil, []row{
		{"is revoked on T8, not relayed", "", "b speaks, b speaks, 1s", "b<revoke 3, b<revoke 3"},
		{"until a release", "b speaks", "b releases, 5s", "b<idle"},
		{"but not for ever", "b speaks, 9s", "1m", ""},
		{"may trail a release", "a asks, a speaks, a releases, 100ms", "a speaks", "relay"},
		{"but not into the next burst", "a asks, a speaks, b asks, a releases, b speaks", "a speaks", ""},
		{"nor for long", "a asks, a releases, 500ms", "a speaks", "a<revoke 3"},
	})
}

func TestFieldsOfTheServersMessages(t *testing.T) {
	c := newCall(func(c *Config) { c.Ack, c.Floor.Self.SSRC = true, 99 })
	c.play("a joins, b joins, a asks broadcast 4, a releases ack")
	granted, taken, ack, idle := c.sent[2], c.sent[3], c.sent[4], c.sent[5]
	if !granted.WantAck || granted.SSRC != 99 || !granted.Subject.Is('a') || !granted.Priority.Is(4) || granted.User != "" {
		t.Errorf("Floor Granted is %+v", granted)
	}
	if !taken.Subject.Is('a') || !taken.MayRequest.Is(false) || !taken.Indicator.Is(floor.BroadcastBit|floor.QueueingBit) {
		t.Errorf("Floor Taken is %+v", taken)
	}
	if ack.WantAck || !ack.Source.Is(floor.FromControlling) || !ack.Acked.Is(floor.Release) {
		t.Errorf("Floor Ack is %+v", ack)
	}
	if !idle.Sequence.Is(taken.Sequence.Value + 1) {
		t.Errorf("Floor Idle has number %v after %v", idle.Sequence, taken.Sequence)
	}
}
