package text

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"
)

// MaxLine is the most octets in one line, once it is decoded.
const MaxLine = 8192

// LineError is a fault in one line of a text.
type LineError struct {
	Line int
	Err  error
}

func (e *LineError) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }

func (e *LineError) Unwrap() error { return e.Err }

// Lines reads a text in which # begins a comment: a script, a scenario or TOML.
// It takes UTF-8, UTF-16 and UTF-32, with or without a byte-order mark, and
// lines that end in LF, CRLF or CR.
//
// What a word processor or a web page leaves between words is tidied, except
// within quotation marks: no-break spaces become spaces, and invisible marks
// go. An octet of a legacy code page is harmless in a comment. Anywhere else
// its meaning would be a guess, so it is an error.
type Lines struct {
	source  io.Reader
	decoded *bufio.Reader
	number  int
	afterCR bool
}

// NewLines reads nothing until Next is called.
func NewLines(r io.Reader) *Lines { return &Lines{source: r} }

// Number is that of the line last read, counting from 1.
func (l *Lines) Number() int { return l.number }

// Next returns a line without its ending, as soon as it has arrived, and io.EOF
// after the last. A fault in the text is a *LineError.
func (l *Lines) Next() (string, error) {
	if l.decoded == nil {
		l.decoded = bufio.NewReader(toUTF8(l.source))
	}
	raw, err := l.read()
	if err != nil {
		return "", err
	}
	l.number++
	line, err := tidy(raw)
	if err != nil {
		return "", &LineError{l.number, err}
	}
	return line, nil
}

// read stops one octet past MaxLine.
func (l *Lines) read() ([]byte, error) {
	var line []byte
	for len(line) <= MaxLine {
		c, err := l.decoded.ReadByte()
		if err != nil {
			if errors.Is(err, io.EOF) && len(line) > 0 {
				break
			}
			return nil, err
		}
		// A CR ends its line at once: on a pipe, the next octet may never come.
		afterCR := l.afterCR
		l.afterCR = c == '\r'
		switch {
		case c == '\n' && afterCR:
		case c == '\n' || c == '\r':
			return line, nil
		default:
			line = append(line, c)
		}
	}
	return line, nil
}

const dosEndOfFile = 0x1a

func tidy(raw []byte) (string, error) {
	if len(raw) > MaxLine {
		return "", fmt.Errorf("longer than %d characters: is this a text file?", MaxLine)
	}
	var b strings.Builder
	var quote rune
	var comment, escaped bool
	for rest := raw; len(rest) > 0; {
		r, n := utf8.DecodeRune(rest)
		switch {
		case r == 0:
			return "", errors.New("this is not text: save the file as plain text in UTF-8")
		case r == utf8.RuneError && n == 1 && !comment:
			return "", fmt.Errorf(`"%s" is in a legacy code page, not UTF-8: save the file as UTF-8`, Excerpt(string(raw)))
		case comment:
		case escaped:
			escaped = false
		case quote != 0:
			escaped = quote == '"' && r == '\\'
			if r == quote {
				quote = 0
			}
		case r == '"' || r == '\'':
			quote = r
		case r == '#':
			comment = true
		case unicode.Is(unicode.Zs, r):
			r = ' '
		}
		rest = rest[n:]
		if quote != 0 || !invisible(r) {
			b.WriteRune(r)
		}
	}
	return b.String(), nil
}

// invisible leaves out the joiners, which some scripts need within words.
func invisible(r rune) bool {
	return r == '\ufeff' || r == '\u200b' || r == '\u200e' || r == '\u200f' || r == '\u2060' || r == dosEndOfFile
}

// Excerpt is the start of s, trimmed and safe to print, for an error message.
func Excerpt(s string) string {
	const most = 80
	s = strings.TrimSpace(s)
	n := 0
	for i := range s {
		if n++; n > most {
			return Escape(s[:i]) + "..."
		}
	}
	return Escape(s)
}
