package config

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"mcptt-ptt/internal/text"
)

// maxKeyDepth is that of groups.NAME.members.ID.FIELD.
const maxKeyDepth = 5

var tableNames = []string{"groups", "members", "off-network", "on-network"}

// tomlFile walks go-toml's syntax tree, which unlike its decoder keeps the line
// of every key.
type tomlFile struct {
	*Builder
	path   string
	parser unstable.Parser
	// line is that of offset. Keys come in order, so lines are counted once.
	offset, line int
	// seen has the line of each setting, which a file may give only once.
	seen map[string]int
}

func (b *Builder) readTOML(path string, document []byte) error {
	f := tomlFile{Builder: b, path: path, line: 1, seen: map[string]int{}}
	f.parser.Reset(document)
	var table []string
	for f.parser.NextExpression() {
		var err error
		switch e := f.parser.Expression(); e.Kind {
		case unstable.KeyValue:
			err = f.pair(table, e)
		case unstable.Table:
			table = f.key(nil, e)
			_, err = f.enter(table)
		case unstable.ArrayTable:
			name := text.Excerpt(strings.Join(f.key(nil, e), "."))
			err = f.here().blame(fmt.Errorf("[[%s]] is a list, and no setting is: give each entry a name, as in [groups.fire] or [members.alice]", name))
		}
		if err != nil {
			return err
		}
	}
	if fault, ok := errors.AsType[*unstable.ParserError](f.parser.Error()); ok {
		return f.explain(fault)
	}
	return text.InFile(path, f.parser.Error())
}

func (f *tomlFile) here() Source { return At(FromFile, f.path, f.line) }

func (f *tomlFile) moveTo(offset int) {
	if offset > f.offset {
		f.line += bytes.Count(f.parser.Data()[f.offset:offset], []byte("\n"))
		f.offset = offset
	}
}

// key appends a node's key to that of its table, and moves to its line.
func (f *tomlFile) key(table []string, node *unstable.Node) []string {
	key := slices.Clone(table)
	for parts := node.Key(); parts.Next() && len(key) <= maxKeyDepth; {
		f.moveTo(int(parts.Node().Raw.Offset))
		key = append(key, string(parts.Node().Data))
	}
	return key
}

// scope is what a table says about the keys in it.
type scope struct {
	group  *namedGroup
	member string
	mode   mode
	// list is "groups" or "members" where the next key must be a name.
	list string
}

// enter checks the name of a table, and defines the group or member that it names.
func (f *tomlFile) enter(table []string) (in scope, err error) {
	for _, part := range table {
		switch name := fold(part); {
		case in.list == "groups":
			in.list = ""
			if in.group, err = f.defineGroup(part, f.here()); err != nil {
				return in, err
			}
		case in.list == "members":
			in.list, in.member = "", part
			if err = f.add(f.assignment(in, memberKey(part, ""), "")); err != nil {
				return in, err
			}
		case in.member != "":
			return in, f.here().blame(errors.New(`put an ID that has dots in quotation marks, as in [members."sip:bob@example.org"]`))
		case in.mode == eitherMode && (name == "members" || name == "groups" && in.group == nil):
			in.list = name
		case in.mode == eitherMode && name == "off-network":
			in.mode = offNetwork
		case in.mode == eitherMode && name == "on-network":
			in.mode = onNetwork
		default:
			remedy := "settings need no table; the tables are [groups.NAME], [members.ID], [off-network] and [on-network]"
			if len(table) == 1 || part == table[0] {
				remedy = text.Remedy(name, tableNames, remedy)
			}
			return in, f.here().blame(fmt.Errorf("unknown table [%s]: %s", text.Excerpt(strings.Join(table, ".")), remedy))
		}
	}
	return in, nil
}

func (f *tomlFile) assignment(in scope, key, value string) assignment {
	a := assignment{key: key, value: value, source: f.here(), mode: in.mode}
	if in.group != nil {
		a.group, a.source.Origin = in.group.name, FromGroup
	}
	return a
}

