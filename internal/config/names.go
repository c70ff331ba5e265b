package config

import (
	"fmt"
	"strings"

	"mcptt-ptt/internal/text"
)

// mode says which of the two floor machines a name is meant for.
type mode uint8

const (
	eitherMode mode = iota
	offNetwork
	onNetwork
)

// alias is another name for one setting off-network, and for one on-network.
// Early drafts of TS 24.380 numbered the timers of both modes alike.
type alias struct{ off, on string }

var aliases = map[string]alias{
	"t11": {"T201", "T101"},
	"t13": {"T203", "T103"},
	"t14": {"T204", "T104"},
	"t20": {"T205", "server-T20"},
	"c20": {"C205", "server-C20"},

	"t25": {off: "T205"}, "t30": {off: "T230"}, "t33": {off: "T233"},
	"c11": {off: "C201"}, "c25": {off: "C205"},
	"t10": {on: "T100"},

	"t1": {on: "server-T1"}, "t2": {on: "server-T2"}, "t3": {on: "server-T3"}, "t4": {on: "server-T4"},
	"t7": {on: "server-T7"}, "t8": {on: "server-T8"}, "t9": {on: "server-T9"}, "c7": {on: "server-C7"},
}

// ambiguous reports whether the meaning of a name depends on the mode.
func ambiguous(name string) bool {
	a := aliases[fold(name)]
	return a.off != "" && a.on != ""
}

// resolve finds a setting by its name or by an alias.
func resolve(name string, m mode) (*Setting, error) {
	if d := Find(name); d != nil {
		return d, nil
	}
	a, known := aliases[fold(name)]
	switch {
	case !known:
		return nil, fmt.Errorf(`unknown setting "%s": %s`, text.Excerpt(name),
			text.Remedy(fold(name), names, "'mcptt-ptt config' lists them all"))
	case ambiguous(name) && m == eitherMode:
		return nil, fmt.Errorf("%s has named two things: write %s for the off-network one, or %s for the on-network one",
			strings.ToUpper(name), a.off, a.on)
	case a.off == "" || a.on != "" && m == onNetwork:
		return mustFind(a.on), nil
	}
	return mustFind(a.off), nil
}
