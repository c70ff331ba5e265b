package media_test

import (
	"slices"
	"testing"
	"time"

	"mcptt-ptt/internal/media"
	"mcptt-ptt/internal/media/mediatest"
)

type talker struct {
	*media.Sender
	tape tape
	sent []*media.Packet
}

func newTalker(t *testing.T) *talker {
	t.Helper()
	k := &talker{tape: tape{lookahead: 312}}
	var err error
	k.Sender, err = media.NewSender(media.SenderConfig{
		Codec: &k.tape, SSRC: 7, PayloadType: 96, FirstSequence: 65534, FirstTimestamp: 1000,
		Send: func(p []byte) { k.sent = append(k.sent, parse(t, slices.Clone(p))) },
	})
	if err != nil {
		t.Fatal(err)
	}
	return k
}

func TestSpeechFromThePressIsSentAtPermission(t *testing.T) {
	k := newTalker(t)
	k.Write(0, mediatest.Vowel(time.Second)) // before the press
	k.Open(time.Second)
	k.Write(1130*ms, slices.Concat(quiet(60*ms), ramp(70*ms)))
	if len(k.sent) > 0 {
		t.Fatal("sent without permission")
	}
	k.Permit(1130 * ms)
	sameAudio(t, "the pre-roll", k.tape.pcm, slices.Concat(quiet(frame), ramp(60*ms)))
	for i, p := range k.sent {
		stamp := uint32(1000 + media.Samples(1040*ms) + 960*i)
		if p.Timestamp != stamp || p.SequenceNumber != uint16(65534+i) || p.Marker != (i == 0) || p.SSRC != 7 || p.PayloadType != 96 {
			t.Errorf("packet %d is %+v, want timestamp %d", i, p.Header, stamp)
		}
	}
}

func TestPermissionAlwaysSendsAPacketAndLosesNothing(t *testing.T) {
	for _, kept := range [][]int16{nil, ramp(5 * ms), quiet(100 * ms)} {
		k := newTalker(t)
		k.Open(0)
		k.Write(0, kept)
		k.Permit(100 * ms)
		k.Permit(100 * ms)
		if len(k.sent) != 1 {
			t.Fatalf("%d samples kept: %d packets, want 1", len(kept), len(k.sent))
		}
		k.Write(200*ms, quiet(frame))
		sameAudio(t, "the speech", sound(k.tape.pcm), sound(kept))
		within(t, "the step in timestamps", int(k.sent[1].Timestamp-k.sent[0].Timestamp), 960, 960)
	}
}

func TestChunkSizeDoesNotMatter(t *testing.T) {
	for _, size := range []int{1, 441, 960, 5000} {
		k := newTalker(t)
		k.Permit(0)
		for chunk := range slices.Chunk(ramp(200*ms), size) {
			k.Write(0, chunk)
		}
		sameAudio(t, "the speech", sound(k.tape.pcm), ramp(200*ms))
	}
}

func TestPreRollKeepsOnlyTheLastSecond(t *testing.T) {
	k := newTalker(t)
	k.Open(0)
	speech := ramp(3 * time.Second)
	k.Write(3*time.Second, speech)
	k.Permit(3 * time.Second)
	sameAudio(t, "the pre-roll", k.tape.pcm, speech[2*media.Rate:])
}

func TestFinishSendsTheEndOfTheLastWord(t *testing.T) {
	for name, c := range map[string]struct {
		speech []int16
		extra  int
	}{
		"part of a frame":            {ramp(25 * ms), 1},
		"only the look-ahead":        {ramp(frame), 1},
		"look-ahead past the frame":  {ramp(38 * ms), 2},
		"nothing but silence to add": {slices.Concat(ramp(10*ms), quiet(25*ms)), 0},
	} {
		k := newTalker(t)
		k.Permit(0)
		k.Write(40*ms, c.speech)
		before := len(k.sent)
		if sent := k.Finish(40 * ms); len(k.sent)-before != c.extra || sent != (c.extra > 0) {
			t.Errorf("%s: Finish sent %d packets and said %v, want %d", name, len(k.sent)-before, sent, c.extra)
		}
		sameAudio(t, name, sound(k.tape.pcm), sound(c.speech))
	}
}

func TestNothingLeaksIntoTheNextBurst(t *testing.T) {
	k := newTalker(t)
	k.Open(0) // denied
	k.Write(100*ms, ramp(100*ms))
	k.Discard()
	k.Open(200 * ms) // released before the answer
	k.Write(300*ms, ramp(100*ms))
	if k.Finish(300*ms) || len(k.sent) > 0 {
		t.Fatal("sent without permission")
	}
	k.Permit(400 * ms) // pre-empted
	k.Write(410*ms, ramp(10*ms))
	k.Discard()
	k.Write(420*ms, ramp(100*ms))
	k.Permit(10400 * ms)
	k.Write(10440*ms, quiet(40*ms))

	if len(sound(k.tape.pcm)) > 0 || k.tape.resets != 1 {
		t.Errorf("%d samples leaked, and the encoder was reset %d times", len(sound(k.tape.pcm)), k.tape.resets)
	}
	first, second := k.sent[0], k.sent[1]
	if !second.Marker || second.SequenceNumber != first.SequenceNumber+1 || second.Timestamp-first.Timestamp != 10*media.Rate {
		t.Errorf("ten seconds after %+v came %+v", first.Header, second.Header)
	}
}

func TestTimestampsNeverGoBack(t *testing.T) {
	k := newTalker(t)
	for range 3 {
		k.Permit(0)
		k.Write(0, ramp(50*ms))
		k.Finish(0)
	}
	for i, p := range k.sent[1:] {
		within(t, "the step in timestamps", int(int32(p.Timestamp-k.sent[i].Timestamp)), 960, 960)
	}
}

func TestSpeakingEndsWithTheWordDespiteNoise(t *testing.T) {
	hum := mediatest.Vowel(time.Second)
	for i := range hum {
		hum[i] /= 40
	}
	k := newTalker(t)
	k.Open(0)
	for i, step := range []struct {
		pcm      []int16
		speaking bool
	}{{hum, false}, {mediatest.Vowel(10 * time.Second), true}, {hum[:media.Samples(30*ms)], true}, {hum[:media.Samples(10*ms)], false}} {
		if k.Write(0, step.pcm); k.Speaking() != step.speaking {
			t.Errorf("step %d: speaking is %v", i, k.Speaking())
		}
	}
}

func TestContributorIsNamedUntilWithdrawn(t *testing.T) {
	k := newTalker(t)
	k.SetContributor(9, true)
	k.Permit(0)
	k.SetContributor(0, false)
	k.Write(frame, ramp(frame))
	if !slices.Equal(k.sent[0].CSRC, []uint32{9}) || len(k.sent[1].CSRC) > 0 || len(k.sent[0].Payload) != 6 {
		t.Errorf("sent %+v, then %+v", k.sent[0].Header, k.sent[1].Header)
	}
}

func TestCountsRestartWithTheSSRC(t *testing.T) {
	k := newTalker(t)
	k.Permit(0)
	k.Write(frame, ramp(frame))
	if got, want := k.Counts(), (media.SenderCounts{Packets: 2, Octets: 12, Timestamp: 1000 + 1920, At: frame}); got != want {
		t.Errorf("counts are %+v, want %+v", got, want)
	}
	k.SetSSRC(8)
	k.Write(2*frame, ramp(frame))
	if k.Counts().Packets != 1 || k.sent[2].SSRC != 8 {
		t.Errorf("after the change: %+v from SSRC %d", k.Counts(), k.sent[2].SSRC)
	}
}
