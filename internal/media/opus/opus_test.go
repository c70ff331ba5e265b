package opus_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	libopus "gopkg.in/hraban/opus.v2"

	"mcptt-ptt/internal/media"
	"mcptt-ptt/internal/media/mediatest"
	"mcptt-ptt/internal/media/opus"
)

const ms = time.Millisecond

func say(t *testing.T, b mediatest.Burst) []mediatest.Packet {
	t.Helper()
	if b.Codec == nil {
		b.Codec = opus.Codec{}
	}
	packets, err := b.Packets()
	if err != nil {
		t.Fatal(err)
	}
	return packets
}

// hear gives the recording of some packets, and their account as played.
func hear(codec media.Codec, packets []mediatest.Packet) ([]int16, media.Burst) {
	var r mediatest.Recording
	ear := mediatest.NewEar(media.ListenerConfig{Codec: codec, Recorder: &r, FECWait: media.WaitAlways})
	ear.Hear(packets...)
	ear.Release()
	return r.PCM, ear.Bursts[0]
}

// syllables changes its pitch and level every 60 ms, so that a guess at a lost
// frame is a poor one.
func syllables(n int) (pcm []int16) {
	for i := range n {
		pitch, level := 110+float64(i*37%120), 1500+float64(i*2300%5000)
		for j := range media.Samples(60 * ms) {
			phase := 2 * math.Pi * pitch * float64(j) / media.Rate
			pcm = append(pcm, int16(level*(math.Sin(2*phase)+math.Sin(5*phase)/2+math.Sin(11*phase)/4)))
		}
	}
	return pcm
}

func distance(a, b []int16) (sum float64) {
	for i := range a {
		sum += math.Pow(float64(a[i])-float64(b[i]), 2)
	}
	return sum
}

func TestFECIsPresentBeforeAnyLossIsReported(t *testing.T) {
	for _, cfg := range []media.SenderConfig{
		{}, {Frame: 10 * ms}, {Frame: 40 * ms}, {Frame: 60 * ms},
		{Bitrate: 20000}, {Bitrate: 24000}, {Bitrate: 24000, Frame: 10 * ms}, {Bitrate: 29000, Frame: 10 * ms}, {Bitrate: 64000},
	} {
		packets := say(t, mediatest.Burst{SenderConfig: cfg, Speech: syllables(20)})
		total := len(packets)
		packets = slices.DeleteFunc(packets, func(p mediatest.Packet) bool { return !opus.Codec{}.HasFEC(p.Data[12:]) })
		if len(packets) < total*8/10 {
			t.Errorf("%v at %d bit/s: %d of %d packets carry FEC", cfg.Frame, cfg.Bitrate, len(packets), total)
		}
	}
}

type blindToFEC struct{ opus.Codec }

func (blindToFEC) HasFEC([]byte) bool { return false }

func TestFECComesCloserThanConcealment(t *testing.T) {
	packets := say(t, mediatest.Burst{Speech: syllables(50)})
	clean, _ := hear(opus.Codec{}, packets)
	copies := 0
	for i := 140; i > 10; i -= 10 {
		if (opus.Codec{}).HasFEC(packets[i+1].Data[12:]) {
			copies++
		}
		packets = slices.Delete(packets, i, i+1)
	}
	repaired, b := hear(opus.Codec{}, packets)
	guessed, _ := hear(blindToFEC{}, packets)
	if b.Lost != 13 || b.Recovered != copies || distance(clean, repaired) > distance(clean, guessed)/2 {
		t.Errorf("%+v; the error is %.3g with FEC and %.3g without", b, distance(clean, repaired), distance(clean, guessed))
	}
}

func TestNothingIsRecoveredFromPacketsWithoutFEC(t *testing.T) {
	packets := say(t, mediatest.Burst{SenderConfig: media.SenderConfig{Codec: opus.Codec{WithoutFEC: true}}, Speech: syllables(20)})
	if _, b := hear(opus.Codec{}, slices.Delete(packets, 30, 31)); b.Recovered != 0 || b.Concealed != 1 {
		t.Errorf("reported %+v", b)
	}
}

