package event

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/text"
)

// The lines below are what users' scripts read. A key may be added; none may change.
func TestKeysStayAsReleased(t *testing.T) {
	const ms = time.Millisecond
	bob := floor.Party{SSRC: 2, User: "sip:bob@x"}
	grant := &floor.Message{
		Type: floor.Granted, SSRC: 1, User: bob.User, Subject: floor.Some(bob.SSRC), Priority: floor.Some[floor.Priority](7),
		Indicator: floor.Emergency.Indicator(true), Queue: floor.Queue{{Party: floor.Party{SSRC: 3, User: "c"}, Priority: 5}}.Entries(),
	}
	for _, c := range []struct {
		body Body
		want string
	}{
		{
			Ready{Group: "239.255.1.1:5004", Name: "fire", Iface: "eth0", SSRC: 1, Input: "none", Output: "a.wav", Link: "direct"},
			`"event":"ready","group":"239.255.1.1:5004","name":"fire","iface":"eth0","ssrc":1,"input":"none","output":"a.wav","link":"direct","strict":false,"protected":false,"on_network":false`,
		},
		{
			State{floor.Transition{From: floor.HasPermission, To: floor.HasNoPermission, Cause: "rtp", Clause: "7.2.3.5", Repair: "H1"}},
			`"event":"state","from":"has-permission","to":"has-no-permission","cause":"rtp","clause":"7.2.3.5","repair":"H1"`,
		},
		{
			Sent{grant},
			`"event":"sent","message":"floor-granted","ssrc":1,"user":"sip:bob@x","subject_ssrc":2,"priority":7,"indicator":5120,"call_type":"emergency","queue":[{"user":"c","ssrc":3,"position":1,"priority":5}]`,
		},
		{
			Received{&floor.Message{Type: floor.Deny, SSRC: 2, WantAck: true, Cause: floor.Some(floor.DenyQueueFull), Phrase: "full"}, bob},
			`"event":"received","message":"floor-deny","ssrc":2,"cause":7,"phrase":"full","ack_wanted":true,"sender":"sip:bob@x"`,
		},
		{
			Burst{Talker: bob, Length: 2 * time.Second, Packets: 97, Lost: 3, Recovered: 2, Concealed: 1, Jitter: 4 * ms},
			`"event":"burst","talker":"sip:bob@x","ssrc":2,"length":2,"packets":97,"lost":3,"recovered":2,"concealed":1,"late":0,"duplicates":0,"jitter":0.004`,
		},
		{Talker{floor.Party{SSRC: 9}}, `"event":"talker","talker":"0x00000009","ssrc":9`},
		{Notice{floor.Notice{Kind: floor.InQueue, Position: 2}}, `"event":"notice","notice":"queued","text":"Waiting, 2nd in line","position":2`},
		{Action{"press"}, `"event":"action","action":"press"`},
		{Warning{"w"}, `"event":"warning","text":"w"`},
		{Info{"i"}, `"event":"info","text":"i"`},
		{
			Summary{BurstsSent: 1, Talked: 1500 * ms, Peers: []Peer{{Party: bob, In: floor.Some(Quality{0.25, ms}), RoundTrip: floor.Some(3 * ms)}}},
			`"event":"summary","bursts_sent":1,"talked":1.5,"bursts_heard":0,"heard":0,"packets":0,"lost":0,"recovered":0,"concealed":0,"ignored":0,"overflows":0,"underflows":0,` +
				`"peers":[{"user":"sip:bob@x","ssrc":2,"last_heard":0,"reports":false,"one_way":false,"loss_in":0.25,"jitter_in":0.001,"round_trip":0.003}]`,
		},
	} {
		got := string(Event{At: 1120 * ms, Radio: "alice", Body: c.body}.AppendJSON(nil, time.Unix(0, 0)))
		if want := `{"time":"1970-01-01T00:00:01.120000Z","t":1.12,"radio":"alice",` + c.want + "}\n"; got != want {
			t.Errorf("got  %swant %s", got, want)
		}
	}
}

func TestAnyTextStaysText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		id := rapid.OneOf(rapid.String(), rapid.Map(rapid.SliceOf(rapid.Byte()), func(b []byte) string { return string(b) })).Draw(t, "id")
		who := floor.Party{User: floor.UserID(id)}
		for _, body := range []Body{
			Received{&floor.Message{Type: floor.Deny, User: who.User, Phrase: id}, who}, Burst{Talker: who}, Warning{id},
			Notice{floor.Notice{Kind: floor.Preempted, Party: floor.Some(who)}}, Ready{Name: id},
		} {
			e := Event{Radio: id, Body: body}
			line := strings.TrimSuffix(string(e.AppendJSON(nil, time.Time{})), "\n")
			var back struct{ Radio string }
			if err := json.Unmarshal([]byte(line), &back); err != nil || back.Radio != string([]rune(id)) {
				t.Fatalf("%s reads back as %q, %v", line, back.Radio, err)
			}
			for _, s := range []string{strings.ReplaceAll(line, "\ufffd", ""), body.String()} {
				if text.Escape(s) != s {
					t.Fatalf("not safe to print: %q", s)
				}
			}
		}
	})
}
