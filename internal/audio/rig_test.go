package audio_test

import (
	"math"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"mcptt-ptt/internal/audio"
	"mcptt-ptt/internal/audio/audiotest"
)

const (
	ms    = time.Millisecond
	frame = 20 * ms
)

// rig is a System on one fake card, in virtual time. The bubble that it runs in
// also fails a test that leaves a goroutine behind.
type rig struct {
	*testing.T
	card   *audiotest.Card
	driver *audiotest.Driver
	system *audio.System
	began  time.Time

	mu        sync.Mutex
	delivered []int16
	arrivals  []time.Duration // of each frame
	played    []int16
	soundAt   time.Duration // of the first played sample that is not zero
	changes   []audio.Change
}

func run(t *testing.T, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{T: t, card: audiotest.Headset(), began: time.Now()}
		r.card.Hears = func(at time.Time, v int16) {
			r.mu.Lock()
			defer r.mu.Unlock()
			if r.played = append(r.played, v); v != 0 && r.soundAt == 0 {
				r.soundAt = at.Sub(r.began)
			}
		}
		r.driver = audiotest.New(r.card)
		r.system = audio.NewSystem(r.driver)
		defer r.driver.Release()
		defer func() { _ = r.system.Close() }() // it fails after a hang, which tests cause
		test(r)
	})
}

func (r *rig) now() time.Duration { return time.Since(r.began) }

// wait returns at a quiet moment, after which the records may be used unlocked.
func (r *rig) wait(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
	r.driver.Streams()
}

func (r *rig) notify(c audio.Change) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.changes = append(r.changes, c)
}

// expectChanges checks whether each change since the last call was a loss.
func (r *rig) expectChanges(lost ...bool) {
	r.Helper()
	r.mu.Lock()
	defer r.mu.Unlock()
	if !slices.EqualFunc(r.changes, lost, func(c audio.Change, lost bool) bool { return c.Lost == lost }) {
		r.Fatalf("at %v the changes are %+v, want lost = %v", r.now(), r.changes, lost)
	}
	r.changes = nil
}

func (r *rig) deliver(pcm []int16) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.delivered, r.arrivals = append(r.delivered, pcm...), append(r.arrivals, r.now())
}

// take returns what was recorded since the last call.
func (r *rig) take(record *[]int16) []int16 {
	r.mu.Lock()
	defer r.mu.Unlock()
	pcm := *record
	*record = nil
	return pcm
}

func (r *rig) microphone(device string) *audio.Microphone {
	r.Helper()
	m, err := r.system.OpenMicrophone(audio.MicrophoneConfig{Device: device, Frame: frame, Deliver: r.deliver, Notify: r.notify})
	if err != nil {
		r.Fatal(err)
	}
	return m
}

func (r *rig) speaker() *audio.Speaker {
	r.Helper()
	s, err := r.system.OpenSpeaker(audio.SpeakerConfig{Notify: r.notify})
	if err != nil {
		r.Fatal(err)
	}
	return s
}

// sayTheTime makes each captured sample the millisecond in which it was captured.
func (r *rig) sayTheTime() {
	r.card.Says = func(t time.Time) int16 { return int16(t.Sub(r.began)/ms + 1) }
}

// speak writes pcm as a jitter buffer does, a frame whenever little is left.
func (r *rig) speak(s *audio.Speaker, pcm []int16) {
	for piece := range slices.Chunk(pcm, audio.Samples(frame)) {
		s.Write(piece)
		time.Sleep(max(s.Queued()-3*ms, ms))
	}
}

func steady(v int16, d time.Duration) []int16 { return slices.Repeat([]int16{v}, audio.Samples(d)) }

func sine(hertz float64, rate, n int) []int16 {
	pcm := make([]int16, n)
	for i := range pcm {
		pcm[i] = int16(16000 * math.Sin(2*math.Pi*hertz*float64(i)/float64(rate)))
	}
	return pcm
}

// trim removes the zeros at both ends.
func trim(pcm []int16) []int16 {
	for len(pcm) > 0 && pcm[0] == 0 {
		pcm = pcm[1:]
	}
	for len(pcm) > 0 && pcm[len(pcm)-1] == 0 {
		pcm = pcm[:len(pcm)-1]
	}
	return pcm
}

// purity fits a sine of the given pitch to half a second from the middle of
// pcm, and returns its amplitude and its ratio in decibels to all the rest.
func purity(pcm []int16, hertz float64, rate int) (amplitude, decibels float64) {
	pcm = pcm[len(pcm)/2-rate/4:][:rate/2]
	var re, im, noise float64
	n, step := float64(len(pcm)), 2*math.Pi*hertz/float64(rate)
	for i, s := range pcm {
		re, im = re+2*float64(s)*math.Cos(step*float64(i))/n, im+2*float64(s)*math.Sin(step*float64(i))/n
	}
	for i, s := range pcm {
		noise += math.Pow(float64(s)-re*math.Cos(step*float64(i))-im*math.Sin(step*float64(i)), 2) / n
	}
	amplitude = math.Hypot(re, im)
	return amplitude, 10 * math.Log10(amplitude*amplitude/2/noise)
}
