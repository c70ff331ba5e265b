package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/script"
	"mcptt-ptt/internal/text"
)

// Expect is a claim about the time from its step until Within later.
type Expect struct {
	What   Claim
	Within time.Duration
	// Throughout asks that a condition holds all that time, not just once.
	Throughout bool
}

func (e Expect) String() string {
	switch {
	case e.Throughout:
		return fmt.Sprintf("expect %v for %v", e.What, e.Within)
	case e.Within > 0:
		return fmt.Sprintf("expect %v within %v", e.What, e.Within)
	}
	return fmt.Sprintf("expect %v", e.What)
}

// Claim is a condition (InState, Hears, Talkers) or a count (Messages, Notices).
type Claim interface {
	fmt.Stringer
	claim()
}

func (InState) claim()  {}
func (Hears) claim()    {}
func (Talkers) claim()  {}
func (Messages) claim() {}
func (Notices) claim()  {}

// InState says that the radio is in a floor state.
type InState floor.State

func (s InState) String() string { return floor.State(s).String() }

// Hears says that the radio plays the voice of the radio with this name.
type Hears string

func (h Hears) String() string { return "hears " + string(h) }

// Talkers says how many radios of the whole group have permission.
type Talkers Range

func (t Talkers) String() string { return "talkers " + Range(t).String() }

// Messages counts what a radio sends or receives.
type Messages struct {
	Received bool
	Traffic  Traffic
	// To is the radio that a grant, denial or position concerns.
	To floor.Opt[string]
	// Times is OneOrMore if unset.
	Times floor.Opt[Range]
}

func (m Messages) String() string {
	way := "sent "
	if m.Received {
		way = "received "
	}
	return way + m.Traffic.String() + option("to", m.To) + option("times", m.Times)
}

// Notices counts what a radio tells its user.
type Notices struct {
	Kind     floor.NoticeKind
	Position floor.Opt[floor.Position]
	Cause    floor.Opt[floor.Cause]
	// Times is OneOrMore if unset.
	Times floor.Opt[Range]
}

func (n Notices) String() string {
	return "notice " + n.Kind.String() + option("position", n.Position) + option("cause", n.Cause) + option("times", n.Times)
}

// Counted gives the number of times that a claim asks for, if it is a count.
func Counted(c Claim) (times Range, ok bool) {
	switch c := c.(type) {
	case Messages:
		return c.Times.Or(OneOrMore), true
	case Notices:
		return c.Times.Or(OneOrMore), true
	}
	return Range{}, false
}

func (p *parser) expect(words []string) (Act, error) {
	var e Expect
	var err error
	if i := slices.IndexFunc(words, func(w string) bool { return is(w, "within") || is(w, "for") }); i >= 0 {
		if i != len(words)-2 {
			return nil, fmt.Errorf("end the line with one length of time, as in: %s 500ms", strings.ToLower(words[i]))
		}
		if e.Within, err = script.ParseTime(words[i+1]); err != nil {
			return nil, err
		}
		e.Throughout, words = is(words[i], "for"), words[:i]
	}
	if e.What, err = p.claim(words); err != nil {
		return nil, err
	}
	if _, counted := Counted(e.What); counted {
		e.Throughout = false // a count is over the whole time either way
	}
	return e, nil
}

var claimExamples = map[string]string{
	"sent":     "sent floor-request times=3",
	"received": "received floor-taken",
	"notice":   "notice denied",
	"hears":    "hears alice",
	"talkers":  "talkers 1",
}

func (p *parser) claim(words []string) (Claim, error) {
	if len(words) == 0 {
		return nil, errors.New("say what to expect, as in: expect has-permission within 500ms")
	}
	kind, args := strings.ToLower(words[0]), words[1:]
	example, keyword := claimExamples[kind]
	if !keyword {
		state, err := floor.ParseState(kind)
		if err != nil {
			return nil, fmt.Errorf("%w; or write sent, received, notice, hears or talkers", err)
		}
		if len(args) > 0 {
			return nil, fmt.Errorf(`"%s" cannot follow a state: write within or for, as in: expect %v within 500ms`, text.Excerpt(args[0]), state)
		}
		return InState(state), nil
	}
	if len(args) == 0 || len(args) > 1 && (kind == "hears" || kind == "talkers") {
		return nil, fmt.Errorf("write expect %s as in: expect %s within 500ms", kind, example)
	}
	switch kind {
	case "hears":
		name, err := p.radio(args[0])
		return Hears(name), err
	case "talkers":
		n, err := parseRange(args[0])
		return Talkers(n), err
	case "notice":
		return parseNotices(args)
	}
	return p.messages(kind == "received", args)
}

func (p *parser) messages(received bool, args []string) (Claim, error) {
	m := Messages{Received: received}
	var err error
	if m.Traffic, err = parseTraffic(args[0]); err != nil {
		return nil, err
	}
	if m.Traffic.Channel == datagram.Report || received && m.Traffic.Channel == datagram.Voice {
		return nil, errors.New(`only floor messages and sent voice are counted: for voice that arrives write "expect hears NAME"`)
	}
	err = parseOptions(args[1:], optional("to", &m.To, p.radio), optional("times", &m.Times, parseRange))
	return m, err
}

func parseNotices(args []string) (Claim, error) {
	var n Notices
	var err error
	if n.Kind, err = floor.ParseNotice(args[0]); err != nil {
		return nil, err
	}
	err = parseOptions(args[1:],
		optional("position", &n.Position, parseOctet[floor.Position]),
		optional("cause", &n.Cause, parseOctet[floor.Cause]),
		optional("times", &n.Times, parseRange))
	return n, err
}

func parseOctet[T ~uint8 | ~uint16](s string) (T, error) {
	n, err := strconv.ParseUint(s, 10, 8)
	if err != nil {
		return 0, fmt.Errorf(`"%s" is not a number from 0 to 255`, text.Excerpt(s))
	}
	return T(n), nil
}
