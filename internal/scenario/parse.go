package scenario

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"mcptt-ptt/internal/script"
	"mcptt-ptt/internal/sidelink/link"
	"mcptt-ptt/internal/text"
)

// Load reads a scenario file.
func Load(path string) (*Scenario, error) {
	source, err := text.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, source)
}

// Read is Load for a stream.
func Read(name string, r io.Reader) (*Scenario, error) {
	octets, err := io.ReadAll(io.LimitReader(r, text.MaxFile+1))
	if err == nil && len(octets) > text.MaxFile {
		err = fmt.Errorf("a scenario has at most %d MiB: check that this is the right input", text.MaxFile>>20)
	}
	var source string
	if err == nil {
		source, err = text.Decode(octets)
	}
	if err != nil {
		return nil, text.InFile(name, err)
	}
	return Parse(name, source)
}

type parser struct {
	*Scenario
	line int
	// declared maps a radio's name in lower case to its spelling.
	declared map[string]string
	// given has the line of each statement that may stand only once.
	given map[string]int
	cues  int
}

// Parse reads a scenario. An error names the file, the line and a remedy.
func Parse(file, source string) (*Scenario, error) {
	lines := strings.Split(source, "\n")
	p := parser{
		Scenario: &Scenario{File: file, About: about(lines), Seed: 1},
		declared: map[string]string{}, given: map[string]int{},
	}
	// Radios are read first, so that they may be declared anywhere.
	for _, radios := range []bool{true, false} {
		for i, line := range lines {
			words := split(line)
			if len(words) == 0 || declares(words[0]) != radios {
				continue
			}
			p.line = i + 1
			if err := p.statement(strings.ToLower(words[0]), words); err != nil {
				return nil, p.ErrorAt(p.line, err)
			}
		}
	}
	if len(p.Radios) == 0 {
		return nil, text.InFile(file, errors.New("there is no radio: start with a line such as: radio alice"))
	}
	if err := p.settleEnd(); err != nil {
		return nil, err
	}
	if _, err := p.Settings(nil); err != nil {
		return nil, err
	}
	return p.Scenario, nil
}

func declares(word string) bool { return is(word, "radio") || is(word, "radios") }

// about joins the first paragraph of the opening comment.
func about(lines []string) string {
	var words []string
	for _, line := range lines {
		comment, ok := strings.CutPrefix(strings.TrimSpace(line), "#")
		if (!ok || comment == "") && (len(words) > 0 || comment != "") {
			break
		}
		words = append(words, strings.Fields(comment)...)
	}
	return strings.Join(words, " ")
}

func (p *parser) statement(keyword string, words []string) error {
	args := words[1:]
	switch keyword {
	case "radio", "radios":
		return p.declare(args)
	case "set":
		return p.set(args)
	case "server":
		return p.server(args)
	case "link", "seed", "end":
		return p.once(keyword, args)
	}
	if !strings.ContainsAny(keyword[:1], "0123456789.+-") {
		return fmt.Errorf(`a line cannot start with "%s": %s`, text.Excerpt(words[0]),
			text.Remedy(keyword, []string{"radio", "server", "set", "link", "seed", "end"},
				`start it with radio, server, set, link, seed, end, or a time as in "1s alice press"`))
	}
	return p.step(words)
}

func (p *parser) once(keyword string, args []string) (err error) {
	if line, again := p.given[keyword]; again {
		return fmt.Errorf("%s is already given in line %d: remove one of the two", keyword, line)
	}
	p.given[keyword] = p.line
	value := strings.Join(args, " ")
	switch keyword {
	case "link":
		p.Link, err = link.Parse(strings.Join(args, ","))
	case "end":
		p.End, err = script.ParseTime(value)
	default:
		if p.Seed, err = strconv.ParseUint(value, 10, 64); err != nil {
			err = errors.New("seed takes a whole number, as in: seed 7")
		}
	}
	return err
}

