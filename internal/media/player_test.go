package media_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"mcptt-ptt/internal/media"
	"mcptt-ptt/internal/media/mediatest"
)

func setUp() (*tape, *mediatest.Ear) {
	t := &tape{}
	return t, mediatest.NewEar(media.ListenerConfig{Codec: t})
}

// batch holds packets back until the next multiple of a period.
func batch(packets []mediatest.Packet, period time.Duration) {
	for i := range packets {
		packets[i].At += period - packets[i].At%period
	}
}

// voiced is how much of some audio is not a pause.
func voiced(pcm []int16) time.Duration {
	n := 0
	for block := range slices.Chunk(pcm, 48) {
		if media.Peak(block) > 0 {
			n += len(block)
		}
	}
	return media.Duration(n)
}

func steepest(pcm []int16) int {
	steepest := 0
	for i := range len(pcm) - 1 {
		steepest = max(steepest, int(pcm[i+1])-int(pcm[i]), int(pcm[i])-int(pcm[i+1]))
	}
	return steepest
}

func TestWireAddsThreeMillisecondsAndNeedsNoTimer(t *testing.T) {
	for _, length := range []time.Duration{2500 * time.Microsecond, 5 * ms, 10 * ms, frame, 40 * ms, 60 * ms, 120 * ms} {
		tape, ear := setUp()
		speech := ramp(2400 * ms)
		ear.Hear(tape.say(t, mediatest.Burst{SenderConfig: media.SenderConfig{Frame: length}, Speech: speech})...)
		within(t, "the depth", ear.Depth(), 3*ms, 3*ms)
		within(t, "the level", ear.Level(), 0.5, 1)
		if length <= 40*ms {
			within(t, "the number of wake-ups", ear.Wakes, 0, 0)
		}
		ear.Release()
		sameAudio(t, "the sound", sound(ear.Speaker.Played), speech)
		within(t, "the delay", onset(ear.Speaker.Played), length, length+3*ms)
		if want := (media.Burst{SSRC: 1, Start: length, Length: 2400 * ms, Packets: int(2400 * ms / length)}); !slices.Equal(ear.Bursts, []media.Burst{want}) {
			t.Errorf("reported %+v, want %+v", ear.Bursts, want)
		}
	}
}

func TestPreRollIsPlayedWholeAndWorkedOffInPauses(t *testing.T) {
	tape, ear := setUp()
	speech := mediatest.Words(3 * time.Second)
	packets := tape.say(t, mediatest.Burst{Speech: speech, Access: 60 * ms})
	ear.Hear(packets[:40]...)
	within(t, "the depth after the first pause", ear.Depth(), 0, 5*ms)
	ear.Hear(packets[40:]...)
	ear.Release()
	within(t, "the speech played", voiced(ear.Speaker.Played), voiced(speech), voiced(speech)+5*ms)
	within(t, "the jitter", ear.Bursts[0].Jitter, 0, 0)
	within(t, "the time between batches", ear.Batching(), 0, 0)
}

func TestPreRollWithNoPausesIsSplicedAtItsPitch(t *testing.T) {
	for _, length := range []time.Duration{10 * ms, frame} {
		tape, ear := setUp()
		speech := mediatest.Vowel(12 * time.Second)
		ear.Hear(tape.say(t, mediatest.Burst{SenderConfig: media.SenderConfig{Frame: length}, Speech: speech, Access: time.Second})...)
		within(t, "the depth", ear.Depth(), 0, 15*ms)
		ear.Release()
		// Whole periods taken from a periodic sound leave the same sound, shorter.
		played := sound(ear.Speaker.Played)
		sameAudio(t, "the sound", played, speech[:len(played)])
	}
}

func TestWiFiBatchesDeepenTheBufferUntilTheyStop(t *testing.T) {
	tape, ear := setUp()
	packets := tape.say(t, mediatest.Burst{Speech: mediatest.Words(24 * time.Second)})
	batch(packets[:500], 205*ms)
	for i := 500; i < 520; i++ {
		packets[i].At = max(packets[i].At, packets[499].At)
	}
	ear.Hear(packets[:50]...)
	starved := ear.Speaker.Starved
	ear.Hear(packets[50:500]...)
	within(t, "the depth", ear.Depth(), 185*ms, 215*ms)
	within(t, "the time between batches", ear.Batching(), 205*ms, 205*ms)
	within(t, "the samples missed after the first second", ear.Speaker.Starved-starved, 0, 0)
	ear.Hear(packets[500:]...)
	within(t, "the depth afterwards", ear.Depth(), 0, 5*ms)
	within(t, "the time between batches afterwards", ear.Batching(), 0, 0)
	ear.Release()
	within(t, "the late packets", ear.Bursts[0].Late, 1, 10)
}

