package media_test

import (
	"encoding/hex"
	"errors"
	"testing"
	"time"

	"mcptt-ptt/internal/media"
)

func unhex(tb testing.TB, s string) []byte {
	tb.Helper()
	b, err := hex.DecodeString(s)
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

func TestParse(t *testing.T) {
	for name, c := range map[string]struct {
		hex  string
		want error
	}{
		"plain":                       {"80e0000100000140123456780102", nil},
		"CSRC, extension and padding": {"b1600001000001401234567800000009bede000110ff000001020002", nil},
		"empty":                       {"", media.ErrNotRTP},
		"short":                       {"80600001000001", media.ErrNotRTP},
		"version 1":                   {"40600001000001401234567801", media.ErrNotRTP},
		"padding too long":            {"a06000010000014012345678ff", media.ErrNotRTP},
		"sender report":               {"80c80006123456780000000000000000", media.ErrRTCP},
		"floor message":               {"80cc0003123456784d43505400020500", media.ErrRTCP},
	} {
		var p media.Packet
		if err := media.Parse(unhex(t, c.hex), &p); !errors.Is(err, c.want) {
			t.Errorf("%s: %v, want %v", name, err, c.want)
		} else if err == nil && (p.SSRC != 0x12345678 || p.PayloadType != 96 || string(p.Payload) != "\x01\x02") {
			t.Errorf("%s: %v", name, p)
		}
	}
}

func TestOpusFraming(t *testing.T) {
	for name, c := range map[string]struct {
		hex     string
		samples int
		fec     bool
	}{
		"empty":                     {"", 0, false},
		"DTX":                       {"48", 960, false},
		"SILK":                      {"488000", 960, false},
		"SILK with FEC":             {"48c000", 960, true},
		"SILK 60 ms":                {"58e000", 2880, false},
		"SILK 60 ms with FEC":       {"58f000", 2880, true},
		"hybrid 10 ms with FEC":     {"70c000", 480, true},
		"CELT never has FEC":        {"f8ffff", 960, false},
		"two unequal frames":        {"4a02c0008000", 1920, true},
		"first of two is empty":     {"4a00c000", 1920, false},
		"three frames with padding": {"4bc3010202c0008000800000", 2880, true},
		"no frame count":            {"4b", 0, false},
		"no frames":                 {"4b00", 0, false},
		"over 120 ms":               {"4b07", 0, false},
	} {
		var f media.OpusFraming
		if payload := unhex(t, c.hex); f.Samples(payload) != c.samples || f.HasFEC(payload) != c.fec {
			t.Errorf("%s: %d samples, FEC %v", name, f.Samples(payload), f.HasFEC(payload))
		}
	}
}

func TestImpossibleFrameIsRefused(t *testing.T) {
	if _, err := media.NewSender(media.SenderConfig{Codec: media.Silence{}, Frame: 15 * time.Millisecond}); err == nil {
		t.Error("15 ms was accepted")
	}
}
