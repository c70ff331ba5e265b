package audio_test

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"mcptt-ptt/internal/audio"
	"mcptt-ptt/internal/lab"
	"mcptt-ptt/internal/media"
)

func TestMain(m *testing.M) { lab.Main(m) }

func TestReadsWhatSoxAndFFmpegWrite(t *testing.T) {
	const sox, ffmpeg = "sox -D -n %s out.wav synth 1 sine 1000 vol 0.5", "ffmpeg -v error -f lavfi -i aevalsrc=0.5*sin(2000*PI*t):s=48000:d=1 %s"
	for _, c := range []struct {
		tool, format string
		decibels     float64
	}{
		{sox, "-r 48000 -b 16", 80},
		{sox, "-r 8000 -b 8", 35},
		{sox, "-r 11025 -b 16 -c 2", 70},
		{sox, "-r 44100 -b 24 -c 6", 70},
		{sox, "-r 44101 -b 16", 70},
		{sox, "-r 192000 -b 32", 70},
		{sox, "-r 16000 -e float -b 32", 70},
		{sox, "-r 32000 -e float -b 64 -c 2", 70},
		{sox, "-r 8000 -e a-law", 30},
		{sox, "-r 8000 -e mu-law", 30},
		{ffmpeg, "-f wav - | cat >out.wav", 80},
		{ffmpeg, "-rf64 always -metadata title=odd out.wav", 80},
	} {
		t.Run(c.format, func(t *testing.T) {
			lab.Need(t, strings.Fields(c.tool)[0])
			dir := t.TempDir()
			command := strings.NewReplacer("%s", c.format, "(", `\(`, ")", `\)`).Replace(c.tool)
			lab.Here(t).Run("sh", "-c", `cd "$0" && `+command, dir)
			pcm, err := audio.ReadWAV(filepath.Join(dir, "out.wav"))
			if err != nil || len(pcm) != audio.Rate {
				t.Fatalf("%d samples, %v", len(pcm), err)
			}
			if a, db := purity(pcm, 1000, audio.Rate); math.Abs(a/16384-1) > 0.03 || db < c.decibels {
				t.Errorf("amplitude %.0f, %.0f dB above the rest", a, db)
			}
		})
	}
}

// wav is a mono 16-bit file with a true header.
func wav(rate int, pcm []int16) []byte {
	var b bytes.Buffer
	for _, field := range []any{
		[]byte("RIFF"), uint32(36 + 2*len(pcm)), []byte("WAVEfmt "), uint32(16), uint16(1), uint16(1),
		uint32(rate), uint32(2 * rate), uint16(2), uint16(16), []byte("data"), uint32(2 * len(pcm)), pcm,
	} {
		_ = binary.Write(&b, binary.LittleEndian, field)
	}
	return b.Bytes()
}

func patched(b []byte, at int, with ...byte) []byte {
	b = slices.Clone(b)
	copy(b[at:], with)
	return b
}

func TestResamplingKeepsTheBandAndTheTimingAndAddsNoAlias(t *testing.T) {
	for rate, hertz := range map[int]float64{8000: 3200, 16000: 6400, 44100: 12000, 96000: 12000} {
		got, _ := audio.DecodeWAV(bytes.NewReader(wav(rate, sine(hertz, rate, rate))))
		want := sine(hertz, audio.Rate, audio.Rate)
		for i := 1000; i < audio.Rate-1000; i++ {
			if math.Abs(float64(got[i])-float64(want[i])) > 30 {
				t.Fatalf("%v Hz at %d: sample %d is %d, want %d", hertz, rate, i, got[i], want[i])
			}
		}
	}
	got, _ := audio.DecodeWAV(bytes.NewReader(wav(96000, sine(30000, 96000, 96000))))
	if peak := media.Peak(got[1000:47000]); peak > 0.0003 {
		t.Errorf("30 kHz folds down with a peak of %v", peak)
	}
}

func TestAHeaderWithTheWrongLengthLosesNoSound(t *testing.T) {
	pcm := []int16{1, 2, 3, 4}
	good := wav(audio.Rate, pcm)
	for name, file := range map[string][]byte{
		"never completed":       append(wav(audio.Rate, nil), good[44:]...),
		"cut inside a sample":   wav(audio.Rate, append(pcm, 5, 6))[:44+9],
		"tags after the sound":  append(slices.Clone(good), "LIST\x02\x00\x00\x00ab"...),
		"odd chunk before that": slices.Concat(good[:12], []byte("junk\x01\x00\x00\x00a\x00"), good[12:]),
	} {
		if got, err := audio.DecodeWAV(bytes.NewReader(file)); !slices.Equal(got, pcm) {
			t.Errorf("%s: %v, %v", name, got, err)
		}
	}
}

type zeros struct{}

func (zeros) Read(p []byte) (int, error) { clear(p); return len(p), nil }

func TestBadFilesAreRefusedWithTheReason(t *testing.T) {
	good := wav(audio.Rate, []int16{1})
	for want, file := range map[string][]byte{
		"not a WAV file":          []byte("ID3\x04"),
		"ends before":             good[:36],
		"format is cut short":     good[:24],
		"sound before its format": patched(good, 12, 'x'),
		"encoding 0x11":           patched(good, 20, 0x11),
		"0 channels":              patched(good, 22, 0),
		"a rate of 0 Hz":          patched(good, 24, 0, 0),
		"holds no sound":          wav(audio.Rate, nil),
	} {
		if _, err := audio.DecodeWAV(bytes.NewReader(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	endless := io.MultiReader(bytes.NewReader(wav(4000, nil)), zeros{})
	if _, err := audio.DecodeWAV(endless); err == nil || !strings.Contains(err.Error(), "longer than 30 minutes") {
		t.Errorf("an endless file: %v", err)
	}
}

func FuzzDecodeWAV(f *testing.F) {
	f.Add(wav(44100, []int16{1, -2, 3}))
	f.Fuzz(func(t *testing.T, file []byte) {
		if pcm, err := audio.DecodeWAV(bytes.NewReader(file)); (err == nil) == (len(pcm) == 0) || len(pcm) > 12*len(file) {
			t.Errorf("%d samples, %v", len(pcm), err)
		}
	})
}

func TestAWrittenFilePlaysWithoutHavingBeenClosed(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "out.wav"))
	if err != nil {
		t.Fatal(err)
	}
	w, err := audio.NewWAVWriter(file)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = w.Close() })
	var all []int16
	for _, piece := range [][]int16{nil, {math.MinInt16, 1, math.MaxInt16}, sine(440, audio.Rate, 961)} {
		if err := w.Write(piece); err != nil {
			t.Fatal(err)
		}
		if all = append(all, piece...); !slices.Equal(lab.ReadSound(t, file.Name()), all) {
			t.Fatalf("sox does not read the %d samples written", len(all))
		}
	}
}

func TestAPipeGetsAHeaderWithNoEnd(t *testing.T) {
	out, in, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = out.Close() }()
	w, err := audio.NewWAVWriter(in)
	if err != nil || w.Write([]int16{1, 2}) != nil || w.Close() != nil {
		t.Fatal("writing failed", err)
	}
	if got, err := audio.DecodeWAV(out); !slices.Equal(got, []int16{1, 2}) {
		t.Errorf("%v, %v", got, err)
	}
}
