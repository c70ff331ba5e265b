// Package mediatest runs a talker and a listener in virtual time, for tests and
// for the loss study.
package mediatest

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"mcptt-ptt/internal/media"
)

// Vowel is a steady voiced sound with a pitch of 120 Hz.
func Vowel(d time.Duration) []int16 {
	pcm := make([]int16, media.Samples(d))
	const pitch = media.Rate / 120
	for i := range pcm {
		if i >= pitch {
			pcm[i] = pcm[i-pitch]
			continue
		}
		for h := 1.0; h <= 8; h++ {
			pcm[i] += int16(5000 / h * math.Sin(2*math.Pi*h*float64(i)/pitch+h*h))
		}
	}
	return pcm
}

// Words are vowels of 400 ms with pauses of 200 ms.
func Words(d time.Duration) []int16 {
	pcm := Vowel(d)
	word, cycle := media.Samples(400*time.Millisecond), media.Samples(600*time.Millisecond)
	for i := range pcm {
		if i%cycle >= word {
			pcm[i] = 0
		}
	}
	return pcm
}

// Packet is a datagram and the time at which it is sent or arrives.
type Packet struct {
	At   time.Duration
	Data []byte
}

// Burst is something to say.
type Burst struct {
	media.SenderConfig // but for Send
	Speech             []int16
	// Press is when the speech starts, and Access how long the floor takes.
	Press, Access time.Duration
	// Loss is what the listeners are taken to have reported.
	Loss float64
}

// Packets gives what a Sender sends for the burst, fed every 2.5 ms.
func (b Burst) Packets() ([]Packet, error) {
	var packets []Packet
	now := b.Press
	b.Send = func(p []byte) { packets = append(packets, Packet{now, slices.Clone(p)}) }
	sender, err := media.NewSender(b.SenderConfig)
	if err != nil {
		return nil, err
	}
	sender.SetLoss(b.Loss)
	sender.Open(now)
	for chunk := range slices.Chunk(b.Speech, media.Rate/400) {
		now += media.Duration(len(chunk))
		sender.Write(now, chunk)
		if now-b.Press >= max(b.Access, cmp.Or(b.Frame, media.DefaultFrame)) {
			sender.Permit(now)
		}
	}
	sender.Finish(now)
	return packets, nil
}

// Lose drops a fraction of the packets, in runs of the given mean length
// (Gilbert's model), or independently if that is 0.
func Lose(packets []Packet, fraction, meanRun float64, seed uint64) []Packet {
	random := rand.New(rand.NewPCG(seed, 0))
	start, goOn := fraction, fraction
	if meanRun > 0 {
		start, goOn = fraction/(1-fraction)/meanRun, 1-1/meanRun
	}
	var kept []Packet
	chance := start
	for _, p := range packets {
		if random.Float64() < chance {
			chance = goOn
		} else {
			kept, chance = append(kept, p), start
		}
	}
	return kept
}

// Speaker is a sound device in virtual time.
type Speaker struct {
	// Fast is the fraction by which its clock runs fast.
	Fast float64
	// Played is all that came out since time zero, unless a test has cleared it.
	Played []int16
	// Starved counts the samples that were not there in time.
	Starved int

	ring  []int16
	taken int
}

// Write implements media.Speaker.
func (s *Speaker) Write(pcm []int16) { s.ring = append(s.ring, pcm...) }

// Queued implements media.Speaker.
func (s *Speaker) Queued() time.Duration { return media.Duration(len(s.ring)) }

// Flush drops what is queued.
func (s *Speaker) Flush() { s.ring = s.ring[:0] }

// Advance plays up to now.
func (s *Speaker) Advance(now time.Duration) {
	want := int(math.Round(now.Seconds()*media.Rate*(1+s.Fast))) - s.taken
	n := min(want, len(s.ring))
	s.taken, s.Starved = s.taken+want, s.Starved+want-n
	s.Played = append(s.Played, s.ring[:n]...)
	s.Played = append(s.Played, make([]int16, want-n)...)
	s.ring = s.ring[:copy(s.ring, s.ring[n:])]
}

// Ear is a Listener with its Speaker and a clock.
type Ear struct {
	*media.Listener
	Speaker Speaker
	Now     time.Duration
	Bursts  []media.Burst
	Wakes   int

	packet media.Packet
}

// NewEar fills in the configuration's Speaker and OnBurst.
func NewEar(cfg media.ListenerConfig) *Ear {
	e := &Ear{}
	cfg.Speaker = &e.Speaker
	cfg.OnBurst = func(b media.Burst) { e.Bursts = append(e.Bursts, b) }
	e.Listener = media.NewListener(cfg)
	return e
}

// Until lets time pass.
func (e *Ear) Until(t time.Duration) {
	for e.Deadline() <= t {
		e.Now = max(e.Now, e.Deadline())
		e.Speaker.Advance(e.Now)
		e.Wake(e.Now)
		if e.Wakes++; e.Deadline() <= e.Now {
			panic("mediatest: Wake left a deadline that has passed")
		}
	}
	e.Now = max(e.Now, t)
	e.Speaker.Advance(e.Now)
}

// Hear delivers packets in order of time.
func (e *Ear) Hear(packets ...Packet) {
	if len(packets) > 1 {
		packets = slices.Clone(packets)
		slices.SortStableFunc(packets, func(a, b Packet) int { return cmp.Compare(a.At, b.At) })
	}
	for _, p := range packets {
		e.Until(p.At)
		if media.Parse(p.Data, &e.packet) == nil {
			e.Push(e.Now, &e.packet)
		}
	}
}

// Release ends the burst and lets it play out.
func (e *Ear) Release() {
	e.End(e.Now)
	e.Until(e.Now + 2*time.Second)
}

// Recording is a media.Recorder that keeps everything.
type Recording struct {
	PCM          []int16
	Begun, Ended []uint32
}

// Begin implements media.Recorder.
func (r *Recording) Begin(_ time.Duration, ssrc uint32) { r.Begun = append(r.Begun, ssrc) }

// Write implements media.Recorder.
func (r *Recording) Write(pcm []int16) { r.PCM = append(r.PCM, pcm...) }

// End implements media.Recorder.
func (r *Recording) End(b media.Burst) { r.Ended = append(r.Ended, b.SSRC) }
