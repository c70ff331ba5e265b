package lab

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

// Rate is the sample rate of all sound in the lab, which is 16-bit mono.
const Rate = 48000

// Speech has espeak-ng say the text, and gives the path of a WAV file of it.
func Speech(tb testing.TB, text string) string {
	tb.Helper()
	dir, here := tb.TempDir(), Here(tb)
	raw, path := filepath.Join(dir, "raw.wav"), filepath.Join(dir, "speech.wav")
	here.Run("espeak-ng", "-w", raw, text)
	here.Run("sox", "-R", raw, path, "gain", "-6", "rate", fmt.Sprint(Rate), "gain", "-n", "-6")
	return path
}

// ReadSound has sox read a sound file, so that the program's own reader is not
// the judge of its writer. A complaint from sox, as of a wrong length in the
// header, fails the test.
func ReadSound(tb testing.TB, path string) []int16 {
	tb.Helper()
	sox := Here(tb).Start("sox", "-D", path, "-t", "s16", "-L", "-c", "1", "-r", fmt.Sprint(Rate), "-")
	raw := sox.Succeed()
	if sox.Stderr() != "" {
		tb.Errorf("reading %s: %s", path, sox.Stderr())
	}
	return samples(raw)
}

func samples(raw string) []int16 {
	sound := make([]int16, len(raw)/2)
	_, _ = binary.Decode([]byte(raw), binary.LittleEndian, sound) // the sizes agree
	return sound
}

// Length is how long a sound lasts.
func Length(sound []int16) time.Duration { return time.Duration(len(sound)) * time.Second / Rate }

// Likeness says how well what was said can be found in what was heard: the mean,
// over each half second of speech, of the best correlation of the loudness
// envelopes. The pieces must come in order, but each may have its own delay,
// since a jitter buffer stretches and shortens pauses. Speech through Opus
// scores over 0.9, other words in the same voice under 0.8, and silence 0.
func Likeness(said, heard []int16) float64 {
	const piece, slack = 100, 40 // in steps of the envelope
	a := envelope(said)
	b := append(append(make([]float64, piece), envelope(heard)...), make([]float64, piece)...)
	// best[i] is the highest total with the latest piece found at b[i].
	best := make([]float64, len(b)-piece+1)
	pieces := 0
	for at := 0; at+piece <= len(a); at += piece {
		spoken := spread(a[at:at+piece]) > 100
		if spoken {
			pieces++
		}
		next := make([]float64, len(best))
		for i := range next {
			for j := max(0, i-piece-slack); at > 0 && j <= i-piece+slack; j++ {
				next[i] = max(next[i], best[j])
			}
			if spoken {
				next[i] += correlation(a[at:at+piece], b[i:i+piece])
			}
		}
		best = next
	}
	return slices.Max(best) / float64(max(pieces, 1))
}

// envelope is the mean magnitude over 10 ms, every 5 ms.
func envelope(sound []int16) []float64 {
	const step = Rate / 200
	var levels []float64
	for ; len(sound) >= 2*step; sound = sound[step:] {
		sum := 0.0
		for _, s := range sound[:2*step] {
			sum += math.Abs(float64(s))
		}
		levels = append(levels, sum/(2*step))
	}
	return levels
}

func covariance(a, b []float64) float64 {
	var sumA, sumB, sumAB float64
	for i := range a {
		sumA, sumB, sumAB = sumA+a[i], sumB+b[i], sumAB+a[i]*b[i]
	}
	n := float64(len(a))
	return sumAB/n - sumA/n*sumB/n
}

func spread(a []float64) float64 { return math.Sqrt(max(0, covariance(a, a))) }

func correlation(a, b []float64) float64 { return covariance(a, b) / (spread(a)*spread(b) + 1) }

// Pulse is a private PulseAudio server. The sink "mouth" feeds its default
// microphone, and its default speaker is the sink "ear".
type Pulse struct {
	// Server is the pulseaudio process.
	Server *Process

	host *Host
}

const pulseSetup = `load-module module-native-protocol-unix socket=%s auth-anonymous=1
load-module module-null-sink sink_name=mouth rate=48000 channels=1 norewinds=1
load-module module-null-sink sink_name=ear rate=48000 channels=1 norewinds=1
set-default-source mouth.monitor
set-default-sink ear
`

// Pulse starts a server, which becomes the sound card of the commands that the
// host starts from now on.
func (h *Host) Pulse() *Pulse {
	h.tb.Helper()
	Need(h.tb, "pulseaudio", "pactl", "paplay", "parec")
	dir, err := os.MkdirTemp(scratch(h.tb), "pulse") // a socket's path must be short
	socket, setup := filepath.Join(dir, "socket"), filepath.Join(dir, "setup.pa")
	if err := errors.Join(err,
		os.WriteFile(setup, fmt.Appendf(nil, pulseSetup, socket), 0o600),
		os.WriteFile(filepath.Join(dir, ".asoundrc"), []byte("pcm.!default { type pulse }\nctl.!default { type pulse }\n"), 0o600),
	); err != nil {
		h.tb.Fatal(err)
	}
	h.Env = append(h.Env, "HOME="+dir, "XDG_RUNTIME_DIR="+dir, "PULSE_SERVER=unix:"+socket)
	p := &Pulse{host: h, Server: h.Start("pulseaudio", "-n", "-F", setup, "--exit-idle-time=-1", "--disable-shm", "--realtime=no")}
	p.Server.await("the server to answer", func() bool {
		info := h.Start("pactl", "get-default-sink")
		return info.Wait() == 0 && info.Stdout() == "ear\n"
	})
	return p
}

// Say plays a sound file into the microphone, and returns when it has ended.
func (p *Pulse) Say(path string) {
	p.host.tb.Helper()
	p.host.Run("paplay", "--device=mouth", "--latency-msec=200", path)
}

// Listen starts recording the speaker; heard gives what it has played so far.
func (p *Pulse) Listen() (heard func() []int16) {
	p.host.tb.Helper()
	recorder := p.host.Start("parec", "--device=ear.monitor", "--latency-msec=50", "--channels=1", "--format=s16le", fmt.Sprint("--rate=", Rate))
	recorder.await("the recording to start", func() bool { return recorder.Stdout() != "" })
	return func() []int16 { return samples(recorder.Stdout()) }
}