func TestNextBurstStartsAtTheDepthLearnt(t *testing.T) {
	tape, ear := setUp()
	for _, press := range []time.Duration{0, 10 * time.Second} {
		packets := tape.say(t, mediatest.Burst{Speech: mediatest.Words(4 * time.Second), Press: press})
		batch(packets, 205*ms)
		ear.Hear(packets...)
		ear.Release()
	}
	within(t, "the late packets of the second burst", ear.Bursts[1].Late, 0, 0)

	// Even so, a listener who comes in halfway does not wait that long.
	ear.Speaker.Played = nil
	start := ear.Now
	packets := tape.say(t, mediatest.Burst{Speech: ramp(time.Second), Press: start})[20:]
	ear.Hear(packets...)
	within(t, "the wait for sound", start+onset(ear.Speaker.Played)-packets[0].At, 0, 110*ms)
}

func TestJitterWithReorderingIsAbsorbed(t *testing.T) {
	tape, ear := setUp()
	packets := tape.say(t, mediatest.Burst{Speech: mediatest.Words(30 * time.Second)})
	random := rand.New(rand.NewPCG(1, 2))
	for i := range packets {
		packets[i].At += time.Duration(random.Int64N(int64(60 * ms)))
	}
	ear.Hear(packets...)
	within(t, "the depth", ear.Depth(), 55*ms, 70*ms)
	ear.Release()
	b := ear.Bursts[0]
	within(t, "the packets lost", b.Lost, 0, 0)
	within(t, "the packets late or repaired", b.Late+b.Concealed+b.Recovered, 0, 30)
	within(t, "the jitter", b.Jitter, 12*ms, 35*ms)
}

func TestOneHiccupDoesNotShiftTheSpeech(t *testing.T) {
	tape, ear := setUp()
	speech := ramp(2 * time.Second)
	packets := tape.say(t, mediatest.Burst{Speech: speech})
	packets[50].At += 28 * ms
	packets[51].At += 8 * ms
	ear.Hear(packets...)
	ear.Release()
	played := sound(ear.Speaker.Played)
	sameAudio(t, "the sound after the hiccup", played[52*960:], speech[52*960:])
	within(t, "the late packets", ear.Bursts[0].Late, 2, 2)
}

func TestLongerPathIsNotMistakenForJitter(t *testing.T) {
	for _, step := range []time.Duration{4 * ms, 15 * ms, 25 * ms, 100 * ms} {
		for from := 100; from < 130; from += 12 {
			tape, ear := setUp()
			speech := mediatest.Words(6 * time.Second)
			packets := tape.say(t, mediatest.Burst{Speech: speech})
			for i := from; i < len(packets); i++ {
				packets[i].At += step
			}
			ear.Hear(packets...)
			within(t, "the depth", ear.Depth(), 2*ms, 6*ms)
			ear.Release()
			within(t, "the late packets", ear.Bursts[0].Late, 0, 3)
			within(t, "the speech played", voiced(ear.Speaker.Played), voiced(speech)-30*ms, voiced(speech)+90*ms)
		}
	}
}

func TestSpeechSurvivesAnyPatternOfStalls(t *testing.T) {
	speech := quiet(5 * time.Second)
	for i := range speech {
		speech[i] = int16(1000 + 100*(i/960)) // a level for each packet
	}
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 0))
		tape, ear := setUp()
		packets := tape.say(t, mediatest.Burst{Speech: speech, Access: time.Duration(seed) * 10 * ms})
		longest, freeAt := 1+random.Int64N(int64(300*ms)), time.Duration(0)
		for i := range packets {
			if random.IntN(20) == 0 {
				freeAt = max(freeAt, packets[i].At+time.Duration(random.Int64N(longest)))
			}
			packets[i].At = max(packets[i].At, freeAt)
		}
		ear.Hear(packets...)
		ear.Release()
		heard := map[int16]bool{}
		for i, played := 0, ear.Speaker.Played; i+48 < len(played); i += 48 {
			if played[i] != 0 && played[i] == played[i+48] {
				heard[played[i]] = true
			}
		}
		within(t, "the packets heard", len(heard), 245, 250)
	}
}

