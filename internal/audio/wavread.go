package audio

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"time"
)

// MaxWAV is the longest recording that ReadWAV takes; it is held in memory.
const MaxWAV = 30 * time.Minute

const (
	maxChannels = 64
	maxHeader   = 64 << 20 // of tags and pictures before the sound

	wavPCM        = 1
	wavFloat      = 3
	wavALaw       = 6
	wavMuLaw      = 7
	wavExtensible = 0xFFFE

	wavRemedy = "convert it with: ffmpeg -i FILE out.wav"
)

var le = binary.LittleEndian

type wavFormat struct {
	channels, rate, width int
	decode                func([]byte) float32 // one sample, on the int16 scale
}

// ReadWAV reads a WAV file of any usual rate, width and number of channels. A
// file that was cut short, or whose header gives no length, is read to its end.
func ReadWAV(path string) ([]int16, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	pcm, err := DecodeWAV(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return pcm, nil
}

// DecodeWAV is ReadWAV for a file's content.
func DecodeWAV(file io.Reader) ([]int16, error) {
	r := bufio.NewReaderSize(file, 64<<10)
	var head [12]byte
	if _, err := io.ReadFull(r, head[:]); err != nil && !isEnd(err) {
		return nil, err
	}
	if kind := string(head[:4]); kind != "RIFF" && kind != "RF64" || string(head[8:]) != "WAVE" {
		return nil, errors.New("not a WAV file; " + wavRemedy)
	}
	var format wavFormat
	for offset := int64(len(head)); offset < maxHeader; {
		var chunk [8]byte
		if _, err := io.ReadFull(r, chunk[:]); err != nil {
			break
		}
		size := int64(le.Uint32(chunk[4:]))
		switch string(chunk[:4]) {
		case "fmt ":
			body, _ := r.Peek(int(min(size, 40)))
			var err error
			if format, err = parseFormat(body); err != nil {
				return nil, fmt.Errorf("%w; %s", err, wavRemedy)
			}
		case "data":
			if format.decode == nil {
				return nil, errors.New("the WAV file has sound before its format; " + wavRemedy)
			}
			// A program that wrote to a pipe left 0 or the largest size it dared.
			// A size of 0 is true if the RIFF size says that other chunks follow.
			riffSize := int64(le.Uint32(head[4:]))
			if size == 0 && (riffSize <= offset || riffSize >= 0x7FFF0000) || size >= 0x7FFF0000 {
				size = math.MaxInt64
			}
			return format.read(io.LimitReader(r, size))
		}
		size += size & 1
		offset += 8 + size
		_, _ = io.CopyN(io.Discard, r, min(size, maxHeader)) // the next read fails if this did
	}
	return nil, errors.New("the WAV file ends before its sound begins; record or copy it again")
}

func isEnd(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) }

func parseFormat(b []byte) (wavFormat, error) {
	if len(b) < 16 {
		return wavFormat{}, errors.New("the WAV format is cut short")
	}
	tag, bits := le.Uint16(b), int(le.Uint16(b[14:]))
	if tag == wavExtensible && len(b) >= 26 {
		tag = le.Uint16(b[24:])
	}
	f := wavFormat{channels: int(le.Uint16(b[2:])), rate: int(le.Uint32(b[4:])), width: (bits + 7) / 8}
	switch {
	case f.channels < 1 || f.channels > maxChannels:
		return f, fmt.Errorf("%d channels is not between 1 and %d", f.channels, maxChannels)
	case f.rate < minRate || f.rate > maxRate:
		return f, fmt.Errorf("a rate of %d Hz is not between %d and %d", f.rate, minRate, maxRate)
	case tag == wavPCM && f.width == 1:
		f.decode = func(b []byte) float32 { return (float32(b[0]) - 128) * 256 }
	case tag == wavPCM && f.width == 2:
		f.decode = func(b []byte) float32 { return float32(int16(le.Uint16(b))) }
	case tag == wavPCM && (f.width == 3 || f.width == 4):
		f.decode = func(b []byte) float32 { return float32(int16(le.Uint16(b[len(b)-2:]))) + float32(b[len(b)-3])/256 }
	case tag == wavFloat && f.width == 4:
		f.decode = func(b []byte) float32 { return math.Float32frombits(le.Uint32(b)) * 32768 }
	case tag == wavFloat && f.width == 8:
		f.decode = func(b []byte) float32 { return float32(math.Float64frombits(le.Uint64(b)) * 32768) }
	case tag == wavALaw && f.width == 1:
		f.decode = aLaw
	case tag == wavMuLaw && f.width == 1:
		f.decode = muLaw
	default:
		return f, fmt.Errorf("WAV encoding %#x with %d bits is not PCM, float, A-law or mu-law", tag, bits)
	}
	return f, nil
}

// aLaw expands a sample of ITU-T G.711.
func aLaw(b []byte) float32 {
	code := b[0] ^ 0x55
	v := int(code&0x0F)<<4 + 8
	if segment := code >> 4 & 7; segment > 0 {
		v = (v + 0x100) << (segment - 1)
	}
	if code&0x80 == 0 {
		v = -v
	}
	return float32(v)
}

// muLaw expands a sample of ITU-T G.711.
func muLaw(b []byte) float32 {
	const bias = 0x84
	code := ^b[0]
	v := (int(code&0x0F)<<3+bias)<<(code>>4&7) - bias
	if code&0x80 != 0 {
		v = -v
	}
	return float32(v)
}

func (f wavFormat) read(r io.Reader) ([]int16, error) {
	var pcm []int16
	stride := f.channels * f.width
	block := make([]byte, 1024*stride)
	for {
		n, err := io.ReadFull(r, block)
		for b := block[:n]; len(b) >= stride; b = b[stride:] {
			var sum float32
			for at := 0; at < stride; at += f.width {
				sum += f.decode(b[at : at+f.width])
			}
			pcm = append(pcm, clip(sum/float32(f.channels)))
		}
		switch {
		case len(pcm) > int(MaxWAV/time.Second)*f.rate:
			return nil, fmt.Errorf("longer than %.0f minutes; shorten it with: sox FILE out.wav trim 0 60", MaxWAV.Minutes())
		case isEnd(err) && len(pcm) == 0:
			return nil, errors.New("the WAV file holds no sound")
		case isEnd(err):
			return resample(pcm, f.rate), nil
		case err != nil:
			return nil, err
		}
	}
}
