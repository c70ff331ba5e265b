package protect

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// voice has a payload that cannot be taken for a trailer.
func voice(ssrc uint32, sequence uint16) []byte {
	p := binary.BigEndian.AppendUint16([]byte{0x80, 96}, sequence)
	p = binary.BigEndian.AppendUint32(append(p, 0, 0, 0, 0), ssrc)
	return append(p, bytes.Repeat([]byte("speech: "), 10)...)
}

func request(ssrc uint32) []byte {
	return append(binary.BigEndian.AppendUint32([]byte{0x80, 204, 0, 3}, ssrc), "MCPT\x00\x02\x05\x00"...)
}

func seal(tb testing.TB, s *Sealer, packet []byte) []byte {
	tb.Helper()
	sealed, err := s.Seal(packet)
	if err != nil {
		tb.Fatal(err)
	}
	return bytes.Clone(sealed)
}

func wantVerdict(t *testing.T, o *Opener, now time.Duration, packet []byte, want Verdict) {
	t.Helper()
	if plain, got := o.Open(now, packet); got != want || (plain != nil) != (want == Authentic) {
		t.Errorf("at %v: %v with %d octets, want %v", now, got, len(plain), want)
	}
}

func TestNoAlteredPacketIsOpenedOrRemembered(t *testing.T) {
	for _, plain := range [][]byte{voice(1, 7), request(1)} {
		o, sealed := NewOpener(testKey), seal(t, NewSealer(testKey), plain)
		altered := [][]byte{plain, append(bytes.Clone(sealed), 0)}
		for bit := range 8 * len(sealed) {
			p := bytes.Clone(sealed)
			p[bit/8] ^= 1 << (bit % 8)
			altered = append(altered, p, sealed[:bit/8])
		}
		for _, p := range altered {
			before := bytes.Clone(p)
			if got, v := o.Open(0, p); got != nil || v <= Replayed || !bytes.Equal(p, before) {
				t.Fatalf("%x: %v", before, v)
			}
		}
		if len(o.streams) != 0 {
			t.Errorf("%d streams are remembered", len(o.streams))
		}
		wantVerdict(t, o, 0, sealed, Authentic)
	}
}

func TestLateEntryAfterASequenceWrap(t *testing.T) {
	s, throughout := NewSealer(testKey), NewOpener(testKey)
	first := s.last[rtpKind] >> 16
	var last []byte
	for n := 65000; n < 2<<16+10; n++ {
		last = seal(t, s, voice(1, uint16(n)))
		if _, v := throughout.Open(0, last); v != Authentic {
			t.Fatalf("packet %d: %v", n, v)
		}
	}
	if got := binary.BigEndian.Uint32(last[len(last)-4:]); uint64(got) != first+2 {
		t.Errorf("the rollover counter went from %d to %d", first, got)
	}
	wantVerdict(t, NewOpener(testKey), 0, last, Authentic)
}

// nonce has all that goes into the key and the nonce of a packet.
func nonce(packet []byte) envelope {
	e, _ := readEnvelope(packet)
	e.tag = [tagSize]byte{}
	return e
}

// A Sealer has no clock and no memory, so a crash or a clock set back is just
// another restart.
func TestRestartsWithOneSSRCRepeatNoNonceAndAreHeardAtOnce(t *testing.T) {
	o, used, senders := NewOpener(testKey), map[envelope]bool{}, map[KeyID]bool{}
	const runs = 200
	for range runs {
		s := NewSealer(testKey)
		senders[s.sender] = true
		for n := range uint16(5) {
			for _, plain := range [][]byte{voice(1, n), request(1)} {
				sealed := seal(t, s, plain)
				wantVerdict(t, o, 0, sealed, Authentic)
				// The indexes alone keep runs apart, should two GUK-IDs meet.
				e := nonce(sealed)
				if e.stream.sender = 0; e.kind == rtpKind && used[e] {
					t.Fatalf("%+v again", e)
				}
				used[e] = true
			}
		}
	}
	if len(senders) < runs-2 || len(used) < 10*(runs-2) {
		t.Errorf("%d runs had %d GUK-IDs and %d indexes", runs, len(senders), len(used))
	}
}

func TestNoOrderOfPacketsRepeatsANonce(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		s, o, used := NewUserSealer(testKey, alice), NewOpener(testKey), map[envelope]bool{}
		if rapid.Bool().Draw(r, "nearly used up") {
			s.last = [kinds]uint64{(math.MaxUint32 - 2) << 16, encryptedBit - 3}
		}
		for range 30 {
			ssrc := rapid.Uint32Range(1, 2).Draw(r, "ssrc")
			plain := request(ssrc)
			if rapid.Bool().Draw(r, "voice") {
				plain = voice(ssrc, rapid.SampledFrom([]uint16{0, 1, 2, 32768, 65535}).Draw(r, "sequence"))
			}
			sealed := seal(t, s, plain)
			if got, v := o.Open(0, sealed); used[nonce(sealed)] || !bytes.Equal(got, plain) {
				r.Fatalf("%+v: %v", nonce(sealed), v)
			}
			used[nonce(sealed)] = true
		}
	})
}

