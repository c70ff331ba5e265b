package audio

import (
	"errors"
	"math"
	"os"
)

const (
	wavHeaderSize = 44
	// maxWAVData is the most that the format's 32-bit sizes can describe.
	maxWAVData = (math.MaxUint32 - wavHeaderSize) &^ 1
)

// ErrWAVFull says that a WAV file has reached the limit of its format.
var ErrWAVFull = errors.New("the WAV file is full (4 GiB, over 12 hours); later sound is not recorded")

// WAVWriter writes a 48 kHz mono WAV file that is complete after every Write,
// so that it plays even if the program is killed. Its methods block on the disk.
type WAVWriter struct {
	file *os.File
	pipe bool // the header cannot be rewritten, and so claims the most
	size int64
	buf  []byte
}

// NewWAVWriter starts a WAV file in the empty file f, which Close closes.
func NewWAVWriter(f *os.File) (*WAVWriter, error) {
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	w := &WAVWriter{file: f, pipe: !info.Mode().IsRegular()}
	if _, err := f.Write(w.header()); err != nil {
		return nil, err
	}
	return w, nil
}

// Write appends pcm, or as much as fits and returns ErrWAVFull.
func (w *WAVWriter) Write(pcm []int16) error {
	var full error
	if room := (maxWAVData - w.size) / 2; int64(len(pcm)) > room && !w.pipe {
		pcm, full = pcm[:room], ErrWAVFull
	}
	w.buf = w.buf[:0]
	for _, s := range pcm {
		w.buf = le.AppendUint16(w.buf, uint16(s))
	}
	if w.pipe {
		_, err := w.file.Write(w.buf)
		return err
	}
	// The sound goes first, so that the header never promises too much, and by
	// position, so that half a sample on a full disk does not shift the rest.
	if _, err := w.file.WriteAt(w.buf, wavHeaderSize+w.size); err != nil {
		return err
	}
	w.size += int64(len(w.buf))
	if _, err := w.file.WriteAt(w.header(), 0); err != nil {
		return err
	}
	return full
}

// Close closes the file.
func (w *WAVWriter) Close() error { return w.file.Close() }

func (w *WAVWriter) header() []byte {
	size := uint32(w.size)
	if w.pipe {
		size = maxWAVData
	}
	b := le.AppendUint32(append(w.buf[:0], "RIFF"...), wavHeaderSize-8+size)
	b = le.AppendUint32(append(b, "WAVEfmt "...), 16)
	b = le.AppendUint16(le.AppendUint16(b, wavPCM), 1)    // encoding, channels
	b = le.AppendUint32(le.AppendUint32(b, Rate), 2*Rate) // samples and bytes a second
	b = le.AppendUint16(le.AppendUint16(b, 2), 16)        // bytes and bits a sample
	w.buf = le.AppendUint32(append(b, "data"...), size)
	return w.buf
}
