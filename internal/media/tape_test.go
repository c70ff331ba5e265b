package media_test

import (
	"encoding/binary"
	"errors"
	"slices"
	"testing"
	"time"

	"mcptt-ptt/internal/media"
	"mcptt-ptt/internal/media/mediatest"
)

const (
	ms    = time.Millisecond
	frame = 20 * ms
)

// tape is a lossless codec, so that tests can compare samples. A payload is an
// Opus header and the place of its frame on the tape. Concealment gives zeros.
type tape struct {
	media.OpusFraming
	pcm       []int16
	noFEC     bool
	lookahead int
	resets    int
}

func (t *tape) HasFEC([]byte) bool                 { return !t.noFEC }
func (t *tape) NewDecoder() (media.Decoder, error) { return t, nil }

func (t *tape) NewEncoder(media.EncoderConfig) (media.Encoder, error) { return t, nil }

func (t *tape) Encode(pcm []int16, payload []byte) (int, error) {
	payload[0], payload[1] = 0x83, byte(len(pcm)/120) // so many frames of 2.5 ms
	binary.BigEndian.PutUint32(payload[2:], uint32(len(t.pcm)))
	t.pcm = append(t.pcm, pcm...)
	return 6, nil
}

func (t *tape) SetLoss(float64) {}
func (t *tape) Lookahead() int  { return t.lookahead }
func (t *tape) Reset()          { t.resets++ }

func (t *tape) Decode(payload []byte, pcm []int16) error { return t.read(payload, 0, pcm) }
func (t *tape) Recover(next []byte, pcm []int16) error   { return t.read(next, len(pcm), pcm) }

func (t *tape) Conceal(pcm []int16) error {
	clear(pcm)
	return nil
}

var errOffTape = errors.New("not on the tape")

func (t *tape) read(payload []byte, back int, pcm []int16) error {
	if len(payload) != 6 {
		return errOffTape
	}
	at := int(binary.BigEndian.Uint32(payload[2:])) - back
	if at < 0 || at+len(pcm) > len(t.pcm) {
		return errOffTape
	}
	copy(pcm, t.pcm[at:])
	return nil
}

// say gives the packets of a burst, from SSRC 1 unless it names another.
func (t *tape) say(tb testing.TB, b mediatest.Burst) []mediatest.Packet {
	tb.Helper()
	b.Codec, b.PayloadType, b.SSRC = t, 96, max(b.SSRC, 1)
	packets, err := b.Packets()
	if err != nil {
		tb.Fatal(err)
	}
	return packets
}

// ramp is loud audio in which no sample is zero or like its neighbours.
func ramp(d time.Duration) []int16 {
	pcm := make([]int16, media.Samples(d))
	for i := range pcm {
		pcm[i] = int16(1000 + i%30011)
	}
	return pcm
}

func quiet(d time.Duration) []int16 { return make([]int16, media.Samples(d)) }

// sound is audio without the silence at its ends.
func sound(pcm []int16) []int16 {
	for len(pcm) > 0 && pcm[len(pcm)-1] == 0 {
		pcm = pcm[:len(pcm)-1]
	}
	return pcm[max(slices.IndexFunc(pcm, func(v int16) bool { return v != 0 }), 0):]
}

// onset is the time of the first sound.
func onset(pcm []int16) time.Duration {
	return media.Duration(slices.IndexFunc(pcm, func(v int16) bool { return v != 0 }))
}

func parse(tb testing.TB, data []byte) *media.Packet {
	tb.Helper()
	var p media.Packet
	if err := media.Parse(data, &p); err != nil {
		tb.Fatal(err)
	}
	return &p
}

func within[T int | float64 | time.Duration](tb testing.TB, what string, got, least, most T) {
	tb.Helper()
	if got < least || got > most {
		tb.Errorf("%s is %v, want %v to %v", what, got, least, most)
	}
}

func sameAudio(tb testing.TB, what string, got, want []int16) {
	tb.Helper()
	if slices.Equal(got, want) {
		return
	}
	i := 0
	for i < min(len(got), len(want)) && got[i] == want[i] {
		i++
	}
	tb.Errorf("%s lasts %v, want %v, and first differs at %v", what, media.Duration(len(got)), media.Duration(len(want)), media.Duration(i))
}
