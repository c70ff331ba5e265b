package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"mcptt-ptt/internal/radio"
	"mcptt-ptt/internal/script"
	"mcptt-ptt/internal/sidelink/link"
	"mcptt-ptt/internal/text"
)

// groupVerbs start the steps that name no radio.
var groupVerbs = []string{"partition", "block", "chain", "heal", "link", "expect"}

func radioVerbs() []string {
	var verbs []string
	for v := range radio.Verb(radio.Verbs) {
		verbs = append(verbs, v.String())
	}
	return slices.Concat(verbs, lifeNames, []string{"expect", "random", "drop", "delay", "ignore", "behave"})
}

func (p *parser) step(words []string) (err error) {
	s := Step{Line: p.line}
	if s.At, s.Spread, err = parseWhen(words[0]); err != nil {
		return err
	}
	if len(words) == 1 {
		return errors.New("a time needs a radio and an action after it, as in: 1s alice press")
	}
	if verb := strings.ToLower(words[1]); slices.Contains(groupVerbs, verb) {
		s.Act, err = p.groupAct(verb, words[2:])
	} else if s.Who, err = p.who(words[1]); err == nil {
		s.Act, err = p.radioAct(words[2:])
	}
	if err != nil {
		return err
	}
	if e, ok := s.Act.(Expect); ok {
		_, ofGroup := e.What.(Talkers)
		switch {
		case s.Spread > 0:
			return errors.New("an expectation has one time: give the rest as within")
		case ofGroup && s.Who != nil:
			return errors.New("talkers counts the whole group: leave the radio out, as in: 2s expect talkers 1")
		case !ofGroup && s.Who == nil:
			return fmt.Errorf("say which radio, as in: %v %s %v", s.At, p.example(), e)
		}
	}
	p.Steps = append(p.Steps, s)
	return nil
}

func (p *parser) example() string {
	if len(p.Radios) == 0 {
		return "alice"
	}
	return p.Radios[0].Name
}

func (p *parser) who(word string) ([]string, error) {
	names, err := p.radios(word)
	if err != nil && slices.Contains(radioVerbs(), strings.ToLower(word)) {
		err = fmt.Errorf("say which radio before the action, as in: 1s %s %s", p.example(), word)
	}
	return names, err
}

// parseWhen reads 1s or 1s..1.04s.
func parseWhen(word string) (at, spread time.Duration, err error) {
	from, to, isRange := strings.Cut(word, "..")
	if at, err = script.ParseTime(from); err != nil || !isRange {
		return at, 0, err
	}
	last, err := script.ParseTime(to)
	if err == nil && last < at {
		err = fmt.Errorf("%v is before %v: write the earlier time first", last, at)
	}
	return at, last - at, err
}

func (p *parser) radioAct(words []string) (Act, error) {
	if len(words) == 0 {
		return nil, fmt.Errorf("the action is missing: add one of %s", strings.Join(radioVerbs(), ", "))
	}
	verb, args := strings.ToLower(words[0]), words[1:]
	if life := slices.Index(lifeNames, verb); life >= 0 {
		return Life(life), alone(verb, args)
	}
	switch verb {
	case "expect":
		return p.expect(args)
	case "random":
		return parseRandom(args)
	case "drop", "delay", "ignore":
		return parseFault(verb, args)
	case "behave":
		return Behave{}, alone(verb, args)
	case "wait":
		return nil, errors.New("a scenario does not wait: remove the line, and give the next step a later time")
	}
	s, err := script.Parse(words)
	if errors.Is(err, script.ErrUnknownAction) {
		err = fmt.Errorf(`unknown action "%s": %s`, text.Excerpt(words[0]),
			text.Remedy(verb, radioVerbs(), "use one of "+strings.Join(radioVerbs(), ", ")))
	}
	return Do(s.Action), err
}

func alone(verb string, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf(`remove "%s": %s stands alone`, text.Excerpt(strings.Join(args, " ")), verb)
	}
	return nil
}

func parseRandom(args []string) (Act, error) {
	r := Random{Talk: 3 * time.Second, Pause: 20 * time.Second, Patience: 30 * time.Second}
	err := parseOptions(args,
		plain("talk", &r.Talk, parseLength), plain("pause", &r.Pause, parseLength),
		plain("patience", &r.Patience, parseLength), plain("until", &r.Until, parseLength))
	return r, err
}

func parseLength(s string) (time.Duration, error) {
	d, err := script.ParseTime(s)
	if err == nil && d < time.Millisecond {
		err = fmt.Errorf("%v is too short: use 1ms or more", d)
	}
	return d, err
}

func parseFault(verb string, args []string) (Act, error) {
	f := Fault{Received: verb == "ignore"}
	if len(args) > 0 && verb != "ignore" && (is(args[0], "sent") || is(args[0], "received")) {
		f.Received, args = is(args[0], "received"), args[1:]
	}
	if verb == "delay" && len(args) < 2 {
		return nil, errors.New("delay takes a kind of message and a time, as in: delay floor-granted 200ms")
	}
	if len(args) == 0 {
		return nil, fmt.Errorf("%s takes a kind of message, as in: %[1]s floor-granted nth=2", verb)
	}
	var err error
	if f.Traffic, err = parseTraffic(args[0]); err != nil {
		return nil, err
	}
	if args = args[1:]; verb == "delay" {
		if f.Delay, err = parseLength(args[0]); err != nil {
			return nil, err
		}
		args = args[1:]
	}
	if err = parseOptions(args, optional("nth", &f.Nth, parseRange)); err == nil && f.Nth.Set && f.Nth.Value.Least == 0 {
		err = errors.New("nth counts from 1: write nth=1 for the first")
	}
	return f, err
}

func (p *parser) groupAct(verb string, args []string) (Act, error) {
	switch verb {
	case "expect":
		return p.expect(args)
	case "heal":
		return Heal{}, alone(verb, args)
	case "link":
		spec, err := link.Parse(strings.Join(args, ","))
		return Relink{spec}, err
	case "chain":
		if len(args) != 1 {
			return nil, errors.New("chain takes radios in their order, as in: chain alice,bob,carol")
		}
		sides, err := p.sides(args)
		return Chain{slices.Concat(sides...)}, err
	case "block":
		if len(args) != 3 || args[1] != "->" {
			return nil, errors.New("block takes a sender and a receiver, as in: block alice -> bob")
		}
		from, errFrom := p.radios(args[0])
		to, errTo := p.radios(args[2])
		return Block{from, to}, errors.Join(errFrom, errTo)
	}
	var words []string
	for side := range strings.SplitSeq(strings.Join(args, " "), "|") {
		if len(strings.Fields(side)) == 0 {
			return nil, errors.New("partition takes sides with | between them, as in: partition alice,bob | carol")
		}
		words = append(words, strings.Join(strings.Fields(side), ","))
	}
	sides, err := p.sides(words)
	return Partition{sides}, err
}

// sides reads lists of radios in which none may stand twice.
func (p *parser) sides(words []string) ([][]string, error) {
	var sides [][]string
	seen := map[string]bool{}
	for _, word := range words {
		side, err := p.radios(word)
		if err != nil {
			return nil, err
		}
		for _, name := range side {
			if seen[name] {
				return nil, fmt.Errorf("%s is named twice: give each radio one place", name)
			}
			seen[name] = true
		}
		sides = append(sides, side)
	}
	return sides, nil
}