func TestStallThenFloodReturnsToTheTarget(t *testing.T) {
	for _, stall := range []time.Duration{300 * ms, time.Second, 5 * time.Second} {
		tape, ear := setUp()
		speech := mediatest.Words(15 * time.Second)
		packets := tape.say(t, mediatest.Burst{Speech: speech})
		for i := 100; i < len(packets); i++ {
			packets[i].At = max(packets[i].At, 2*time.Second+stall)
		}
		for _, p := range packets {
			ear.Hear(p)
			if ear.Now > 2100*ms+stall && ear.Depth() > 1520*ms || ear.Now > 7*time.Second+stall && ear.Depth() > 6*ms {
				t.Fatalf("stall of %v: the depth is %v at %v", stall, ear.Depth(), ear.Now)
			}
		}
	}
}

func TestClockDriftForAnHour(t *testing.T) {
	for _, fast := range []float64{200e-6, -200e-6} {
		// The talker never pauses, which leaves only splices and bridges.
		tape, ear := setUp()
		ear.Speaker.Fast = fast
		loop := tape.say(t, mediatest.Burst{Speech: mediatest.Vowel(100 * ms)})
		p, data := parse(t, loop[0].Data), make([]byte, len(loop[0].Data))
		starved, deepest := 0, time.Duration(0)
		for i := range int(time.Hour / frame) {
			p.Marker, p.SequenceNumber, p.Timestamp, p.Payload = i == 0, uint16(i), uint32(i*960), loop[i%5].Data[12:]
			if _, err := p.MarshalTo(data); err != nil {
				t.Fatal(err)
			}
			ear.Hear(mediatest.Packet{At: time.Duration(i) * frame, Data: data})
			ear.Speaker.Played, deepest = ear.Speaker.Played[:0], max(deepest, ear.Depth())
			if i == 0 {
				starved = ear.Speaker.Starved
			}
			if raceDetector && i > 5000 {
				break
			}
		}
		within(t, "the greatest depth", deepest, 0, 15*ms)
		within(t, "the samples missed", ear.Speaker.Starved-starved, 0, 0)
	}
}

func TestLostPacketIsBridgedWithoutAClickOrDelay(t *testing.T) {
	tape, ear := setUp()
	speech := mediatest.Vowel(time.Second)
	ear.Hear(slices.Delete(tape.say(t, mediatest.Burst{Speech: speech}), 20, 21)...)
	ear.Release()
	played := sound(ear.Speaker.Played)
	sameAudio(t, "the sound after the loss", played[22*960:], speech[22*960:])
	within(t, "the steepest step", steepest(played), 0, steepest(speech)*11/10)
	within(t, "the level in the gap", media.Peak(played[20*960:21*960]), 0.9*media.Peak(speech), 1)
	if b := ear.Bursts[0]; b.Lost != 1 || b.Concealed != 1 || b.Recovered != 0 || b.Late != 0 {
		t.Errorf("reported %+v", b)
	}
}

func TestWaitsForFECOnlyWhileItPays(t *testing.T) {
	for _, noFEC := range []bool{false, true} {
		tape, ear := setUp()
		tape.noFEC = noFEC
		packets := tape.say(t, mediatest.Burst{Speech: mediatest.Words(30 * time.Second)})
		ear.Hear(mediatest.Lose(packets[:600], 0.1, 0, 1)...)
		depth := ear.Depth()
		ear.Hear(packets[600:]...)
		within(t, "the depth once the loss is over", ear.Depth(), 0, 5*ms)
		ear.Release()
		b := ear.Bursts[0]
		within(t, "the packets repaired", b.Recovered+b.Concealed, b.Lost, b.Lost)
		if noFEC {
			within(t, "the depth without FEC", depth, 0, 5*ms)
			within(t, "the recoveries without FEC", b.Recovered, 0, 0)
		} else {
			within(t, "the depth", depth, 22*ms, 26*ms)
			within(t, "the recoveries", b.Recovered, b.Lost*7/10, b.Lost)
		}
	}
}

func TestOutageFadesOutSleepsAndResumesOnTime(t *testing.T) {
	tape, ear := setUp()
	packets := tape.say(t, mediatest.Burst{Speech: mediatest.Vowel(5 * time.Second)})
	ear.Hear(slices.Delete(packets, 50, 200)[:52]...)
	within(t, "the depth", ear.Depth(), 0, 5*ms)
	within(t, "the number of wake-ups", ear.Wakes, 1, 20)
	within(t, "the level in the outage", media.Peak(ear.Speaker.Played[media.Samples(1150*ms):4*media.Rate]), 0, 0)
}

