package join

import (
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/floor"
)

func TestMessagesSurviveCodingAndAreNoFloorMessages(t *testing.T) {
	for _, m := range []Message{
		{Kind: Hello, SSRC: 7, Token: Token{1}, Cookie: Cookie{2}, User: "sip:alice@example.org", Queueing: true},
		{Kind: Hello, User: floor.UserID(strings.Repeat("x", floor.MaxUserID))},
		{Kind: Welcome, Interval: 5 * time.Second}, {Kind: Refusal, Reason: Full}, {Kind: Bye},
	} {
		wire := m.Marshal()
		if got, ok := Parse(wire); !ok || got != m {
			t.Errorf("%+v came back as %+v", m, got)
		}
		if d := floor.Decode(wire); len(d.Messages) > 0 || d.Err() != nil {
			t.Errorf("a floor decoder does not pass over it: %+v", d)
		}
	}
}

func FuzzParse(f *testing.F) {
	hello := (&Message{Kind: Hello, User: "alice"}).Marshal()
	for n := range len(hello) + 1 {
		f.Add(hello[:n])
	}
	answer := (&Message{Kind: Challenge}).Marshal()
	f.Fuzz(func(t *testing.T, payload []byte) {
		if _, ok := Parse(payload); ok && len(payload) < len(answer) {
			t.Errorf("%d octets would be answered with %d", len(payload), len(answer))
		}
	})
}
