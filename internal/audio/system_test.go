package audio_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/audio"
	"mcptt-ptt/internal/audio/audiotest"
)

func TestChoose(t *testing.T) {
	devices := []audio.Device{
		{Number: 0, Name: "sysdefault", Inputs: 2, Outputs: 2},
		{Number: 1, Name: "HDMI 2", Outputs: 8},
		{Number: 2, Name: "USB Headset\x1b[2J", Inputs: 1, Outputs: 2, DefaultInput: true},
		{Number: 3, Name: "default", Inputs: 32, Outputs: 32},
	}
	for wanted, number := range map[string]int{"": 2, "headset": 2, "DEFAULT": 3, "0": 0, "2": 2} {
		if d, err := audio.Choose(devices, audio.Input, wanted); err != nil || d.Number != number {
			t.Errorf("%q: device %d, %v", wanted, d.Number, err)
		}
	}
	for _, wanted := range []string{"hdmi", "1", "9"} {
		_, err := audio.Choose(devices, audio.Input, wanted)
		if !errors.As(err, new(*audio.NotFoundError)) || !strings.Contains(err.Error(), `2  USB Headset\x1b[2J`) || strings.Contains(err.Error(), "HDMI") {
			t.Errorf("%q: %v", wanted, err)
		}
	}
	if _, err := audio.Choose(devices, audio.Output, ""); !errors.As(err, new(*audio.NoDeviceError)) {
		t.Errorf("no default speaker: %v", err)
	}
}

func TestOnlyADeviceThatTheUserNamedIsMoreThanMissing(t *testing.T) {
	run(t, func(r *rig) {
		if _, err := r.system.OpenSpeaker(audio.SpeakerConfig{Device: "horn"}); !errors.As(err, new(*audio.NotFoundError)) {
			r.Errorf("an unknown name: %v", err)
		}
		r.driver.Unplug(r.card, audiotest.Errs)
		if _, err := r.system.OpenSpeaker(audio.SpeakerConfig{}); !errors.As(err, new(*audio.NoDeviceError)) || !strings.Contains(err.Error(), "unavailable") {
			r.Errorf("a default that will not open: %v", err)
		}
		if _, err := r.system.OpenSpeaker(audio.SpeakerConfig{Device: "head"}); err == nil || errors.As(err, new(*audio.NoDeviceError)) {
			r.Errorf("a named one that will not open: %v", err)
		}
	})
}

func TestOneKilohertzStaysOneKilohertzInAnyFormat(t *testing.T) {
	for _, rate := range []int{8000, 16000, 22050, 44100, 48000, 96000} {
		for _, channels := range []int{1, 2, 6} {
			t.Run(fmt.Sprint(rate, "x", channels), func(t *testing.T) {
				run(t, func(r *rig) {
					r.card.Rate, r.card.Inputs, r.card.Outputs, r.card.Fussy = rate, channels, channels, true
					r.card.Says = audiotest.Sine(1000, 16000.0/math.MaxInt16)
					r.microphone("").Key(true)
					r.speak(r.speaker(), sine(1000, audio.Rate, audio.Rate))
					r.wait(50 * ms)
					if a, db := purity(r.take(&r.delivered), 1000, audio.Rate); math.Abs(a-16000) > 50 || db < 60 {
						r.Errorf("captured with amplitude %.0f, %.0f dB above the rest", a, db)
					}
					if a, db := purity(r.take(&r.played), 1000, rate); math.Abs(a-16000) > 50 || db < 60 {
						r.Errorf("played with amplitude %.0f, %.0f dB above the rest", a, db)
					}
				})
			})
		}
	}
}

func TestAnUnpluggedHeadsetIsNoticedAndReopened(t *testing.T) {
	for name, how := range map[string]audiotest.Failure{"stalls": audiotest.Stalls, "errs": audiotest.Errs, "hangs": audiotest.Hangs} {
		t.Run(name, func(t *testing.T) {
			run(t, func(r *rig) {
				r.card.Says = audiotest.Sine(1000, 0.5)
				m, s := r.microphone(""), r.speaker()
				m.Key(true)
				r.speak(s, steady(1, 1010*ms))
				r.driver.Unplug(r.card, how)
				r.speak(s, steady(2, 100*ms))
				r.wait(700 * ms)
				r.expectChanges(true, true)
				if s.Write(steady(2, time.Second)); m.Level() != 0 || s.Queued() != 0 {
					r.Errorf("while lost: level %v, queued %v", m.Level(), s.Queued())
				}
				m.Key(false)

				r.wait(time.Minute)
				r.take(&r.delivered)
				r.take(&r.played)
				r.driver.Plug(r.card)
				r.wait(6 * time.Second)
				r.expectChanges(false, false)
				m.Key(true)
				r.speak(s, steady(1, time.Second))
				r.wait(100 * ms)
				if in, out := r.take(&r.delivered), trim(r.take(&r.played)); len(in) < audio.Rate || len(out) != audio.Rate {
					r.Errorf("afterwards %d samples captured and %d played", len(in), len(out))
				}
			})
		})
	}
}

func TestCloseReturnsThoughTheDriverHangs(t *testing.T) {
	run(t, func(r *rig) {
		r.microphone("")
		r.speaker()
		r.driver.Unplug(r.card, audiotest.Hangs)
		if err := r.system.Close(); err == nil || r.now() > time.Second {
			r.Errorf("after %v: %v", r.now(), err)
		}
	})
}

func TestADeviceChosenByNumberIsFoundAgainUnderAnother(t *testing.T) {
	run(t, func(r *rig) {
		m := r.microphone("0")
		r.wait(time.Second)
		r.driver.Unplug(r.card, audiotest.Errs)
		r.driver.Plug(&audiotest.Card{Device: audio.Device{Name: "Webcam", Inputs: 1, Rate: audio.Rate}})
		r.wait(10 * time.Second)
		r.expectChanges(true)
		r.driver.Plug(r.card)
		r.wait(6 * time.Second)
		if r.expectChanges(false); m.Name() != "Headset" {
			r.Errorf("it opened %s", m.Name())
		}
	})
}

func TestTheSearchForALostSpeakerNeverCutsIntoSpeech(t *testing.T) {
	run(t, func(r *rig) {
		horn := func() *audiotest.Card {
			return &audiotest.Card{Device: audio.Device{Name: "Horn", Outputs: 1, Rate: audio.Rate, DefaultOutput: true}}
		}
		old := horn()
		r.card.DefaultOutput = false
		r.driver.Plug(old)
		if err := r.driver.Scan(); err != nil {
			r.Fatal(err)
		}
		m := r.microphone("")
		r.speaker()
		m.Key(true)
		r.wait(time.Second)
		r.driver.Unplug(old, audiotest.Stalls)
		r.driver.Plug(horn()) // only a scan finds it
		r.wait(19*time.Second + 10*ms)
		if r.expectChanges(true); len(r.take(&r.delivered)) != 20*audio.Rate {
			r.Error("the microphone was interrupted")
		}
		m.Key(false)
		r.wait(6 * time.Second)
		r.expectChanges(false)
		m.Key(true)
		if r.wait(time.Second); len(r.take(&r.delivered)) == 0 {
			r.Error("the microphone was not reopened")
		}
	})
}
