//go:build unix

package audio

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

// The file is sparse, so the test needs no room on the disk.
func TestTheWriterStopsAtTheLimitOfTheFormat(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "full.wav"))
	if err != nil {
		t.Fatal(err)
	}
	w, _ := NewWAVWriter(file)
	t.Cleanup(func() { _ = w.Close() })
	w.size = maxWAVData - 4
	for range 2 {
		if err := w.Write([]int16{1, 2, 3}); !errors.Is(err, ErrWAVFull) {
			t.Fatal(err)
		}
	}
	header := make([]byte, wavHeaderSize)
	_, err = file.ReadAt(header, 0)
	info, _ := file.Stat()
	if err != nil || info.Size() >= 1<<32 || int64(le.Uint32(header[4:])) != info.Size()-8 || int64(le.Uint32(header[40:])) != info.Size()-44 {
		t.Errorf("%d bytes with the header % x: %v", info.Size(), header, err)
	}
}
