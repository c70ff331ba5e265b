// Package script is the vocabulary of scripts and scenarios: what a user does
// to a radio, and what is expected of it. It parses one step at a time, and
// runs a script on a live radio as its lines arrive.
package script

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/radio"
	"mcptt-ptt/internal/text"
)

// Kind is the kind of a Step.
type Kind uint8

// The kinds of step.
const (
	Do     Kind = iota // Action
	Expect             // State, within Time
	Wait               // for Time
	Quit
)

// Step is one line of a script, or the end of a scenario's line.
type Step struct {
	Kind   Kind
	Action radio.Action
	State  floor.State
	Time   time.Duration
}

// String is the step as Parse reads it.
func (s Step) String() string {
	switch {
	case s.Kind == Do:
		return s.Action.String()
	case s.Kind == Wait:
		return fmt.Sprintf("wait %v", s.Time)
	case s.Kind == Quit:
		return "quit"
	case s.Time > 0:
		return fmt.Sprintf("expect %v within %v", s.State, s.Time)
	}
	return fmt.Sprintf("expect %v", s.State)
}

// Words splits a line, less its comment, at white space.
func Words(line string) []string {
	line, _, _ = strings.Cut(line, "#")
	return strings.Fields(line)
}

// ErrUnknownAction marks a first word that is not in the vocabulary.
var ErrUnknownAction = errors.New("unknown action")

// Parse reads one step from its words, of which there is at least one.
func Parse(words []string) (Step, error) {
	verb, args := strings.ToLower(words[0]), words[1:]
	switch verb {
	case "expect":
		return parseExpect(args)
	case "wait":
		if len(args) != 1 {
			return Step{}, errors.New("wait takes one length of time, as in: wait 2s")
		}
		d, err := ParseTime(args[0])
		return Step{Kind: Wait, Time: d}, err
	case "quit":
		return Step{Kind: Quit}, noArguments(verb, args)
	}
	var known []string
	for v := range radio.Verb(radio.Verbs) {
		if v.String() == verb {
			action, err := parseAction(v, args)
			return Step{Action: action}, err
		}
		known = append(known, v.String())
	}
	known = append(known, "expect", "wait", "quit")
	return Step{}, fmt.Errorf(`%w "%s": %s`, ErrUnknownAction, text.Excerpt(words[0]), text.Remedy(verb, known, "use one of "+strings.Join(known, ", ")))
}

func parseAction(v radio.Verb, args []string) (radio.Action, error) {
	a, arg := radio.Action{Verb: v}, strings.Join(args, " ")
	var err error
	switch v {
	case radio.SetPriority:
		n, bad := strconv.ParseUint(arg, 10, 8)
		if a.Priority = floor.Priority(n); bad != nil {
			err = errors.New("priority takes a number from 0 to 255, as in: priority 5")
		}
	case radio.SetCallType:
		a.CallType, err = floor.ParseCallType(arg)
	default:
		err = noArguments(v.String(), args)
	}
	return a, err
}

func noArguments(verb string, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf(`%s takes nothing after it: remove "%s"`, verb, text.Escape(strings.Join(args, " ")))
	}
	return nil
}

func parseExpect(args []string) (Step, error) {
	timed := len(args) == 3 && strings.EqualFold(args[1], "within")
	if len(args) != 1 && !timed {
		return Step{}, errors.New("expect takes a state and may take a time, as in: expect has-permission within 500ms")
	}
	s := Step{Kind: Expect}
	var err error
	if s.State, err = floor.ParseState(args[0]); err == nil && timed {
		s.Time, err = ParseTime(args[2])
	}
	return s, err
}

// maxTime keeps sums of times far from overflow.
const maxTime = 365 * 24 * time.Hour

// ParseTime reads a length of time with its unit.
func ParseTime(s string) (time.Duration, error) {
	d, err := time.ParseDuration(s)
	if err != nil || d < 0 || d > maxTime {
		return 0, fmt.Errorf(`"%s" is not a length of time: write a number and its unit, such as 250ms or 1.5s, up to a year`, text.Escape(s))
	}
	return d, nil
}
