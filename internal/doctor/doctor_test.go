package doctor_test

import (
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"mcptt-ptt/internal/audio"
	"mcptt-ptt/internal/audio/audiotest"
	"mcptt-ptt/internal/doctor"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/sidelink"
)

// Network needs hosts and firewalls, and is tested through the program in e2e.

// expect checks the verdicts, and what must hold for every report.
func expect(t *testing.T, r *doctor.Report, verdicts string, words ...string) {
	t.Helper()
	var got []string
	for _, c := range r.Checks {
		got = append(got, c.Name+"="+c.Verdict.String())
		if (c.Verdict >= doctor.Warning) != (c.Remedy != "") {
			t.Errorf("verdict and remedy disagree: %+v", c)
		}
	}
	if strings.Join(got, " ") != verdicts || r.Passed == strings.Contains(verdicts, "failed") {
		t.Errorf("got %v, passed %v; want %s", got, r.Passed, verdicts)
	}
	var b strings.Builder
	if err := r.WriteText(&b); err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(b.String()) {
		if len(line) > 81 || strings.Contains(line, "\x1b") {
			t.Errorf("unfit for a terminal: %q", line)
		}
	}
	for _, word := range words {
		if !strings.Contains(strings.Join(strings.Fields(b.String()), " "), word) {
			t.Errorf("%q is missing from:\n%s", word, &b)
		}
	}
}

func TestSound(t *testing.T) {
	for _, c := range []struct {
		name, device    string
		level           float64
		failure         audiotest.Failure
		verdicts, words string
	}{
		{"working", "", 0.25, 0, "microphone=ok speaker=ok", "<- microphone, speaker"},
		{"quiet", "", 0.002, 0, "microphone=warning speaker=ok", "-54 dBFS"},
		{"overloaded", "head", 1, 0, "microphone=warning speaker=ok", "Lower the input volume"},
		{"muted", "0", 0, 0, "microphone=failed speaker=ok", "only zeros"},
		{"misnamed", "horn", 0.25, 0, "microphone=failed speaker=failed", `no speaker matches "horn" remedy`},
		{"hanging", "", 0.25, audiotest.Hangs, "microphone=failed speaker=failed", "sound stops"},
	} {
		t.Run(c.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				card := audiotest.Headset()
				card.Name, card.Says = "Headset\x1b[2J", audiotest.Sine(1000, c.level)
				driver := audiotest.New(card)
				defer driver.Release()
				if c.failure != 0 {
					time.AfterFunc(time.Second, func() { driver.Unplug(card, c.failure) })
				}
				r, wanted := doctor.NewReport(), floor.Opt[string]{Value: c.device, Set: true}
				r.Sound(t.Context(), audio.NewSystem(driver), wanted, wanted)
				expect(t, r, c.verdicts, c.words)
			})
		})
	}
}

func TestASpeakerThatTakesNoSoundFails(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		card := audiotest.Headset()
		driver := audiotest.New(card)
		time.AfterFunc(100*time.Millisecond, func() { driver.Unplug(card, audiotest.Stalls) })
		r := doctor.NewReport()
		r.Sound(t.Context(), audio.NewSystem(driver), floor.Opt[string]{}, floor.Opt[string]{Set: true})
		expect(t, r, "microphone=skipped speaker=failed", "takes no sound", "<- speaker")
	})
}

func TestKeys(t *testing.T) {
	r := doctor.NewReport()
	r.Keys(true, nil)
	r.Keys(false, nil)
	r.Keys(false, errors.New("no terminal"))
	expect(t, r, "keys=ok keys=warning keys=skipped", "hold Space", "kitty", "no terminal")
}

// radio is a roster as a function of the time since joining.
type radio struct {
	joined time.Time
	roster func(time.Duration) []event.Peer
	events chan event.Event
}

func (r radio) Roster() []event.Peer          { return r.roster(time.Since(r.joined)) }
func (r radio) Subscribe() <-chan event.Event { return r.events }

func TestGroup(t *testing.T) {
	fire, _ := sidelink.ParseGroup("239.1.2.3:6000")
	peer := func(name floor.UserID) event.Peer { return event.Peer{Party: floor.Party{User: name}, Reports: true} }
	synctest.Test(t, func(t *testing.T) {
		r := doctor.NewReport()
		r.Group(t.Context(), fire, radio{time.Now(), func(age time.Duration) []event.Peer {
			bob, carol, dave, erin := peer("bob\x1b[2J"), peer("carol"), peer("dave"), peer("erin")
			bob.RoundTrip = floor.Opt[time.Duration]{Value: 3 * time.Millisecond, Set: true}
			carol.OneWay, dave.Reports = age > 12*time.Second, false
			return []event.Peer{bob, carol, dave, erin}
		}, nil})
		expect(t, r, "group=ok peer=ok peer=failed peer=warning peer=warning", "round trip 3.0 ms", "carol is heard, but does not hear us", "6000,6001,6002")

		r = doctor.NewReport()
		empty := radio{time.Now(), func(time.Duration) []event.Peer { return nil }, make(chan event.Event, 1)}
		empty.events <- event.Event{Body: event.Warning{Text: "wrong key"}}
		r.Group(t.Context(), fire, empty)
		expect(t, r, "group=warning radio=warning", "nobody else", "wrong key")
		if took := time.Since(empty.joined); took >= doctor.LongestStay {
			t.Errorf("an empty group took %v", took)
		}
	})
}
