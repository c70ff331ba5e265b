package live

import (
	"errors"
	"strings"
	"time"

	"mcptt-ptt/internal/audio"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/radio"
)

// Sound says where a Station's voice comes from and goes to.
type Sound struct {
	Driver audio.Driver
	// Microphone and Speaker name devices, "" being the default one. Each is
	// unset if no device is wanted.
	Microphone, Speaker floor.Opt[string]
	// Clip is what is said when there is no microphone.
	Clip  []int16
	Tones bool
	Gain  float64
	// Verbose passes on what the sound libraries print.
	Verbose bool
}

// hostJitter covers a sound server's gulps and a scheduler's delays at both ends.
// A user who chooses short frames has asked for the least delay, and gets less.
func hostJitter(frame time.Duration) time.Duration {
	if frame < 20*time.Millisecond {
		return 5 * time.Millisecond
	}
	return 13 * time.Millisecond
}

type sound struct {
	system     *audio.System
	microphone *audio.Microphone
	speaker    *audio.Speaker
	tones      bool
}

// openSound carries on without a default device that is missing, and says so
// once. A missing device that the user named is an error.
func (s *Station) openSound(cfg *radio.Config, ready *event.Ready) error {
	askForPromptness() // before the sound libraries start their threads
	want, d := s.opts.Sound, &s.sound
	if !want.Microphone.Set && !want.Speaker.Set {
		return nil
	}
	d.system, d.tones = audio.NewSystem(want.Driver), want.Tones
	var noMicrophone, noSpeaker *audio.NoDeviceError
	var err error
	if want.Microphone.Set {
		d.microphone, err = d.system.OpenMicrophone(audio.MicrophoneConfig{
			Device: want.Microphone.Value, Frame: cfg.Frame, Deliver: s.captured, Notify: s.deviceChanged,
		})
		if err == nil {
			cfg.Microphone, ready.Input = d.microphone, d.microphone.Name()
		} else if !errors.As(err, &noMicrophone) {
			return err
		}
	}
	if want.Speaker.Set {
		d.speaker, err = d.system.OpenSpeaker(audio.SpeakerConfig{Device: want.Speaker.Value, Notify: s.deviceChanged})
		if err == nil {
			d.speaker.SetGain(want.Gain)
			cfg.Speaker, cfg.HostJitter, ready.Output = d.speaker, hostJitter(cfg.Frame), d.speaker.Name()
		} else if !errors.As(err, &noSpeaker) {
			return err
		}
	}

	const remedy = "; 'mcptt-ptt doctor' looks into it"
	instead := "silence is sent while you talk"
	if len(want.Clip) > 0 {
		instead = "a recorded voice speaks for you"
	}
	switch {
	case noMicrophone != nil && noSpeaker != nil:
		s.opts.Warnings = append(s.opts.Warnings, "no sound card: "+instead+", and nothing is played"+remedy)
	case noMicrophone != nil:
		s.opts.Warnings = append(s.opts.Warnings, "no microphone: "+instead+remedy)
	case noSpeaker != nil:
		s.opts.Warnings = append(s.opts.Warnings, "no speaker: nothing is played"+remedy)
	}
	if want.Verbose {
		for line := range strings.Lines(d.system.Log()) {
			s.opts.Warnings = append(s.opts.Warnings, "sound library: "+strings.TrimSpace(line))
		}
	}
	return nil
}

// HasSound reports whether a microphone or a speaker is open.
func (s *Station) HasSound() bool { return s.sound.microphone != nil || s.sound.speaker != nil }

// SetGain sets the volume of the speaker: 0 mutes, and 1 changes nothing.
func (s *Station) SetGain(gain float64) {
	if s.sound.speaker != nil {
		s.sound.speaker.SetGain(gain)
	}
}

func (s *Station) captured(pcm []int16) {
	s.With(func(now time.Duration) {
		if !s.sound.microphone.Stale() {
			s.radio.Capture(now, pcm)
		}
	})
}

func (s *Station) deviceChanged(c audio.Change) {
	s.With(func(now time.Duration) {
		var microphone radio.Microphone
		if c.Lost {
			s.say(event.Warning{Text: c.Text})
		} else {
			s.say(event.Info{Text: c.Text})
			microphone = s.sound.microphone
		}
		if c.Direction == audio.Input {
			s.radio.SetMicrophone(now, microphone)
		}
	})
}

var tones = map[floor.NoticeKind]audio.Tone{
	floor.TalkNow:      audio.TalkNow,
	floor.InQueue:      audio.Queued,
	floor.YourTurn:     audio.YourTurn,
	floor.TimeNearlyUp: audio.TimeNearlyUp,

	floor.Denied: audio.Denied, floor.Busy: audio.Denied, floor.ListenOnly: audio.Denied, floor.NoAnswer: audio.Denied,
	floor.NoServer: audio.Denied, floor.TurnLost: audio.Denied, floor.RequestLost: audio.Denied,

	floor.Preempted: audio.Preempted, floor.Yielded: audio.Preempted, floor.Revoked: audio.Preempted, floor.TimeUp: audio.Preempted,
}

// follow keeps the devices in step with the radio, and adds their counts to
// the summary.
func (d *sound) follow(body event.Body) event.Body {
	switch b := body.(type) {
	case event.Summary:
		if d.microphone != nil {
			b.Overflows = d.microphone.Overflows()
		}
		if d.speaker != nil {
			b.Underflows = d.speaker.Underflows()
		}
		return b
	case event.Notice:
		if tone, ok := tones[b.Kind]; ok && d.tones && d.speaker != nil {
			d.speaker.Play(tone)
		}
	case event.Received, event.Sent:
		if d.speaker != nil {
			d.speaker.Prepare()
		}
	}
	return body
}

func (d *sound) close() {
	if d.system != nil {
		_ = d.system.Close() // a device that will not close is past our help
	}
}
