// Package scenario is the language in which a test of floor control is written
// once: the radios, their link, who does what when, and what is expected.
//
// A Scenario is plain data, parsed from a file or built in code, and String
// prints one that Parse reads back. Package play carries it out, for the
// simulator and for a trial on real hosts alike.
package scenario

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"mcptt-ptt/internal/sidelink/link"
	"mcptt-ptt/internal/text"
)

// Limits on what a file can ask for.
const (
	MaxRadios = 2000
	// MaxCues counts each step once for every radio that it names.
	MaxCues = 1_000_000
	maxName = 32
)

// Scenario is one test.
type Scenario struct {
	// File is where it came from, for messages.
	File string
	// About is the comment that opens the file, as one line.
	About  string
	Radios []Radio
	// Server makes the call an on-network one.
	Server bool
	// Set holds for all radios; of two with one key the later wins.
	Set  []Setting
	Link link.Spec
	// Seed fixes every random choice.
	Seed uint64
	// Steps need not be in order of time. Those at one time keep their order.
	Steps []Step
	End   time.Duration
}

// Radio is one participant.
type Radio struct {
	Line int
	Name string
	// External marks a device of another maker. The simulator stands in for it.
	External bool
	// Set wins over the scenario's.
	Set []Setting
}

// Setting is a key and value of the program's configuration.
type Setting struct {
	Line       int
	Key, Value string
}

// Step is one timed line.
type Step struct {
	Line int
	// Each radio acts at its own random time from At to At+Spread.
	At, Spread time.Duration
	// Who is empty for a step of the whole group.
	Who []string
	Act Act
}

// Names lists the radios in order.
func (s *Scenario) Names() []string {
	names := make([]string, len(s.Radios))
	for i, r := range s.Radios {
		names[i] = r.Name
	}
	return names
}

// Find gives the index of a radio, whatever the case of its name.
func (s *Scenario) Find(name string) (int, error) {
	i := slices.IndexFunc(s.Radios, func(r Radio) bool { return strings.EqualFold(r.Name, name) })
	if i < 0 {
		return 0, unknownRadio(name, s.Names())
	}
	return i, nil
}

func unknownRadio(name string, known []string) error {
	return fmt.Errorf(`unknown radio "%s": %s`, text.Excerpt(name),
		text.Remedy(name, known, "use one of "+text.Excerpt(list(known))+", or declare it in a radio line"))
}

// ErrorAt puts the file and a line, unless that is 0, before an error.
func (s *Scenario) ErrorAt(line int, err error) error {
	if line == 0 {
		return err
	}
	return text.InFile(s.File, &text.LineError{Line: line, Err: err})
}
