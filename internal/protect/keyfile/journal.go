package keyfile

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"mcptt-ptt/internal/outfile"
	"mcptt-ptt/internal/protect"
	"mcptt-ptt/internal/text"
)

const (
	markFormat = "%08x %08x %013x %08x\n"
	markSize   = 8 + 1 + 8 + 1 + 13 + 1 + 8 + 1
	// compactAt is the size at which a journal is cut down to a line a stream.
	compactAt = 1 << 20
)

// Journal keeps the marks of what this user's radios have sent and heard under
// one key, so that a recording of it is refused after a restart too. Lines are
// appended, so several radios can share the file.
type Journal struct {
	// Heard is what the file held when it was opened, oldest first.
	Heard []protect.Mark
	queue *outfile.Queue
}

// OpenUserJournal opens a key's journal in the user's cache folder.
func OpenUserJournal(key *protect.Key) (*Journal, error) {
	dir, err := os.UserCacheDir()
	if err != nil {
		return nil, err
	}
	return OpenJournal(filepath.Join(dir, "mcptt-ptt", "heard-"+key.ID().String()+".v1"))
}

// OpenJournal reads the file, or creates it.
func OpenJournal(path string) (*Journal, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	if _, err := appender(path).Write(nil); err != nil {
		return nil, err
	}
	heard, err := readMarks(path)
	if err != nil {
		return nil, err
	}
	return &Journal{heard, outfile.NewQueue(appender(path), outfile.QueueOptions{Name: path, Patience: time.Second / 2})}, nil
}

// Save never blocks.
func (j *Journal) Save(marks []protect.Mark) {
	_, _ = j.queue.Write(encodeMarks(marks)) // Close tells of any loss
}

// Close reports whether all was saved.
func (j *Journal) Close() error { return j.queue.Close() }

// appender opens its file for each write, since another radio may have compacted it.
type appender string

func (path appender) Write(lines []byte) (int, error) {
	f, err := os.OpenFile(string(path), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return 0, err
	}
	n, err := f.Write(lines)
	info, statErr := f.Stat()
	if err = errors.Join(err, statErr, f.Close()); err == nil && info.Size() > compactAt {
		err = compact(string(path))
	}
	return n, err
}

func compact(path string) error {
	marks, err := readMarks(path)
	if err != nil {
		return err
	}
	temporary := fmt.Sprintf("%s.%d", path, os.Getpid())
	if err = os.WriteFile(temporary, encodeMarks(marks), 0o600); err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		os.Remove(temporary)
	}
	return err
}

func encodeMarks(marks []protect.Mark) (lines []byte) {
	for _, m := range marks {
		lines = fmt.Appendf(lines, markFormat, uint32(m.Sender), m.SSRC, m.RTP, m.RTCP)
	}
	return lines
}

// readMarks gives the furthest mark of each of the latest streams. It skips
// what a crash has left of a line.
func readMarks(path string) ([]protect.Mark, error) {
	data, err := text.ReadBytes(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var marks []protect.Mark
	place := map[protect.Mark]int{}
	for _, line := range slices.Backward(slices.Collect(bytes.Lines(data))) {
		var m protect.Mark
		whole := string(line[max(0, len(line)-markSize):])
		if _, err := fmt.Sscanf(whole, markFormat, &m.Sender, &m.SSRC, &m.RTP, &m.RTCP); err != nil || len(whole) != markSize {
			continue
		}
		stream := protect.Mark{Sender: m.Sender, SSRC: m.SSRC}
		if i, ok := place[stream]; ok {
			marks[i].RTP, marks[i].RTCP = max(marks[i].RTP, m.RTP), max(marks[i].RTCP, m.RTCP)
		} else if len(marks) < protect.MaxStreams {
			place[stream], marks = len(marks), append(marks, m)
		}
	}
	slices.Reverse(marks)
	return marks, nil
}
