package config

import (
	"fmt"

	"mcptt-ptt/internal/text"
)

// Origin is a kind of source. A higher one beats a lower, and of two values of
// one origin the later wins.
type Origin uint8

// The origins, weakest first.
const (
	FromDefault     Origin = iota
	Derived                // from another setting
	FromFile               // TOML or XML
	FromGroup              // a file's part for the group in use
	FromEnvironment        // an MCPTT_* variable
	FromScenario           // a set or radio line
	FromFlag               // a flag or --set
)

func (o Origin) String() string {
	return [...]string{"default", "derived", "file", "group", "environment", "scenario", "flag"}[o]
}

// Source is where a value came from.
type Source struct {
	Origin Origin
	// Where is FILE:LINE, a flag or a variable. Errors begin with it.
	Where string
}

// At is the source that is one line of a file.
func At(origin Origin, path string, line int) Source {
	return Source{origin, fmt.Sprintf("%s:%d", path, line)}
}

func (s Source) String() string {
	if s.Where == "" {
		return s.Origin.String()
	}
	return text.Escape(s.Where)
}

// blame puts the source before an error.
func (s Source) blame(err error) error {
	if err == nil || s.Where == "" {
		return err
	}
	return fmt.Errorf("%v: %w", s, err)
}
