package doctor

import (
	"context"
	"fmt"
	"math"
	"strings"
	"sync/atomic"
	"time"

	"mcptt-ptt/internal/audio"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/media"
)

const (
	// ListenFor is how long the microphone is listened to.
	ListenFor = 2 * time.Second
	// startPatience is how long a device may take to start, as Bluetooth does.
	startPatience = 3 * time.Second
	glance        = 50 * time.Millisecond

	quietPeak = 0.01 // -40 dBFS: no one is speaking into it
	loudPeak  = 0.99
)

// Device is a sound device, and whether a radio would use it.
type Device struct {
	audio.Device
	Microphone bool `json:"used_as_microphone"`
	Speaker    bool `json:"used_as_speaker"`
}

func (d Device) cells() []string {
	var uses []string
	if d.Microphone {
		uses = append(uses, "microphone")
	}
	if d.Speaker {
		uses = append(uses, "speaker")
	}
	var mark string
	if len(uses) > 0 {
		mark = "<- " + strings.Join(uses, ", ")
	}
	return []string{fmt.Sprint(d.Number), d.Name, fmt.Sprintf("%d in, %d out", d.Inputs, d.Outputs), d.Host, mark}
}

// Sound lists the devices and tries those that a radio would use. Each is named
// as for audio.Choose, or unset if no device is wanted.
func (r *Report) Sound(ctx context.Context, system *audio.System, microphone, speaker floor.Opt[string]) {
	devices, err := system.Devices()
	if err != nil {
		r.add("sound", Failed, err.Error(), "Restart the sound server, or use --input none --output none.")
		return
	}
	used := func(d audio.Device, dir audio.Direction, wanted floor.Opt[string]) bool {
		chosen, err := audio.Choose(devices, dir, wanted.Value)
		return wanted.Set && err == nil && chosen == d
	}
	for _, d := range devices {
		r.Devices = append(r.Devices, Device{d, used(d, audio.Input, microphone), used(d, audio.Output, speaker)})
	}
	if microphone.Set {
		r.microphone(ctx, system, microphone.Value)
	} else {
		r.add("microphone", Skipped, "--input names no device", "")
	}
	if speaker.Set {
		r.speaker(ctx, system, speaker.Value)
	} else {
		r.add("speaker", Skipped, "--output names no device", "")
	}
}

func (r *Report) microphone(ctx context.Context, system *audio.System, device string) {
	const name = "microphone"
	var samples atomic.Int64
	var loudest atomic.Uint64 // a float's bits
	m, err := system.OpenMicrophone(audio.MicrophoneConfig{Device: device, Frame: 20 * time.Millisecond, Deliver: func(pcm []int16) {
		loudest.Store(math.Float64bits(max(media.Peak(pcm), math.Float64frombits(loudest.Load()))))
		samples.Add(int64(len(pcm)))
	}})
	if err != nil {
		r.add(name, Failed, missing(err), noDeviceRemedy("--input"))
		return
	}
	m.Key(true)
	whole := await(ctx, ListenFor+startPatience, func() bool { return samples.Load() >= int64(audio.Samples(ListenFor)) })
	_ = m.Close() // if it hangs, it has also stopped, and that is the finding

	peak := math.Float64frombits(loudest.Load())
	level := fmt.Sprintf("%s peaked at %.0f dBFS", m.Name(), 20*math.Log10(peak)+0.001)
	switch {
	case !whole:
		r.add(name, Failed, m.Name()+" opens, but its sound stops or never starts", "Plug it in again, or restart the sound server.")
	case peak == 0:
		r.add(name, Failed, m.Name()+" gives only zeros: it is muted, or this program may not use it", mutedRemedy())
	case peak < quietPeak:
		r.add(name, Warning, level+", which is very quiet", "Run this again and speak. If you did, raise the input volume or choose another with --input.")
	case peak > loudPeak:
		r.add(name, Warning, m.Name()+" is overloaded", "Lower the input volume, or move it away from your mouth.")
	default:
		r.add(name, OK, level, "")
	}
}

func (r *Report) speaker(ctx context.Context, system *audio.System, device string) {
	const name = "speaker"
	s, err := system.OpenSpeaker(audio.SpeakerConfig{Device: device})
	if err != nil {
		r.add(name, Failed, missing(err), noDeviceRemedy("--output"))
		return
	}
	// The silence under the tone drains only if the device really runs.
	length := audio.YourTurn.Duration() + 400*time.Millisecond
	s.Play(audio.YourTurn)
	s.Write(make([]int16, audio.Samples(length)))
	played := await(ctx, length+startPatience, func() bool { return s.Queued() == 0 }) && s.Working()
	_ = s.Close() // as for the microphone

	if !played {
		r.add(name, Failed, s.Name()+" opens, but takes no sound", "Plug it in again, or restart the sound server.")
		return
	}
	r.add(name, OK, s.Name()+" played three rising notes; if you heard nothing, raise the volume or choose another with --output", "")
}

// missing leaves out the list of devices, which the report has already.
func missing(err error) string {
	finding, _, _ := strings.Cut(err.Error(), "; give")
	return finding
}

// await reports whether done became true in time.
func await(ctx context.Context, limit time.Duration, done func() bool) bool {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	ticker := time.NewTicker(glance)
	defer ticker.Stop()
	for !done() {
		select {
		case <-ctx.Done():
			return false
		case <-ticker.C:
		}
	}
	return true
}