func TestReportedLossBuysAStrongerCopy(t *testing.T) {
	size := func(loss float64) (octets float64) {
		for _, p := range say(t, mediatest.Burst{Speech: syllables(30), Loss: loss}) {
			octets += float64(len(p.Data) - 12)
		}
		return octets
	}
	if ratio := size(1) / size(0); ratio < 1.1 || ratio > 1.35 {
		t.Errorf("packets grow by a factor of %.2f", ratio)
	}
}

func TestLastSoundComesOutOfTheEncoder(t *testing.T) {
	speech := make([]int16, media.Samples(200*ms))
	copy(speech[media.Samples(196*ms):], mediatest.Vowel(4*ms))
	if pcm, _ := hear(opus.Codec{}, say(t, mediatest.Burst{Speech: speech})); media.Peak(pcm) < media.Peak(speech)/3 {
		t.Errorf("a peak of %.2f came out as %.2f", media.Peak(speech), media.Peak(pcm))
	}
}

func TestEncoderCarriesNothingIntoTheNextBurst(t *testing.T) {
	var packets []mediatest.Packet
	sender, err := media.NewSender(media.SenderConfig{Codec: opus.Codec{}, Send: func(p []byte) {
		packets = append(packets, mediatest.Packet{Data: slices.Clone(p)})
	}})
	if err != nil {
		t.Fatal(err)
	}
	sender.Permit(0)
	sender.Write(0, syllables(5))
	sender.Discard()
	packets = nil
	sender.Permit(time.Second)
	sender.Write(time.Second, make([]int16, media.Samples(100*ms)))
	if pcm, _ := hear(opus.Codec{}, packets); media.Peak(pcm) > 0.0002 || (opus.Codec{}).HasFEC(packets[0].Data[12:]) {
		t.Errorf("the silent burst has a peak of %.4f, or a copy of the last", media.Peak(pcm))
	}
}

// foreign is another program's encoder: stereo, with DTX, in any mode.
func foreign(t *testing.T, application libopus.Application, frame time.Duration, speech []int16) (packets []mediatest.Packet) {
	t.Helper()
	encoder, err := libopus.NewEncoder(media.Rate, 2, application)
	if err != nil || encoder.SetDTX(true) != nil || encoder.SetBitrate(64000) != nil || encoder.SetComplexity(1) != nil {
		t.Fatal("cannot set up the encoder", err)
	}
	var p media.Packet
	p.Version = 2
	for at, n := 0, media.Samples(frame); at+n <= len(speech); at += n {
		var stereo []int16
		for _, v := range speech[at : at+n] {
			stereo = append(stereo, v, v/2)
		}
		payload := make([]byte, 1400)
		size, err := encoder.Encode(stereo, payload)
		if err != nil {
			t.Fatal(err)
		}
		if size <= 2 {
			continue
		}
		p.SequenceNumber, p.Timestamp, p.Payload = p.SequenceNumber+1, uint32(at), payload[:size]
		data, err := p.Marshal()
		if err != nil {
			t.Fatal(err)
		}
		packets = append(packets, mediatest.Packet{At: media.Duration(at), Data: data})
	}
	return packets
}

func TestOtherSendersStereoFrameSizesAndDTX(t *testing.T) {
	word := syllables(6)
	speech := slices.Concat(word, make([]int16, media.Samples(1200*ms)), word)
	for _, application := range []libopus.Application{libopus.AppVoIP, libopus.AppRestrictedLowdelay} {
		for _, frame := range []time.Duration{2500 * time.Microsecond, 5 * ms, 10 * ms, 20 * ms, 40 * ms, 60 * ms, 120 * ms} {
			packets := foreign(t, application, frame, speech)
			pcm, b := hear(opus.Codec{}, slices.Delete(packets, 1, 2))
			if len(pcm) != len(speech) || b.Lost != 1 || b.Concealed+b.Recovered != 1 || media.Peak(pcm[len(pcm)-len(word):]) < media.Peak(word)/2 {
				t.Errorf("%v frames: %d of %d samples, %+v", frame, len(pcm), len(speech), b)
			}
		}
	}
}

