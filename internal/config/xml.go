package config

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"

	"mcptt-ptt/internal/text"
)

// Real documents are under ten deep, and a group has a few elements a member.
const (
	maxXMLDepth    = 32
	maxXMLElements = 50000
)

// element is part of an XML document. Whatever is never marked as used is
// reported as ignored.
type element struct {
	xml.StartElement
	line     int
	content  []byte
	children []*element
	used     bool
}

func (e *element) text() string { return strings.TrimSpace(string(e.content)) }

func (e *element) attribute(name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

// parseXML takes UTF-8, or a code page that the document declares. Its errors
// are *text.LineErrors.
func parseXML(data []byte) (*element, error) {
	data = bytes.ReplaceAll(bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	data, err := fromCodePage(bytes.TrimRight(data, "\x1a"))
	if err != nil {
		return nil, err
	}
	decoder := xml.NewDecoder(bytes.NewReader(data))
	// By now it is UTF-8, whatever it says of itself.
	decoder.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil }

	top := new(element)
	open, count := []*element{top}, 0
	for {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) && len(top.children) == 1 {
			return top.children[0], nil
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			line, err = syntax.Line, fmt.Errorf("not well-formed XML: %s", text.Excerpt(syntax.Msg))
		} else if errors.Is(err, io.EOF) {
			err = errors.New("the XML has no root element")
		}
		switch parent := open[len(open)-1]; t := token.(type) {
		case xml.Directive:
			err = errors.New("a DOCTYPE or entity declaration is not read, and the 3GPP documents have none: remove it")
		case xml.CharData:
			parent.content = append(parent.content, t...)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.StartElement:
			e := &element{StartElement: t, line: line}
			parent.children, open = append(parent.children, e), append(open, e)
			if count++; len(open) > maxXMLDepth || count > maxXMLElements {
				err = fmt.Errorf("more than %d elements, or more than %d deep: is this the right file?", maxXMLElements, maxXMLDepth)
			} else if len(top.children) > 1 {
				err = errors.New("a second document begins here: put each in a file of its own, and give --config twice")
			}
		}
		if err != nil {
			return nil, &text.LineError{Line: line, Err: err}
		}
	}
}

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)`)

// windowsPages are the labels that htmlindex knows by another name.
var windowsPages = map[string]string{"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5"}

// fromCodePage believes a declaration only of what is not UTF-8: an editor that
// converts a file leaves its first line as it was.
func fromCodePage(data []byte) ([]byte, error) {
	if utf8.Valid(data) {
		return data, nil
	}
	if m := declaredEncoding.FindSubmatch(data); m != nil {
		label := strings.ToLower(string(m[1]))
		if page, err := htmlindex.Get(cmp.Or(windowsPages[label], label)); err == nil && !strings.HasPrefix(label, "utf") {
			return page.NewDecoder().Bytes(data)
		}
	}
	return nil, &text.LineError{
		Line: 1 + slices.IndexFunc(bytes.Split(data, []byte("\n")), func(line []byte) bool { return !utf8.Valid(line) }),
		Err:  errors.New("the text is in a legacy code page, not UTF-8: save the file as UTF-8"),
	}
}

// unused lists, by the path of their parent, the largest parts of e in which
// nothing was used.
func (e *element) unused() (lines []string) {
	var paths []string
	names, seen := map[string][]string{}, map[[2]string]bool{}
	var walk func(path string, e *element)
	walk = func(path string, e *element) {
		for _, c := range e.children {
			switch name := c.Name.Local; {
			case c.inUse():
				walk(path+name+"/", c)
			case !seen[[2]string{path, name}]:
				if names[path] == nil {
					paths = append(paths, path)
				}
				seen[[2]string{path, name}], names[path] = true, append(names[path], text.Excerpt(name))
			}
		}
	}
	walk("", e)
	for _, path := range paths {
		list := strings.Join(names[path], ", ")
		if path != "" {
			list = "in " + strings.TrimSuffix(path, "/") + ": " + list
		}
		lines = append(lines, list)
	}
	return lines
}

func (e *element) inUse() bool { return e.used || slices.ContainsFunc(e.children, (*element).inUse) }
