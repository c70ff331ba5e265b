package media_test

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/media"
	"mcptt-ptt/internal/media/mediatest"
)

// record delivers packets in the order given to a Listener with no Speaker.
func record(t *testing.T, codec media.Codec, packets []mediatest.Packet) ([]int16, media.Burst) {
	t.Helper()
	var r mediatest.Recording
	var burst media.Burst
	l := media.NewListener(media.ListenerConfig{Codec: codec, Recorder: &r, OnBurst: func(b media.Burst) { burst = b }})
	var now time.Duration
	for _, p := range packets {
		now = max(now, p.At)
		l.Push(now, parse(t, p.Data))
	}
	l.End(now)
	l.Wake(l.Deadline())
	if len(r.Begun) != 1 || !slices.Equal(r.Begun, r.Ended) {
		t.Errorf("recordings begun %v and ended %v, want one", r.Begun, r.Ended)
	}
	return r.PCM, burst
}

func TestRecordingIsExactDespiteShufflingDuplicatesAndWrap(t *testing.T) {
	for seed := range uint64(20) {
		var codec tape
		speech := ramp(4 * time.Second)
		wrapping := media.SenderConfig{FirstSequence: 65500, FirstTimestamp: 1<<32 - 50000}
		packets := codec.say(t, mediatest.Burst{SenderConfig: wrapping, Speech: speech})
		random := rand.New(rand.NewPCG(seed, 0))
		var shuffled []mediatest.Packet
		for clump := range slices.Chunk(packets, 10) {
			clump = append(clump, clump[random.IntN(10)])
			random.Shuffle(len(clump), func(i, j int) { clump[i], clump[j] = clump[j], clump[i] })
			shuffled = append(shuffled, clump...)
		}
		pcm, b := record(t, &codec, shuffled)
		sameAudio(t, "the recording", pcm, speech)
		if b.Packets != 200 || b.Duplicates != 20 || b.Lost+b.Late+b.Invalid != 0 || b.Length != 4*time.Second {
			t.Errorf("seed %d: reported %+v", seed, b)
		}
	}
}

func TestOnlyTheLastOfARunOfLossesIsRecovered(t *testing.T) {
	var codec tape
	speech := ramp(time.Second)
	pcm, b := record(t, &codec, slices.Delete(codec.say(t, mediatest.Burst{Speech: speech}), 10, 13))
	clear(speech[10*960 : 12*960])
	sameAudio(t, "the recording", pcm, speech)
	if b.Lost != 3 || b.Concealed != 2 || b.Recovered != 1 {
		t.Errorf("reported %+v", b)
	}
}

func TestDamagedPayloadsAreRepaired(t *testing.T) {
	var codec tape
	speech := ramp(time.Second)
	packets := codec.say(t, mediatest.Burst{Speech: speech})
	packets[10].Data = packets[10].Data[:12] // no payload
	packets[20].Data = packets[20].Data[:15] // the decoder refuses it
	pcm, b := record(t, &codec, packets)
	sameAudio(t, "the recording", pcm, speech)
	if b.Invalid != 1 || b.Recovered != 2 || b.Concealed != 0 {
		t.Errorf("reported %+v", b)
	}
}

func TestSilenceOfTheTalkerIsRecordedUpToALimit(t *testing.T) {
	for gap, want := range map[time.Duration]time.Duration{time.Second: time.Second, time.Hour: 5 * time.Second} {
		var codec tape
		word := ramp(100 * ms)
		packets := slices.Concat(
			codec.say(t, mediatest.Burst{Speech: word, Press: time.Second}),
			codec.say(t, mediatest.Burst{SenderConfig: media.SenderConfig{FirstSequence: 5}, Speech: word, Press: 1100*ms + gap}))
		pcm, _ := record(t, &codec, packets)
		sameAudio(t, "the recording", pcm, slices.Concat(word, quiet(want), word))
	}
}

func TestAbsurdJumpsCostAtMostOnePacket(t *testing.T) {
	for name, c := range map[string]struct {
		seq     uint16
		stamp   uint32
		packets int // that are changed
		lost    int
	}{
		"timestamps leap ahead":  {0, 1 << 30, 50, 0},
		"timestamps leap back":   {0, 3 << 30, 50, 0},
		"one wild timestamp":     {0, 1 << 29, 1, 0},
		"sequence leaps ahead":   {2000, 0, 50, 1},
		"sequence leaps back":    {60000, 0, 50, 1},
		"the sender starts anew": {30000, 1 << 31, 50, 1},
	} {
		t.Run(name, func(t *testing.T) {
			codec, ear := setUp()
			speech := ramp(2 * time.Second)
			packets := codec.say(t, mediatest.Burst{Speech: speech})
			for _, p := range packets[50 : 50+c.packets] {
				binary.BigEndian.PutUint16(p.Data[2:], binary.BigEndian.Uint16(p.Data[2:])+c.seq)
				binary.BigEndian.PutUint32(p.Data[4:], binary.BigEndian.Uint32(p.Data[4:])+c.stamp)
			}
			pcm, b := record(t, codec, packets)
			sameAudio(t, "the recording's end", pcm[len(pcm)-49*960:], speech[51*960:])
			within(t, "the recording's length", len(pcm), len(speech)-960*c.lost, len(speech))
			within(t, "the packets dropped", b.Lost+b.Invalid, c.lost, c.lost)
			ear.Hear(packets...)
			within(t, "the depth", ear.Depth(), 0, 25*ms)
		})
	}
}