func TestDTXIsNeitherLossNorJitter(t *testing.T) {
	tape, ear := setUp()
	var packets []mediatest.Packet
	for i := range 4 {
		start := media.SenderConfig{FirstSequence: uint16(20 * i)}
		packets = append(packets, tape.say(t, mediatest.Burst{SenderConfig: start, Speech: ramp(400 * ms), Press: time.Duration(i+1) * time.Second})...)
	}
	ear.Hear(packets...)
	within(t, "the depth", ear.Depth(), 0, 5*ms)
	ear.Release()
	if want := (media.Burst{SSRC: 1, Start: 1020 * ms, Length: 3400 * ms, Packets: 80}); !slices.Equal(ear.Bursts, []media.Burst{want}) {
		t.Errorf("reported %+v, want %+v", ear.Bursts, want)
	}
}

func TestNewTalkerFollowsTheLastOnesTail(t *testing.T) {
	tape, ear := setUp()
	first, second := ramp(200*ms), mediatest.Vowel(40*ms)
	packets := tape.say(t, mediatest.Burst{Speech: first, Access: 200 * ms})
	ear.Hear(packets...)
	ear.Hear(tape.say(t, mediatest.Burst{SenderConfig: media.SenderConfig{SSRC: 2}, Speech: second, Press: 200 * ms})...)
	ear.Hear(packets[9]) // a straggler must not take the speaker back
	ear.Release()
	played := sound(ear.Speaker.Played)
	within(t, "the sound's length", media.Duration(len(played)), 200*ms, 240*ms)
	sameAudio(t, "the first talker's start", played[:960], first[:960])
	sameAudio(t, "the second talker's end", played[len(played)-480:], second[len(second)-480:])
	if len(ear.Bursts) != 2 || ear.Bursts[0].SSRC != 1 || ear.Bursts[1].SSRC != 2 {
		t.Errorf("reported %+v", ear.Bursts)
	}
}

func TestCutLeavesNoStaleAudio(t *testing.T) {
	tape, ear := setUp()
	ear.Hear(tape.say(t, mediatest.Burst{Speech: ramp(time.Second), Access: time.Second})...)
	ear.Until(1100 * ms)
	ear.Cut(ear.Now)
	if len(ear.Bursts) != 1 || ear.Deadline() != math.MaxInt64 {
		t.Errorf("reported %+v, and next wakes at %v", ear.Bursts, ear.Deadline())
	}
	ear.Speaker.Played = nil
	next := mediatest.Vowel(100 * ms)
	ear.Hear(tape.say(t, mediatest.Burst{Speech: next, Press: 2 * time.Second})...)
	ear.Release()
	sameAudio(t, "the sound after the cut", sound(ear.Speaker.Played), next)
}

type stuckSpeaker struct{ written int }

func (s *stuckSpeaker) Write(pcm []int16)     { s.written += len(pcm) }
func (s *stuckSpeaker) Queued() time.Duration { return media.Duration(s.written) }

func TestStuckSpeakerIsNotFloodedAndTheBurstIsStillReported(t *testing.T) {
	var codec tape
	var speaker stuckSpeaker
	reported := false
	l := media.NewListener(media.ListenerConfig{Codec: &codec, Speaker: &speaker, OnBurst: func(media.Burst) { reported = true }})
	for _, p := range codec.say(t, mediatest.Burst{Speech: ramp(10 * time.Second)}) {
		l.Push(p.At, parse(t, p.Data))
	}
	l.End(10 * time.Second)
	for !reported && l.Deadline() < 12*time.Second {
		l.Wake(l.Deadline())
	}
	if !reported || speaker.Queued() > 100*ms {
		t.Errorf("reported: %v; the speaker was given %v", reported, speaker.Queued())
	}
}

func TestHostJitterIsAllowedForFromTheStart(t *testing.T) {
	tape, _ := setUp()
	ear := mediatest.NewEar(media.ListenerConfig{Codec: tape, HostJitter: 5 * ms})
	speech := ramp(2400 * ms)
	packets := tape.say(t, mediatest.Burst{Speech: speech})
	for i := 3; i < len(packets); i += 7 {
		packets[i].At += 5 * ms
	}
	ear.Hear(packets...)
	within(t, "the depth", ear.Depth(), 8*ms, 8*ms)
	ear.Release()
	sameAudio(t, "the sound", sound(ear.Speaker.Played), speech)
}
