// Package extract writes the voice of each burst to a WAV file of its own, with
// lost packets repaired as a radio would. It waits for the disk.
package extract

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"mcptt-ptt/internal/analysis/call"
	"mcptt-ptt/internal/audio"
	"mcptt-ptt/internal/media"
	"mcptt-ptt/internal/outfile"
	"mcptt-ptt/internal/record"
)

const (
	// maxOpen bounds the decoders and open files.
	maxOpen = 64
	// chunk is how many samples are gathered for one write.
	chunk = media.Rate
)

// Folder implements analysis.Audio.
type Folder struct {
	// Written and Skipped count bursts. One is skipped if it is in another codec.
	Written, Skipped int
	// Moved counts the earlier files that were renamed to make way.
	Moved int
	// Err is the first failure, after which nothing more is written.
	Err error

	dir    string
	codec  media.Codec
	start  func() time.Time
	open   map[*call.Burst]*file
	packet media.Packet
}

// New makes dir if need be. start gives the time at which the capture began.
func New(dir string, codec media.Codec, start func() time.Time) (*Folder, error) {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, fmt.Errorf("%w; name a folder that you may write to", err)
	}
	return &Folder{dir: dir, codec: codec, start: start, open: map[*call.Burst]*file{}}, nil
}

// Voice takes one RTP packet.
func (f *Folder) Voice(b *call.Burst, at time.Duration, packet []byte) {
	if f.Err != nil || media.Parse(packet, &f.packet) != nil {
		return
	}
	out := f.open[b]
	if out == nil {
		if len(f.open) == maxOpen {
			return
		}
		if out, f.Err = f.create(b); f.Err != nil {
			return
		}
		f.open[b] = out
	}
	out.listener.Push(at, &f.packet)
}

func (f *Folder) create(b *call.Burst) (*file, error) {
	out := &file{path: filepath.Join(f.dir, record.FileName(f.start().Add(b.At()), b.By.Party())+".wav")}
	created, note, err := outfile.Create(out.path)
	if err != nil {
		return nil, err
	}
	if note != "" {
		f.Moved++
	}
	if out.wav, err = audio.NewWAVWriter(created); err != nil {
		return nil, errors.Join(err, created.Close())
	}
	out.listener = media.NewListener(media.ListenerConfig{Codec: f.codec, Recorder: out})
	return out, nil
}

// BurstEnded completes the burst's file, and returns its name.
func (f *Folder) BurstEnded(b *call.Burst) string {
	out := f.open[b]
	if out == nil {
		f.Skipped++
		return ""
	}
	delete(f.open, b)
	out.listener.Cut(b.Last())
	out.flush()
	err := errors.Join(out.err, out.wav.Close())
	// Only the whole burst shows its clock rate, and so its codec.
	foreign := b.ClockRate != f.codec.ClockRate() && b.Packets > 1 || !out.heard
	if foreign {
		err = errors.Join(err, os.Remove(out.path))
	}
	if f.Err == nil {
		f.Err = err
	}
	if foreign {
		f.Skipped++
		return ""
	}
	f.Written++
	return filepath.Base(out.path)
}

// file is a media.Recorder.
type file struct {
	listener *media.Listener
	wav      *audio.WAVWriter
	path     string
	pcm      []int16
	heard    bool
	err      error
}

func (*file) Begin(time.Duration, uint32) {}

func (*file) End(media.Burst) {}

func (f *file) Write(pcm []int16) {
	if f.pcm, f.heard = append(f.pcm, pcm...), true; len(f.pcm) >= chunk {
		f.flush()
	}
}

func (f *file) flush() {
	if f.err == nil {
		f.err = f.wav.Write(f.pcm)
	}
	f.pcm = f.pcm[:0]
}
