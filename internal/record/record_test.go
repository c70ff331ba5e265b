package record

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/audio"
	"mcptt-ptt/internal/floor"
)

func record(t *testing.T, r *Recorder, err error, talkers ...floor.UserID) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	for i, id := range talkers {
		r.Begin(1500*time.Millisecond, floor.Party{SSRC: 7, User: id}, false)
		r.Write([]int16{int16(i), -300})
		r.End()
	}
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
}

func wantSound(t *testing.T, path string, want ...int16) {
	t.Helper()
	if got, err := audio.ReadWAV(path); err != nil || !slices.Equal(got, want) {
		t.Errorf("%s holds %v, %v; want %v", path, got, err, want)
	}
}

func TestFolderHasOneSafelyNamedFileABurst(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	r, err := ToFolder(dir, time.Unix(0, 0), nil)
	record(t, r, err, "sip:bob@x", "sip:bob@y", "../../etc/\x00:é", "", floor.UserID(strings.Repeat("x", 255)))
	for i, name := range []string{"bob", "bob-2", "______etc__x00__", "0x00000007", strings.Repeat("x", 40)} {
		wantSound(t, filepath.Join(dir, "19700101T000001.500Z-"+name+".wav"), int16(i), -300)
	}
}

func TestFileHasTheBurstsBackToBack(t *testing.T) {
	f, err := os.Create(filepath.Join(t.TempDir(), "heard.wav"))
	if err != nil {
		t.Fatal(err)
	}
	r, err := ToFile(f, nil)
	record(t, r, err, "a", "b")
	wantSound(t, f.Name(), 0, -300, 1, -300)
}
