package onnet

import (
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"mcptt-ptt/internal/floor"
)

func TestSequenceNumbers(t *testing.T) {
	checkRows(t, listening, nil, []row{
		{"one behind is only acknowledged", "taken seq=200", "idle seq=199 ack", "ack 5", "T103"},
		{"100 behind", "taken seq=200", "idle seq=100", "", "T103"},
		{"101 behind is a new count", "taken seq=200", "idle seq=99", "", ""},
		{"behind across the wrap", "taken seq=3", "idle seq=65535", "", "T103"},
		{"ahead across the wrap", "taken seq=65535", "idle seq=0", "", ""},
		{"equal", "taken seq=5", "idle seq=5", "", ""},
		{"missing", "taken seq=5", "idle", "", ""},
		{"another server", "taken seq=5", "idle seq=1 from=98", "", ""},
	})
}

func TestStragglers(t *testing.T) {
	const ended = "join, taken, rtp, idle"
	checkRows(t, ended, nil, []row{
		{"show no talker", "", "rtp", "play", ""},
		{"do not stop T101", "press", "rtp", "play", "T101"},
		{"end soon", "250ms", "rtp", "play", "T103"},
		{"end when the talker is named again", "taken, 1ms", "rtp, 3999ms", "play", "T103"},
	})
	checkRows(t, ended, func(s *floor.Settings) { s.Strict = true }, []row{{"strict", "", "rtp", "play", "T103"}})
}

func TestMessagesOnTheWire(t *testing.T) {
	r := newRig(t, func(s *floor.Settings) {
		s.Claim, s.MaxPriority = floor.Claim{CallType: floor.Emergency, Priority: 9}, 7
	})
	r.play("join, press, info ack, position, withdraw")
	for i, want := range []string{
		"80cc0004 00000001 4d435054 00020700 0d021400", // Floor Request: capped priority, emergency and queueing
		"8acc0004 00000001 4d435054 0a020000 0c020900", // Floor Ack: Source 0, Message Type 9
		"88cc0002 00000001 4d435054",                   // Floor Queue Position Request
		"84cc0003 00000001 4d435054 0d021400",          // Floor Release
	} {
		if wire, err := r.sent[i].Marshal(); err != nil || hex.EncodeToString(wire) != strings.ReplaceAll(want, " ", "") {
			t.Errorf("%v is %x (%v), want %s", r.sent[i], wire, err, want)
		}
	}
}

func TestGrantGivesTheVoiceItsSSRCAndLimit(t *testing.T) {
	r := newRig(t)
	r.play("join, 1s, press, granted ssrc=77 seconds=20")
	if s := r.Status(); !s.Sending || s.VoiceSSRC != 77 || s.Limit != 21*time.Second {
		t.Errorf("status %+v", s)
	}
	if r.play("release"); r.sent[1].SSRC != me {
		t.Errorf("the release has SSRC %v", r.sent[1].SSRC)
	}
}

func TestTalkerOfAnOlderServerIsKnownByItsVoice(t *testing.T) {
	for _, steps := range []string{"join, taken ssrc=none, rtp", "join, rtp, taken ssrc=none"} {
		r := newRig(t)
		if r.play(steps); !r.Status().Talker.Is(floor.Party{SSRC: bob, User: "bob"}) {
			t.Errorf("after %q the talker is %+v", steps, r.Status().Talker)
		}
	}
}

// Whatever a server sends, voice needs both a grant and the button, and no
// state but those that wait for someone else lasts.
func TestAnyOrderOfInputsIsSafe(t *testing.T) {
	steps := rapid.SampledFrom(strings.Split("join, originate, leave, press, press, release, withdraw, position, rtp, 300ms, 2s, "+
		"granted ack, granted seconds=4, taken, taken seq=3, taken dual, taken permission=0, idle, idle seq=2, deny, "+
		"revoke cause=2, info place=1, info place=254, ack, request", ", "))
	rapid.Check(t, func(p *rapid.T) {
		r := newRig(t)
		granted := false
		for _, step := range rapid.SliceOfN(steps, 1, 80).Draw(p, "steps") {
			did := r.play(step)
			granted = granted && !strings.Contains(did, "release,") || strings.HasPrefix(step, "granted") || len(r.early) > 0
			if s := r.Status(); s.Sending && (!s.Held || !granted) {
				p.Fatalf("sending after %q: %+v", step, s)
			}
		}
		r.play("release, 1m")
		if s := r.Status(); s.Sending || s.Talker.Set || s.Offer != 0 || s.State == floor.PendingRequest || s.State == floor.PendingRelease {
			p.Fatalf("left alone, it stays %+v", s)
		}
	})
}
