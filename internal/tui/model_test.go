package tui

import (
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/radio"
)

// fakeRadio goes to the state onPress when pressed, and otherwise does as the test says.
type fakeRadio struct {
	sync.Mutex
	status  radio.Status
	roster  []event.Peer
	onPress floor.State
	actions []string
	gain    float64
}

func newFakeRadio() *fakeRadio {
	r := &fakeRadio{onPress: floor.HasPermission}
	r.status.State, r.status.Self = floor.Silence, floor.Party{SSRC: 1, User: "sip:alice@example.org"}
	return r
}

func (r *fakeRadio) Do(a radio.Action) {
	r.Lock()
	defer r.Unlock()
	r.actions = append(r.actions, a.String())
	s := &r.status
	switch a.Verb {
	case radio.Press:
		s.Held, s.State, s.Sending = true, r.onPress, r.onPress == floor.HasPermission
	case radio.Release:
		if s.Held = false; s.Sending {
			s.State, s.Sending = floor.Silence, false
		}
	case radio.SetPriority:
		s.Claim.Priority = a.Priority
	case radio.SetCallType:
		s.Claim.CallType = a.CallType
	}
}

func (r *fakeRadio) Status() radio.Status {
	r.Lock()
	defer r.Unlock()
	return r.status
}

func (r *fakeRadio) did() string {
	r.Lock()
	defer r.Unlock()
	return strings.Join(r.actions, ", ")
}

func (r *fakeRadio) Roster() []event.Peer {
	r.Lock()
	defer r.Unlock()
	return r.roster
}

func (r *fakeRadio) SetGain(g float64) { r.gain = g }

// desk is a screen in virtual time.
type desk struct {
	*model
	t      *testing.T
	radio  *fakeRadio
	frozen bool
}

var (
	bob   = floor.Party{SSRC: 2, User: "sip:bob@example.org"}
	ready = event.Ready{Group: "239.255.1.1:5004", Name: "fire", Iface: "eth0", Input: "USB headset", Output: "USB headset", Link: "direct"}
)

func newDesk(t *testing.T) *desk {
	d := &desk{t: t, radio: newFakeRadio()}
	d.model = newModel(Options{Radio: d.radio, Volume: 100}, func() bool { return d.frozen })
	d.Init()
	d.Update(tea.WindowSizeMsg{Width: 80, Height: 24})
	d.emit(ready)
	return d
}

func (d *desk) emit(body event.Body) { d.Update(eventsMsg{{At: d.radio.status.Now, Body: body}}) }

func (d *desk) tell(kind floor.NoticeKind) { d.emit(event.Notice{Notice: floor.Notice{Kind: kind}}) }

func (d *desk) typed(keys string) {
	for _, r := range keys {
		d.Update(tea.KeyPressMsg{Code: r, Text: string(r)})
	}
}

// pass lets time go by, and returns the number of wakes that it took.
func (d *desk) pass(span time.Duration) (wakes int) {
	end := d.radio.status.Now + span
	for ; d.wakeAt <= end; wakes++ {
		d.radio.status.Now = d.wakeAt
		d.Update(wakeMsg(d.wakeAt))
	}
	d.radio.status.Now = end
	return wakes
}

func (d *desk) screen() string {
	d.Update(nil)
	return ansi.Strip(d.View().Content)
}

func (d *desk) shows(texts ...string) {
	d.t.Helper()
	for _, text := range texts {
		if screen := d.screen(); !strings.Contains(screen, text) {
			d.t.Errorf("no %q on the screen:\n%s", text, screen)
		}
	}
}

func (d *desk) hides(text string) {
	d.t.Helper()
	if screen := d.screen(); strings.Contains(screen, text) {
		d.t.Errorf("%q is on the screen:\n%s", text, screen)
	}
}

func (d *desk) did(want string) {
	d.t.Helper()
	if got := d.radio.did(); got != want {
		d.t.Errorf("the radio was told %q, want %q", got, want)
	}
}

func TestStartsAsALabelledToggleAndUpgrades(t *testing.T) {
	d := newDesk(t)
	d.shows("press to start, press to stop", "Press Space to talk")
	d.Update(tea.KeyboardEnhancementsMsg{Flags: ansi.KittyDisambiguateEscapeCodes})
	d.shows("press to start, press to stop")
	d.Update(tea.KeyboardEnhancementsMsg{Flags: ansi.KittyReportEventTypes})
	d.shows("hold to talk", "Hold Space to talk")
}

func TestReleaseCountsOnceWhateverTheModifiers(t *testing.T) {
	d := newDesk(t)
	d.Update(tea.KeyboardEnhancementsMsg{Flags: ansi.KittyReportEventTypes})
	d.typed("  ")
	d.Update(tea.KeyReleaseMsg{Code: 'm'})
	d.did("press")
	d.Update(tea.KeyReleaseMsg{Code: tea.KeySpace, Mod: tea.ModShift})
	d.did("press, release")
	d.Update(tea.KeyReleaseMsg{Code: tea.KeySpace})
	d.Update(tea.BlurMsg{})
	d.did("press, release")
}

