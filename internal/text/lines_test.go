package text

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var encodings = map[string]encoding.Encoding{
	"UTF-8":           unicode.UTF8,
	"UTF-8 marked":    unicode.UTF8BOM,
	"UTF-16LE":        unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	"UTF-16LE marked": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
	"UTF-16BE":        unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	"UTF-16BE marked": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	"UTF-32LE marked": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
	"UTF-32BE marked": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
}

func TestEveryEncodingAndLineEndingReadsAlike(t *testing.T) {
	for _, want := range []string{"user = \"Zoë 🚒\"\n\nwait 1s\n", "\npress\n"} {
		for name, e := range encodings {
			for _, ending := range []string{"\n", "\r\n", "\r"} {
				saved, _ := e.NewEncoder().String(strings.ReplaceAll(want, "\n", ending))
				if got, err := Decode([]byte(saved)); got != want || err != nil {
					t.Errorf("%s with %q: got %q, %v", name, ending, got, err)
				}
			}
		}
	}
}

func TestTidyingLeavesQuotedTextAlone(t *testing.T) {
	for saved, want := range map[string]string{
		"wait\u00a01s":                 "wait 1s\n",
		"a\u00a0= \"x\u00a0y\"\u200b":  "a = \"x\u00a0y\"\n",
		"a = \"\\\"\u00a0\"\u00a0":     "a = \"\\\"\u00a0\" \n",
		"press\n\ufeffrelease\n\x1a":   "press\nrelease\n\n",
		"press # Zo\xeb's \"first go":  "press # Zo\ufffd's \"first go\n",
		"a = 'C:\\' # caf\xe9\nno end": "a = 'C:\\' # caf\ufffd\nno end\n",
	} {
		if got, err := Decode([]byte(saved)); got != want || err != nil {
			t.Errorf("%q: got %q, %v; want %q", saved, got, err, want)
		}
	}
}

func TestFaultsNameFileLineAndRemedy(t *testing.T) {
	for content, want := range map[string]string{
		"ok\r\nuser = \"Zo\xeb\"":               `:2: "user = "Zo\xeb"" is in a legacy code page, not UTF-8: save the file as UTF-8`,
		"a = \"#\xe9\"":                         ":1: ",
		"RIFF\x00\x00":                          ":1: this is not text",
		"\n\n" + strings.Repeat("x", MaxLine+1): ":3: longer than 8192",
		strings.Repeat("\n", MaxFile+1):         ": larger than the limit of 4 MiB",
	} {
		path := filepath.Join(t.TempDir(), "f")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := ReadFile(path); err == nil || !strings.HasPrefix(err.Error(), path+want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if _, err := ReadFile("absent"); !errors.Is(err, os.ErrNotExist) || strings.Count(err.Error(), "absent") != 1 {
		t.Errorf("missing file: %v", err)
	}
}

// neverMore stands for a pipe whose writer has nothing more to say yet.
type neverMore struct{ t *testing.T }

func (n neverMore) Read([]byte) (int, error) {
	n.t.Error("waited for more than the line")
	return 0, io.EOF
}

func TestALineIsReturnedWithoutWaitingForTheNext(t *testing.T) {
	for saved, want := range map[string]string{"\n": "", "q\n": "q", "press\r": "press", "\xff\xfeq\x00\r\x00": "q", "\x00q\x00\n": "q"} {
		lines := NewLines(io.MultiReader(iotest.OneByteReader(strings.NewReader(saved)), neverMore{t}))
		if got, err := lines.Next(); got != want || err != nil || lines.Number() != 1 {
			t.Errorf("%q: got %q, %v", saved, got, err)
		}
	}
}

func TestSuggest(t *testing.T) {
	known := []string{"priority", "priority-hierarchy", "queueing", "iface", "key-file", "ttl"}
	for word, want := range map[string]string{
		"prioirty": "priority", "QUEUING": "queueing", "keyfile": "key-file", "prio": "priority", "face": "iface",
		"colour": "", "": "", "x": "", strings.Repeat("q", 9999): "",
	} {
		if got := Suggest(word, known); got != want {
			t.Errorf("%.20q: got %q, want %q", word, got, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00\r\x00\n\x00"))
	f.Add([]byte("a = \"\u00a0\" # \xe9\r"))
	f.Fuzz(func(t *testing.T, saved []byte) {
		if got, err := Decode(saved); err == nil && (!utf8.ValidString(got) || strings.ContainsAny(got, "\r\x00")) {
			t.Errorf("decoded to %q", got)
		}
	})
}