func TestWindowAgainstASet(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		var w window
		seen, highest := map[uint64]bool{}, uint64(0)
		for range 200 {
			step := rapid.SampledFrom([]int{0, 1, 2, -1, -2, 64, -64, windowSize - 1, 1 - windowSize, windowSize, -windowSize, windowSize + 1}).Draw(r, "step")
			index := uint64(max(0, int(highest)+step))
			fresh := !seen[index] && index+windowSize > highest
			if got := w.accept(0, index); (got == Authentic) != fresh {
				r.Fatalf("index %d after %d: %v", index, highest, got)
			}
			seen[index], highest = true, max(highest, index)
		}
	})
}

func TestAMissedFloorMessageCannotBeSlippedInLater(t *testing.T) {
	s, o := NewSealer(testKey), NewOpener(testKey)
	missed, overtaken, heard := seal(t, s, request(1)), seal(t, s, request(1)), seal(t, s, request(1))
	wantVerdict(t, o, time.Minute, heard, Authentic)
	wantVerdict(t, o, time.Minute+time.Second, overtaken, Authentic)
	wantVerdict(t, o, time.Minute+time.Second, heard, Duplicate)
	wantVerdict(t, o, time.Minute+2*settleTime, missed, Replayed)
	wantVerdict(t, o, time.Minute+2*settleTime, heard, Replayed)
	if plain, _ := o.Inspect(heard); !bytes.Equal(plain, request(1)) {
		t.Error("Inspect refuses a replay")
	}
}

func TestARecordingReplayedToARadioThatHasJustStarted(t *testing.T) {
	s, earlier := NewUserSealer(testKey, alice), NewOpener(testKey)
	recording := [][]byte{seal(t, s, request(1)), seal(t, s, voice(1, 1)), seal(t, s, voice(1, 2))}
	for _, p := range recording {
		wantVerdict(t, earlier, 0, p, Authentic)
	}
	t.Run("is refused by one that heard the call", func(t *testing.T) {
		o := NewOpener(testKey)
		o.Remember(earlier.Progress())
		for _, p := range recording {
			wantVerdict(t, o, 0, p, Replayed)
		}
		wantVerdict(t, o, 0, seal(t, s, voice(1, 3)), Authentic)
	})
	t.Run("is accepted once by one that did not", func(t *testing.T) {
		o := NewOpener(testKey)
		for i, want := range []Verdict{Authentic, Replayed} {
			for _, p := range recording {
				wantVerdict(t, o, time.Duration(i)*time.Minute, p, want)
			}
		}
	})
}

func TestTheStreamLongestUnheardMakesRoom(t *testing.T) {
	o, talker, crowd := NewOpener(testKey), NewSealer(testKey), NewSealer(testKey)
	first := seal(t, talker, request(0))
	wantVerdict(t, o, 0, first, Authentic)
	for n := range uint32(MaxStreams + 50) {
		if wantVerdict(t, o, 0, seal(t, crowd, request(n+1)), Authentic); n == 100 {
			wantVerdict(t, o, 0, seal(t, talker, request(0)), Authentic)
		}
	}
	if len(o.streams) != MaxStreams {
		t.Errorf("%d streams", len(o.streams))
	}
	wantVerdict(t, o, 0, first, Duplicate)
}

func FuzzOpen(f *testing.F) {
	s := NewUserSealer(testKey, alice)
	s.last = [kinds]uint64{} // every fuzzing process must have the same genuine packets
	genuine := [][]byte{seal(f, s, voice(1, 1)), seal(f, s, request(1))}
	for _, p := range append(genuine, voice(1, 1), request(1)) {
		f.Add(p)
	}
	f.Fuzz(func(t *testing.T, packet []byte) {
		o := NewOpener(testKey)
		if _, v := o.Open(0, packet); (v == Authentic) != slices.ContainsFunc(genuine, func(g []byte) bool { return bytes.Equal(g, packet) }) {
			t.Errorf("verdict is %v", v)
		}
		new(Sniffer).Sniff(packet)
		// A crafted header can make SRTCP look plain. That loses the packet, but may not change it.
		if sealed, err := NewSealer(testKey).Seal(packet); err == nil {
			if plain, v := o.Open(0, sealed); v == Authentic && !bytes.Equal(plain, packet) {
				t.Errorf("came back as %x", plain)
			}
		}
	})
}

func BenchmarkSealAndOpen(b *testing.B) {
	s, o, packet := NewSealer(testKey), NewOpener(testKey), voice(1, 0)
	b.ReportAllocs()
	for n := uint16(0); b.Loop(); n++ {
		binary.BigEndian.PutUint16(packet[2:], n)
		sealed, _ := s.Seal(packet)
		if _, v := o.Open(0, sealed); v != Authentic {
			b.Fatal(v)
		}
	}
}

// Each forgery claims a new sender, whose keys must be derived. The first packet
// of a real sender costs the same.
func BenchmarkForgery(b *testing.B) {
	o, packet := NewOpener(testKey), seal(b, NewSealer(testKey), voice(1, 0))
	packet[rtpHeaderSize] ^= 1
	b.ReportAllocs()
	for n := uint32(0); b.Loop(); n++ {
		binary.BigEndian.PutUint32(packet[len(packet)-8:], n&idMask)
		if _, v := o.Open(0, packet); v != Forged {
			b.Fatal(v)
		}
	}
}