func TestPastedSpacesDoNotTalk(t *testing.T) {
	d := newDesk(t)
	d.Update(tea.PasteMsg{Content: " "})
	d.did("")
}

func TestToggleFollowsARadioThatStops(t *testing.T) {
	for kind := range setbackWords {
		t.Run(kind.String(), func(t *testing.T) {
			d := newDesk(t)
			d.typed(" ")
			d.pass(3 * time.Second)
			d.radio.status.State, d.radio.status.Sending = floor.HasNoPermission, false
			d.tell(kind)
			d.did("press, release")
			d.shows(floor.Notice{Kind: kind}.String())
			d.pass(time.Second)
			d.typed(" ")
			d.did("press, release, press")
		})
	}
}

func TestToggleFollowsARadioThatStopsWithoutAWord(t *testing.T) {
	d := newDesk(t)
	d.typed(" ")
	d.pass(3 * time.Second)
	d.radio.status.State, d.radio.status.Sending = floor.Silence, false
	d.pass(busyPoll)
	d.did("press, release")
}

func TestToggleDoesNotStayDownInTheQueue(t *testing.T) {
	d := newDesk(t)
	d.radio.onPress, d.radio.status.Position = floor.Queued, 2
	d.typed(" ")
	d.pass(repeatDelay)
	d.did("press, release")
	d.shows("Waiting, 2nd in line", "O: queued")

	d.radio.onPress, d.radio.status.Offer = floor.HasPermission, d.radio.status.Now+3*time.Second
	d.shows("Your turn", "Press Space within 3 s")
	d.typed(" ")
	d.pass(2 * time.Second)
	d.did("press, release, press")
}

func TestHeldToggleStaysDownInTheQueue(t *testing.T) {
	d := newDesk(t)
	d.radio.onPress = floor.Queued
	for range 30 {
		d.typed(" ")
		d.pass(200 * ms)
	}
	d.did("press")
}

func TestForgottenMicrophoneIsCalledOut(t *testing.T) {
	d := newDesk(t)
	d.radio.status.Microphone = 0.4
	d.typed(" ")
	d.pass(10 * time.Second)
	d.shows("MICROPHONE OPEN", "Talking  0:10")
	if d.forgotten {
		t.Error("called out while the user speaks")
	}
	d.radio.status.Microphone = 0.001
	d.pass(quietFor + busyPoll)
	if words := d.banner().words; !slices.Equal(words, []string{"mic open"}) {
		t.Errorf("the banner says %q", words)
	}
}

func TestStuckTerminalClosesTheMicrophone(t *testing.T) {
	d := newDesk(t)
	d.typed(" ")
	d.frozen = true
	d.pass(busyPoll)
	d.did("press, release")
	d.frozen = false
	d.shows("the microphone was closed")
}

func TestSuspendWaitsUntilTheFloorIsGivenUp(t *testing.T) {
	d := newDesk(t)
	d.radio.onPress = floor.Queued
	d.typed(" ")
	d.Update(tea.KeyPressMsg{Code: 'z', Mod: tea.ModCtrl})
	d.did("press, release, withdraw")
	if d.pass(busyPoll); d.suspendBy == datagram.Never {
		t.Error("suspended while still queued")
	}
	d.radio.status.State = floor.Silence
	if d.pass(busyPoll); d.suspendBy != datagram.Never {
		t.Error("not suspended")
	}
}

func TestKeysWorkTheRadio(t *testing.T) {
	d := newDesk(t)
	d.typed("[7]cE")
	d.shows("EMERGENCY", "priority 8")
	d.typed("epccc")
	d.did("priority 0, priority 7, priority 8, call-type broadcast, call-type emergency, call-type broadcast, " +
		"position, call-type system, call-type imminent-peril, call-type normal")

	for _, step := range []struct {
		keys, shown string
		gain        float64
	}{{"--", "80%", 0.8}, {"m", "MUTED", 0}, {"m", "80%", 0.8}, {"m+", "90%", 0.9}, {strings.Repeat("+", 30), "200%", 2}} {
		d.typed(step.keys)
		if d.shows(step.shown); d.radio.gain != step.gain {
			t.Errorf("gain %v after %q, want %v", d.radio.gain, step.keys, step.gain)
		}
	}
}

func TestIdleScreenSeldomWakesAndDoesNotChange(t *testing.T) {
	d := newDesk(t)
	before := d.screen()
	if wakes := d.pass(time.Minute); wakes > 1 {
		t.Errorf("%d wakes in a minute", wakes)
	}
	if d.screen() != before {
		t.Error("the screen changed")
	}
}
