package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxFile is the size of the largest file that is read.
const MaxFile = 4 << 20

// ReadFile reads and decodes a file. Its errors begin with the path.
func ReadFile(path string) (string, error) {
	b, err := ReadBytes(path)
	if err != nil {
		return "", err
	}
	s, err := Decode(b)
	return s, InFile(path, err)
}

// InFile puts a path before an error, as PATH:LINE: if that is a *LineError.
func InFile(path string, err error) error {
	if line, ok := errors.AsType[*LineError](err); ok {
		return fmt.Errorf("%s:%d: %w", path, line.Line, line.Err)
	}
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// ReadBytes reads a file of up to MaxFile octets. Its errors begin with the path.
func ReadBytes(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, InFile(path, err)
	}
	defer f.Close()
	b, err := io.ReadAll(io.LimitReader(f, MaxFile+1))
	if len(b) > MaxFile {
		err = fmt.Errorf("larger than the limit of %d MiB: is this the right file?", MaxFile>>20)
	}
	if err != nil {
		return nil, InFile(path, err)
	}
	return b, nil
}

// Decode reads a whole text as Lines does, and ends each line with LF.
func Decode(b []byte) (string, error) {
	var all strings.Builder
	for lines := NewLines(bytes.NewReader(b)); ; {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			return all.String(), nil
		}
		if err != nil {
			return "", err
		}
		all.WriteString(line)
		all.WriteByte('\n')
	}
}

// UTF8 undoes UTF-16 or UTF-32 and drops a byte-order mark. Any other octets
// come back as they are, for a format that declares its own encoding.
func UTF8(b []byte) []byte {
	out, _ := io.ReadAll(toUTF8(bytes.NewReader(b))) // the decoders replace what is malformed
	return bytes.TrimPrefix(out, []byte("\ufeff"))
}

// toUTF8 recognises a wide encoding by its byte-order mark, or by the zero
// octets of a first character in ASCII. It never waits for an octet beyond the
// end of the first line.
func toUTF8(r io.Reader) io.Reader {
	in := bufio.NewReader(r)
	need := 2
	if first, _ := in.Peek(1); len(first) == 0 || first[0] == '\n' || first[0] == '\r' {
		need = min(need, in.Buffered())
	}
	head, _ := in.Peek(need) // a lasting error comes again with the next read
	if len(head) < 2 {
		return in
	}
	little := head[1] == 0 || string(head) == "\xff\xfe"
	big := head[0] == 0 || string(head) == "\xfe\xff"
	var wide encoding.Encoding
	switch head, _ = in.Peek(min(4, in.Buffered())); {
	case !little && !big:
		return in
	case little && big:
		wide = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case big:
		wide = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case string(head[2:]) == "\x00\x00":
		wide = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	default:
		wide = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	return wide.NewDecoder().Reader(in)
}
