package scenario

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/script"
	"mcptt-ptt/internal/text"
)

// joiner is a sign that makes one word of its neighbours, with or without spaces.
var joiner = regexp.MustCompile(`\s*(=|,|\.\.\b)\s*`)

// split gives a line's words.
func split(line string) []string {
	line = strings.NewReplacer("|", " | ", "->", " -> ").Replace(line)
	return script.Words(joiner.ReplaceAllString(line, "$1"))
}

func is(word, keyword string) bool { return strings.EqualFold(word, keyword) }

// keyed is one KEY=VALUE that a step may have.
type keyed struct {
	key string
	set func(value string) error
}

func plain[T any](key string, to *T, parse func(string) (T, error)) keyed {
	return keyed{key, func(value string) (err error) {
		*to, err = parse(value)
		return err
	}}
}

func optional[T comparable](key string, to *floor.Opt[T], parse func(string) (T, error)) keyed {
	return plain(key, to, func(value string) (floor.Opt[T], error) {
		v, err := parse(value)
		return floor.Some(v), err
	})
}

func parseOptions(words []string, options ...keyed) error {
	for _, word := range words {
		key, value, ok := strings.Cut(word, "=")
		i := slices.IndexFunc(options, func(o keyed) bool { return is(key, o.key) })
		if !ok || i < 0 {
			var keys []string
			for _, o := range options {
				keys = append(keys, o.key+"=")
			}
			return fmt.Errorf(`"%s" is not an option here: use %s`, text.Excerpt(word), strings.Join(keys, ", "))
		}
		if err := options[i].set(value); err != nil {
			return fmt.Errorf("%s: %w", options[i].key, err)
		}
	}
	return nil
}

// parseRange reads N, N..M or "N..".
func parseRange(s string) (Range, error) {
	from, to, two := strings.Cut(s, "..")
	least, err := strconv.Atoi(from)
	r := Range{least, least}
	switch {
	case two && to == "":
		r.Most = math.MaxInt
	case two && err == nil:
		r.Most, err = strconv.Atoi(to)
	}
	if err != nil || r.Least < 0 || r.Most < r.Least {
		return r, fmt.Errorf(`"%s" is not a count: write a number such as 3, or a range such as 1..3`, text.Excerpt(s))
	}
	return r, nil
}

func parseTraffic(s string) (Traffic, error) {
	for ch := range datagram.Channel(datagram.Channels) {
		if is(s, ch.String()) {
			return Traffic{Channel: ch}, nil
		}
	}
	t, err := floor.ParseType(s)
	if err != nil {
		return Traffic{}, fmt.Errorf("%w; or write floor for all of them, voice or report", err)
	}
	return Message(t), nil
}

// numbered splits r12 into r and 12. The number is -1 if there is none.
func numbered(name string) (stem string, n int) {
	stem = strings.TrimRight(name, "0123456789")
	n, err := strconv.Atoi(name[len(stem):])
	if err != nil || stem+strconv.Itoa(n) != name {
		return name, -1
	}
	return stem, n
}

// expand reads names with commas between them, where r1..r3 is r1,r2,r3.
func expand(word string) ([]string, error) {
	var names []string
	for item := range strings.SplitSeq(word, ",") {
		first, last, isRange := strings.Cut(item, "..")
		if !isRange {
			names = append(names, item)
			continue
		}
		stem, from := numbered(first)
		lastStem, to := numbered(last)
		if from < 0 || to < from || lastStem != "" && !is(lastStem, stem) {
			return nil, fmt.Errorf(`"%s" is not a range of radios: write it as in r1..r50`, text.Excerpt(item))
		}
		if to-from >= MaxRadios-len(names) {
			return nil, errTooManyRadios
		}
		for n := range to - from + 1 {
			names = append(names, stem+strconv.Itoa(from+n))
		}
	}
	return names, nil
}

var errTooManyRadios = fmt.Errorf("too many radios: use at most %d", MaxRadios)

// list is the inverse of expand.
func list(names []string) string {
	var items []string
	for len(names) > 0 {
		stem, n := numbered(names[0])
		run := 1
		for n >= 0 && run < len(names) && names[run] == stem+strconv.Itoa(n+run) {
			run++
		}
		if run < 3 {
			items, names = append(items, names[0]), names[1:]
		} else {
			items, names = append(items, names[0]+".."+names[run-1]), names[run:]
		}
	}
	return strings.Join(items, ",")
}