func TestGarbagePayloadsKeepTheirPlaceInTime(t *testing.T) {
	packets := say(t, mediatest.Burst{Speech: syllables(40)})
	want, _ := hear(opus.Codec{}, packets)
	random := rand.NewChaCha8([32]byte{})
	for _, p := range packets[10:60] {
		_, _ = random.Read(p.Data[13:]) // cannot fail
	}
	got, _ := hear(opus.Codec{}, packets)
	tail := len(want) - media.Samples(300*ms)
	if len(got) != len(want) || distance(got[tail:], want[tail:]) > distance(make([]int16, len(want)-tail), want[tail:])/10 {
		t.Errorf("%d samples, want %d, or the decoder did not recover", len(got), len(want))
	}
}

func TestSimulatorsSilenceIsRealOpus(t *testing.T) {
	for _, frame := range []time.Duration{2500 * time.Microsecond, 5 * ms, 10 * ms, 20 * ms, 40 * ms, 60 * ms} {
		packets := say(t, mediatest.Burst{SenderConfig: media.SenderConfig{Codec: media.Silence{}, Frame: frame}, Speech: syllables(4)})
		if pcm, b := hear(opus.Codec{}, packets); len(pcm) != media.Samples(240*ms) || media.Peak(pcm) > 0 || b.Concealed > 0 {
			t.Errorf("%v frames: %d samples with a peak of %v, %+v", frame, len(pcm), media.Peak(pcm), b)
		}
	}
}

func TestImpossibleSettingsAreRefused(t *testing.T) {
	for _, cfg := range []media.EncoderConfig{{Frame: 30 * ms, Bitrate: 32000}, {Frame: 20 * ms, Bitrate: 32}, {Frame: 20 * ms, Bitrate: 600000}} {
		if _, err := (opus.Codec{}).NewEncoder(cfg); err == nil {
			t.Errorf("%+v was accepted", cfg)
		}
	}
}

// voicePath returns a function that takes 200 ms of speech from microphone to
// speaker and recorder, losing one packet of the ten.
func voicePath(tb testing.TB) func() {
	tb.Helper()
	var recording mediatest.Recording
	ear := mediatest.NewEar(media.ListenerConfig{Codec: opus.Codec{}, Recorder: &recording})
	session := media.NewSession(media.SessionConfig{SSRC: 2})
	var packet media.Packet
	sender, err := media.NewSender(media.SenderConfig{Codec: opus.Codec{}, SSRC: 1, Send: func(p []byte) {
		if media.Parse(p, &packet) == nil && packet.SequenceNumber%10 != 5 {
			session.Heard(ear.Now, &packet)
			ear.Push(ear.Now, &packet)
		}
	}})
	if err != nil {
		tb.Fatal(err)
	}
	sender.Permit(0)
	speech := syllables(4)
	return func() {
		for i := range 40 {
			ear.Until(ear.Now + 5*ms)
			sender.Write(ear.Now, speech[240*i:240*(i+1)])
		}
		ear.Speaker.Played, recording.PCM = ear.Speaker.Played[:0], recording.PCM[:0]
	}
}

func TestVoicePathDoesNotAllocate(t *testing.T) {
	run := voicePath(t)
	for range 15 {
		run()
	}
	if n := testing.AllocsPerRun(20, run); n > 0 {
		t.Errorf("%v allocations for ten packets", n)
	}
}

func BenchmarkTenPacketsFromMicrophoneToSpeaker(b *testing.B) {
	run := voicePath(b)
	for b.Loop() {
		run()
	}
}
