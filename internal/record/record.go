// Package record writes the bursts that a radio hears to WAV files: all to one
// file, or each to its own. The disk is behind a bounded queue, so a Recorder
// never blocks.
package record

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"mcptt-ptt/internal/audio"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/outfile"
)

// The first octet of each record in the queue.
const (
	beginFile byte = iota
	samples
	endFile
)

// Recorder implements radio.Recorder.
type Recorder struct {
	queue *outfile.Queue
	epoch time.Time
	split bool
	buf   []byte
}

// ToFile records every burst to f, one straight after the other. report is told
// of a failure, on a goroutine of its own.
func ToFile(f *os.File, report func(error)) (*Recorder, error) {
	wav, err := audio.NewWAVWriter(f)
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return &Recorder{queue: outfile.NewQueue(&disk{wav: wav}, outfile.QueueOptions{Name: f.Name(), Report: report})}, nil
}

// ToFolder records each burst to a file of its own in dir, which it makes if
// need be. The run began at epoch.
func ToFolder(dir string, epoch time.Time, report func(error)) (*Recorder, error) {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, fmt.Errorf("cannot record to %s: %w; name a folder that you may write to", dir, err)
	}
	return &Recorder{queue: outfile.NewQueue(&disk{dir: dir}, outfile.QueueOptions{Name: dir, Report: report}), epoch: epoch, split: true}, nil
}

// FileName is the name, less its ending, of a burst that began at a time. Of
// the talker's ID only letters, digits, _ and - remain, and at most 40 of them.
func FileName(at time.Time, talker floor.Party) string {
	name := strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' || r >= '0' && r <= '9' || r == '-' {
			return r
		}
		return '_'
	}, talker.Name())
	return at.UTC().Format("20060102T150405.000Z") + "-" + name[:min(len(name), 40)]
}

// Begin starts a burst.
func (r *Recorder) Begin(now time.Duration, talker floor.Party, _ bool) {
	if r.split {
		r.put(append([]byte{beginFile}, FileName(r.epoch.Add(now), talker)...))
	}
}

// Write adds to the burst.
func (r *Recorder) Write(pcm []int16) {
	r.buf = append(r.buf[:0], samples)
	for _, s := range pcm {
		r.buf = binary.LittleEndian.AppendUint16(r.buf, uint16(s))
	}
	r.put(r.buf)
}

// End ends the burst.
func (r *Recorder) End() {
	if r.split {
		r.put([]byte{endFile})
	}
}

func (r *Recorder) put(record []byte) {
	_, _ = r.queue.Write(record) // the queue reports for itself
}

// Close completes the files, and says if anything could not be written.
func (r *Recorder) Close() error { return r.queue.Close() }

// disk is the far end of the queue.
type disk struct {
	dir string
	wav *audio.WAVWriter
	pcm []int16
}

func (d *disk) Write(record []byte) (int, error) {
	var err error
	switch body := record[1:]; {
	case record[0] == beginFile:
		if err = d.Close(); err == nil {
			err = d.create(string(body))
		}
	case record[0] == endFile:
		err = d.Close()
	case d.wav != nil:
		for d.pcm = d.pcm[:0]; len(body) > 0; body = body[2:] {
			d.pcm = append(d.pcm, int16(binary.LittleEndian.Uint16(body)))
		}
		err = d.wav.Write(d.pcm)
	}
	return len(record), err
}

// create never overwrites: two radios may record to one folder.
func (d *disk) create(name string) error {
	path := filepath.Join(d.dir, name+".wav")
	for n := 2; ; n++ {
		f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
		if errors.Is(err, fs.ErrExist) {
			path = filepath.Join(d.dir, fmt.Sprintf("%s-%d.wav", name, n))
			continue
		}
		if err != nil {
			return err
		}
		if d.wav, err = audio.NewWAVWriter(f); err != nil {
			return errors.Join(err, f.Close())
		}
		return nil
	}
}

func (d *disk) Close() error {
	wav := d.wav
	if d.wav = nil; wav == nil {
		return nil
	}
	return wav.Close()
}