func (p *parser) set(args []string) error {
	if len(args) == 0 {
		return errors.New("set takes settings, as in: set T201=80ms")
	}
	for _, word := range args {
		key, value, ok := strings.Cut(word, "=")
		if !ok {
			return fmt.Errorf(`"%s" has no value: write KEY=VALUE, as in: set T201=80ms`, text.Excerpt(word))
		}
		if is(key, "user") || is(key, "ssrc") {
			return fmt.Errorf("each radio needs its own %s: move it to a radio line", strings.ToLower(key))
		}
		p.Set = append(p.Set, Setting{p.line, key, value})
	}
	return nil
}

var (
	validName = regexp.MustCompile(`^\pL[\pL\pM\pN_-]*$`)
	reserved  = append([]string{"all", "strict", "external"}, groupVerbs...)
)

func (p *parser) declare(args []string) error {
	if len(args) == 0 {
		return errors.New("radio takes a name, as in: radio alice")
	}
	r := Radio{Line: p.line}
	for _, word := range args[1:] {
		key, value, ok := strings.Cut(word, "=")
		switch {
		case ok:
			r.Set = append(r.Set, Setting{p.line, key, value})
		case is(word, "strict"):
			r.Set = append(r.Set, Setting{p.line, "strict", "true"})
		case is(word, "external"):
			r.External = true
		default:
			return fmt.Errorf(`"%s" is not an option of a radio: write strict, external or KEY=VALUE, or put commas between names`, text.Excerpt(word))
		}
	}
	names, err := expand(args[0])
	if err != nil {
		return err
	}
	for _, r.Name = range names {
		key := strings.ToLower(r.Name)
		switch {
		case !validName.MatchString(r.Name) || utf8.RuneCountInString(r.Name) > maxName:
			return fmt.Errorf(`"%s" cannot be a radio's name: start with a letter, and use up to %d letters, digits, - and _`, text.Excerpt(r.Name), maxName)
		case slices.Contains(reserved, key):
			return fmt.Errorf(`"%s" is a word of the language: choose another name`, r.Name)
		case p.declared[key] != "":
			return fmt.Errorf("radio %s is declared twice: remove one, or choose another name", r.Name)
		case len(p.Radios) == MaxRadios:
			return errTooManyRadios
		}
		p.declared[key] = r.Name
		p.Radios = append(p.Radios, r)
	}
	return nil
}

func (p *parser) radio(name string) (string, error) {
	if spelled := p.declared[strings.ToLower(name)]; spelled != "" {
		return spelled, nil
	}
	if len(p.Radios) == 0 {
		return "", fmt.Errorf("no radio is declared: add the line: radio %s", text.Excerpt(name))
	}
	return "", unknownRadio(name, p.Names())
}

func (p *parser) radios(word string) (names []string, err error) {
	if is(word, "all") {
		names = p.Names()
	} else if names, err = expand(word); err != nil {
		return nil, err
	}
	if p.cues += len(names); p.cues > MaxCues {
		return nil, fmt.Errorf("the steps name radios more than %d times: use random talkers instead", MaxCues)
	}
	for i, name := range names {
		if names[i], err = p.radio(name); err != nil {
			return nil, err
		}
	}
	return names, nil
}

// settleEnd ends a scenario that does not say when a second after its last
// step, and otherwise makes sure that every step can be carried out.
func (p *parser) settleEnd() error {
	_, given := p.given["end"]
	for _, s := range p.Steps {
		last := s.At + s.Spread
		switch a := s.Act.(type) {
		case Expect:
			// What may be met early need not fit.
			times, counted := Counted(a.What)
			if !given || a.Throughout || counted && times.Most != OneOrMore.Most {
				last += a.Within
			}
		case Random:
			if !given {
				return p.ErrorAt(s.Line, errors.New("random talkers need an end: add a line such as: end 10m"))
			}
		}
		if !given {
			p.End = max(p.End, last+time.Second)
		} else if last > p.End {
			return p.ErrorAt(s.Line, fmt.Errorf("this step lasts until %v, but the scenario ends at %v: move the step or the end", last, p.End))
		}
	}
	return nil
}
