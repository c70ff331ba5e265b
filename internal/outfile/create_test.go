package outfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func run(t *testing.T, path, content string) (note string) {
	t.Helper()
	f, note, err := Create(path)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	if _, err := f.WriteString(content); err != nil {
		t.Fatal(err)
	}
	return note
}

func wantFiles(t *testing.T, want map[string]string) {
	t.Helper()
	if all, _ := os.ReadDir("."); len(all) != len(want) {
		t.Errorf("files are %v", all)
	}
	for name, content := range want {
		if got, err := os.ReadFile(name); string(got) != content || err != nil {
			t.Errorf("%s holds %q, %v; want %q", name, got, err, content)
		}
	}
}

func TestEarlierRunsAreKept(t *testing.T) {
	t.Chdir(t.TempDir())
	if note := run(t, "run.jsonl", "") + run(t, "run.jsonl", "first"); note != "" {
		t.Errorf("nothing was there to keep, yet: %s", note)
	}
	run(t, "run.jsonl", "second")
	if note := run(t, "run.jsonl", "third"); !strings.Contains(note, "run.2.jsonl") {
		t.Errorf("note is %q", note)
	}
	wantFiles(t, map[string]string{"run.1.jsonl": "first", "run.2.jsonl": "second", "run.jsonl": "third"})
}

func TestALinkKeepsPointingAtTheNewFile(t *testing.T) {
	t.Chdir(t.TempDir())
	run(t, "target", "old")
	if err := os.Symlink("target", "link"); err != nil {
		t.Skip(err)
	}
	run(t, "link", "new")
	wantFiles(t, map[string]string{"target.1": "old", "target": "new", "link": "new"})
}

func TestADeviceIsOpenedAsItIs(t *testing.T) {
	if note := run(t, os.DevNull, "x"); note != "" {
		t.Error(note)
	}
}

func TestErrorsGiveTheRemedy(t *testing.T) {
	dir := t.TempDir()
	for path, want := range map[string]string{dir: "it is a folder", filepath.Join(dir, "no", "f"): "make the folder"} {
		if _, _, err := Create(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", path, err, want)
		}
	}
}
