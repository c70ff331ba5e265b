package tui

import (
	"fmt"
	"strings"
	"testing"
	"time"
	"unicode"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"

	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
)

func TestListenerSeesWhoTalksAndForHowLong(t *testing.T) {
	d := newDesk(t)
	s := &d.radio.status
	s.State, s.Talker, s.CallType = floor.HasNoPermission, floor.Some(bob), floor.Emergency
	d.emit(event.Received{Message: &floor.Message{Type: floor.Taken}, From: bob})
	d.pass(65 * time.Second)
	d.shows("bob is talking  1:05  EMERGENCY", "O: has no permission", "fire", "239.255.1.1:5004 on eth0", "from bob: Floor Taken")
	s.State, s.Since, s.Position = floor.Queued, s.Now, 1
	d.shows("Waiting, 1st in line", "bob is talking  1:05")
}

func TestRosterShowsBothDirections(t *testing.T) {
	d := newDesk(t)
	d.radio.status.Now = 45 * time.Second
	for i := range 20 {
		d.radio.roster = append(d.radio.roster, event.Peer{Party: floor.Party{SSRC: floor.SSRC(100 + i)}})
	}
	d.radio.roster = append(d.radio.roster,
		event.Peer{Party: floor.Party{SSRC: 3, User: "zoe"}, Reports: true, OneWay: true},
		event.Peer{
			Party: bob, Reports: true, RoundTrip: floor.Some(12 * ms), LastHeard: 44 * time.Second,
			In: floor.Some(event.Quality{Loss: 0.02, Jitter: 3 * ms}), Out: floor.Some(event.Quality{Loss: 0.25, Jitter: 40 * ms}),
		})
	d.shows("Here: 22", "you are not heard by zoe", "DOES NOT HEAR YOU", "2% loss ±3 ms", "25% loss ±40 ms!", "12 ms", "just now", "40 s ago")
	d.Update(tea.KeyPressMsg{Code: tea.KeyTab})
	d.shows("sends no reports", "0x0000006c")
}

func TestOutageAndWarningsStandOut(t *testing.T) {
	d := newDesk(t)
	d.radio.status.Outage = "eth0 is down"
	d.emit(event.Warning{Text: "eth0 is down"})
	d.emit(event.Warning{Text: "no microphone"})
	d.shows("Nobody can hear you", " ! eth0 is down", " ! no microphone")
	d.radio.status.Outage = ""
	d.hides(" ! eth0 is down")
	d.pass(warningShown)
	d.hides(" ! no microphone")
	d.shows("warning: no microphone")
}

func TestHeaderShowsWhatIsUnusual(t *testing.T) {
	d := newDesk(t)
	d.emit(event.Ready{Group: "10.0.0.1:5004", Iface: "eth0", Link: "sidelink,period=80ms,loss=10%", Strict: true, Protected: true, OnNetwork: true})
	d.radio.status.State = floor.HasNoPermission
	d.shows("server 10.0.0.1:5004", "link model: sidelink,period=80ms,loss=10%", "strict", "protected", "U: has no permission")
}

func TestLogScrollsAndIsBounded(t *testing.T) {
	d := newDesk(t)
	for i := range 2 * maxLog {
		d.log.add(event.Event{Body: event.Info{Text: fmt.Sprintf("line %d.", i)}})
	}
	if len(d.log.lines) != maxLog {
		t.Errorf("%d lines are kept", len(d.log.lines))
	}
	d.Update(tea.KeyPressMsg{Code: tea.KeyPgUp})
	for range 3 {
		d.emit(event.Info{Text: "news"})
	}
	d.shows("line 1989.", "11 newer")
	d.Update(tea.KeyPressMsg{Code: tea.KeyEnd})
	d.shows("news ×3")
}

func TestStatesDifferWithoutColour(t *testing.T) {
	d := newDesk(t)
	seen := map[string]bool{}
	for _, s := range []floor.Status{
		{State: floor.Silence}, {State: floor.PendingRequest}, {State: floor.HasPermission, Sending: true},
		{State: floor.Queued, Position: 2}, {State: floor.Queued, Offer: time.Second}, {State: floor.PendingGranted},
		{State: floor.HasNoPermission, Talker: floor.Some(floor.Party{User: "talk"})},
	} {
		d.radio.status.Status = s
		d.Update(nil)
		big := strings.Join(bigText(d.banner().words[0], 76, 5), "\n")
		if !strings.Contains(big, "██") || seen[big] {
			t.Errorf("%v has no large word of its own:\n%s", s.State, big)
		}
		seen[big] = true
	}
}

func TestHelpFitsTheStandardScreen(t *testing.T) {
	d := newDesk(t)
	d.typed("?")
	d.shows("release and quit", "kitty keyboard protocol", "sip:alice@example.org", "Jitter buffer")
}

func TestAnySizeAndAnyNameStayOnTheScreen(t *testing.T) {
	names := []string{"bob", "\x1b[2J\x1b]0;owned\a\r\n\u009b\u202e\xff", strings.Repeat("消防", 40), strings.Repeat("W", 255), "a" + strings.Repeat("\u0301", 120)}
	for _, name := range names {
		d := newDesk(t)
		party := floor.Party{SSRC: 2, User: floor.UserID(name)}
		d.Hint = name
		d.radio.status.Self, d.radio.status.Talker, d.radio.status.State = party, floor.Some(party), floor.HasNoPermission
		d.radio.roster = []event.Peer{{Party: party, OneWay: true}}
		d.emit(event.Ready{Group: name, Name: name, Iface: name, Input: name, Output: name, Link: name})
		d.emit(event.Received{Message: &floor.Message{Type: floor.Deny, User: party.User, Phrase: name}, From: party})
		d.emit(event.Warning{Text: name})
		for _, size := range [][2]int{{1, 1}, {3, 30}, {9, 13}, {30, 5}, {40, 12}, {60, 18}, {80, 24}, {200, 60}} {
			for d.page = range helpPage + 1 {
				d.width, d.height = size[0], size[1]
				content := d.View().Content
				lines := strings.Split(ansi.Strip(content), "\n")
				if len(lines) != d.height || strings.Contains(content, "\x1b[2J") || strings.Contains(content, "\x1b]") {
					t.Fatalf("%q at %v: %d lines:\n%q", name, size, len(lines), content)
				}
				for _, line := range lines {
					if ansi.StringWidth(line) > d.width || strings.ContainsFunc(line, func(r rune) bool { return !unicode.IsPrint(r) }) {
						t.Fatalf("%q at %v: bad line %q", name, size, line)
					}
				}
			}
		}
	}
}