func TestStragglersCountUntilTheGraceIsOver(t *testing.T) {
	codec, ear := setUp()
	packets := codec.say(t, mediatest.Burst{Speech: ramp(200 * ms)})
	ear.Hear(packets[:9]...)
	ear.End(ear.Now)
	ear.Hear(packets[9])
	ear.Until(180*ms + media.Grace - 1)
	if ssrc, ok := ear.Talker(); !ok || ssrc != 1 {
		t.Fatal("the burst ended early")
	}
	ear.Until(time.Second)
	sameAudio(t, "the sound", sound(ear.Speaker.Played), ramp(200*ms))
	if _, ok := ear.Talker(); ok || len(ear.Bursts) != 1 || ear.Bursts[0].Packets != 10 || ear.Deadline() != datagram.Never {
		t.Errorf("reported %+v", ear.Bursts)
	}
}

func TestSameTalkerAgainWithinTheGraceIsANewBurst(t *testing.T) {
	for _, dropped := range []int{0, 1} { // the marked packet may be lost
		codec, ear := setUp()
		ear.Hear(codec.say(t, mediatest.Burst{Speech: ramp(200 * ms)})...)
		ear.End(ear.Now)
		ear.Hear(codec.say(t, mediatest.Burst{SenderConfig: media.SenderConfig{FirstSequence: 10}, Speech: ramp(400 * ms), Press: 210 * ms})[dropped:]...)
		ear.Release()
		if len(ear.Bursts) != 2 || ear.Bursts[0].Packets+ear.Bursts[1].Packets != 30-dropped {
			t.Errorf("reported %+v", ear.Bursts)
		}
	}
}

// FuzzListener takes each four octets as the wait, the steps in sequence number
// and timestamp, and the Opus header of a packet.
func FuzzListener(f *testing.F) {
	random := rand.NewChaCha8([32]byte{})
	for range 30 {
		seed := make([]byte, 2000)
		_, _ = random.Read(seed) // cannot fail
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, script []byte) {
		var r mediatest.Recording
		ear := mediatest.NewEar(media.ListenerConfig{Codec: media.Silence{}, Recorder: &r})
		var p media.Packet
		for s := range slices.Chunk(script[:len(script)/4*4], 4) {
			ear.Until(ear.Now + time.Duration(s[0]%64)*ms)
			p.SequenceNumber += uint16(int8(s[1])) << (s[1] % 8) / 16
			p.Timestamp += uint32(int8(s[2])) << (s[2] % 16)
			p.Marker, p.Payload = s[1]%5 == 0, []byte{s[3], s[2] % 8, s[1]}
			switch s[0] {
			case 253:
				p.SSRC++
			case 254:
				ear.End(ear.Now)
			case 255:
				ear.Cut(ear.Now)
			}
			ear.Push(ear.Now, &p)
			within(t, "what the speaker holds", ear.Speaker.Queued(), 0, 100*ms)
			ear.Speaker.Played, r.PCM = ear.Speaker.Played[:0], r.PCM[:0]
		}
		ear.Release()
		ear.Until(ear.Now + 2*time.Second)
		if ear.Deadline() != datagram.Never || !slices.Equal(r.Begun, r.Ended) {
			t.Errorf("left awake until %v, with recordings %v begun and %v ended", ear.Deadline(), r.Begun, r.Ended)
		}
		for _, b := range ear.Bursts {
			if b.Lost < 0 || b.Length <= 0 {
				t.Errorf("reported %+v", b)
			}
		}
	})
}

func BenchmarkCountingOnly(b *testing.B) {
	l := media.NewListener(media.ListenerConfig{Codec: media.Silence{}})
	p := parse(b, unhex(b, "806000010000014012345678f8fffe"))
	for now := time.Duration(0); b.Loop(); now += frame {
		p.SequenceNumber++
		p.Timestamp += 960
		l.Push(now, p)
	}
}