func (f *tomlFile) pair(table []string, pair *unstable.Node) error {
	key, node := f.key(table, pair), pair.Value()
	if node.Kind == unstable.InlineTable {
		_, err := f.enter(key)
		for pairs := node.Children(); err == nil && pairs.Next(); {
			err = f.pair(key, pairs.Node())
		}
		return err
	}
	in, err := f.enter(key[:len(key)-1])
	if err != nil {
		return err
	}
	name, value := key[len(key)-1], strings.TrimSpace(string(node.Data))
	switch node.Kind {
	case unstable.Array:
		return f.here().blame(fmt.Errorf("%s takes one value, not a list", text.Excerpt(name)))
	case unstable.Integer:
		if n, err := strconv.ParseInt(value, 0, 64); err == nil {
			value = strconv.FormatInt(n, 10)
		}
	}
	if in.list != "" {
		// fire = "239.255.1.1" is short for a table with only an address.
		if in, err = f.enter(key); err != nil {
			return err
		}
		name = "address"
	}
	return f.set(in, name, value)
}

func (f *tomlFile) set(in scope, name, value string) error {
	a := f.assignment(in, name, value)
	switch d, _ := resolve(name, in.mode); {
	case in.member != "":
		a.key = memberKey(in.member, fold(name))
	case in.group != nil && fold(name) == "address":
		a.key = "address"
	case d == nil:
	case in.group != nil && d.Name == "group":
		return a.source.blame(errors.New(`"group" chooses the group, so it goes above the first [table]; in a group's table, write "address"`))
	case d.File && namesFile(d.Name, value):
		a.key, a.value = d.Name, besideFile(f.path, value)
	default:
		a.key = d.Name
	}
	id := a.group + "\x00" + a.key
	if first, again := f.seen[id]; again {
		return a.source.blame(fmt.Errorf("%s is already set on line %d: keep one of the two", text.Excerpt(a.key), first))
	}
	f.seen[id] = f.line
	if in.group != nil && a.key == "address" {
		return in.group.setAddress(value, a.source)
	}
	return f.add(a)
}

// Slips that a parser reports in its own terms, and their remedies.
var tomlSlips = []struct {
	line   *regexp.Regexp
	remedy string
}{
	{regexp.MustCompile(`^[^#]*[“”„‘’«»]`), `use straight quotation marks (")`},
	{regexp.MustCompile(`=\s*"[^"]*\\`), `put a Windows path in single quotation marks, as in 'C:\radio\fire.key'`},
	{regexp.MustCompile(`=\s*(?i:true|false|yes|no|on|off)\s*(#|$)`), "write true or false, in small letters"},
	{regexp.MustCompile(`=\s*(#|$)`), "give a value, or remove the line"},
	{regexp.MustCompile(`^\s*(;|//)`), "a comment begins with #"},
	{regexp.MustCompile(`^\s*[\w.-]+\s*=\s*[^\s"'\[{]`), `put a time, a name or an address in quotation marks, as in T201 = "40ms"`},
	{regexp.MustCompile(`^\s*\[[^"'#]*([^\w\s.\[\]"'#-]|\w\s+\w)`), `put such a name in quotation marks, as in [groups."engine 7"]`},
	{regexp.MustCompile(`^[^=\[]*$`), `write KEY = VALUE, as in user = "alice"`},
}

func (f *tomlFile) explain(fault *unstable.ParserError) error {
	// The highlight is a slice of the document, though it may be an empty one.
	document := f.parser.Data()
	at := min(max(cap(document)-cap(fault.Highlight), 0), len(document)-1)
	f.moveTo(at)
	line, _, _ := bytes.Cut(document[bytes.LastIndexByte(document[:at], '\n')+1:], []byte("\n"))
	remedy := text.Escape(fault.Message)
	for _, slip := range tomlSlips {
		if slip.line.Match(line) {
			remedy = slip.remedy
			break
		}
	}
	return f.here().blame(fmt.Errorf("cannot read '%s' as TOML: %s", text.Excerpt(string(line)), remedy))
}
