package keyfile

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"mcptt-ptt/internal/protect"
)

// Files that users hold must stay readable.
const version1 = `mcptt-ptt-group-key 1
gmk-id 00112233
gmk    000102030405060708090a0b0c0d0e0f
rand   101112131415161718191a1b1c1d1e1f
check  10029a58
`

func TestCreateThenRead(t *testing.T) {
	path, key := filepath.Join(t.TempDir(), "fire.key"), protect.GenerateKey()
	if err := Create(path, key); err != nil {
		t.Fatal(err)
	}
	if err := Create(path, protect.GenerateKey()); err == nil || !strings.Contains(err.Error(), "never overwritten") {
		t.Errorf("second Create: %v", err)
	}
	got, warning, err := Read(path)
	if err != nil || warning != "" || encode(got) != encode(key) || encode(key) == encode(protect.GenerateKey()) {
		t.Fatalf("read %v, want %v: %q, %v", got, key, warning, err)
	}
	if runtime.GOOS == "windows" {
		return
	}
	if info, _ := os.Stat(path); info.Mode().Perm() != 0o600 {
		t.Errorf("mode is %v", info.Mode())
	}
	if err := os.Chmod(path, 0o640); err != nil {
		t.Fatal(err)
	}
	if _, warning, _ := Read(path); !strings.Contains(warning, "chmod 600") {
		t.Errorf("warning is %q", warning)
	}
}

func TestDecode(t *testing.T) {
	edit := func(old, with string) string { return strings.Replace(version1, old, with, 1) }
	for _, c := range []struct{ file, refusal string }{
		{version1, ""},
		{"\ufeff# mailed\r\n" + strings.ToUpper(strings.ReplaceAll(version1, "\n", "\r\n")), ""},
		{edit("0405", " 0405\u00a0"), ""},
		{edit("check", "# check"), ""},
		{edit("0a0b", "0b0a"), "a digit is wrong"},
		{edit("0a0b", "0a"), "line 3: gmk takes 32 hexadecimal digits"},
		{edit("0a0b", "0a\xe9"), "not a key file"},
		{edit("gmk    ", ""), "line 3: expected"},
		{edit("rand", "# rand"), "incomplete"},
		{edit("key 1", "key 2"), "update mcptt-ptt"},
		{edit("00112233", "10112233"), "begins with the digit 0"},
		{"000102030405060708090a0b0c0d0e0f", "not a key file"},
		{"", "not a key file"},
	} {
		key, err := decode([]byte(c.file))
		switch {
		case c.refusal == "" && (err != nil || key.ID() != 0x00112233):
			t.Errorf("%q: %v", c.file, err)
		case c.refusal != "" && (err == nil || !strings.Contains(err.Error(), c.refusal) || strings.Contains(err.Error(), "0203")):
			t.Errorf("%q: got %v, want %q and no secret", c.file, err, c.refusal)
		}
	}
}

func openJournal(t *testing.T, path string) *Journal {
	t.Helper()
	j, err := OpenJournal(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { j.Close() })
	return j
}

func TestRadiosShareAJournalAndSurviveATornLine(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "heard")
	first, second := openJournal(t, path), openJournal(t, path)
	first.Save([]protect.Mark{{Sender: 1, SSRC: 2, RTP: 1 << 48, RTCP: 5}, {Sender: 3}})
	closed := first.Close()
	_, torn := appender(path).Write([]byte("00000007 0000"))
	second.Save([]protect.Mark{{Sender: 1, SSRC: 2, RTP: 4, RTCP: 1 << 31}})
	if err := errors.Join(closed, torn, second.Close()); err != nil {
		t.Fatal(err)
	}
	want := []protect.Mark{{Sender: 3}, {Sender: 1, SSRC: 2, RTP: 1 << 48, RTCP: 1 << 31}}
	if got := openJournal(t, path).Heard; !slices.Equal(got, want) {
		t.Errorf("heard %v", got)
	}
}

func TestAJournalKeepsTheLatestStreamsWithinItsSize(t *testing.T) {
	path := filepath.Join(t.TempDir(), "heard")
	marks := make([]protect.Mark, compactAt/markSize+1)
	for i := range marks {
		marks[i].SSRC = uint32(i)
	}
	if _, err := appender(path).Write(encodeMarks(marks)); err != nil {
		t.Fatal(err)
	}
	info, _ := os.Stat(path)
	if got := openJournal(t, path).Heard; !slices.Equal(got, marks[len(marks)-protect.MaxStreams:]) || info.Size() != protect.MaxStreams*markSize {
		t.Errorf("%d marks in %d octets", len(got), info.Size())
	}
}
