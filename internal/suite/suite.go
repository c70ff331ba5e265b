// Package suite holds the scenarios that are built into the program: one or
// more for each procedure and timer of floor control.
//
// The off-network ones all have the radios alice, bob and carol, so that three
// hosts can run them one after another.
package suite

import (
	"embed"
	"fmt"
	"slices"
	"strings"

	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/text"
)

//go:embed scenarios/*.scn
var files embed.FS

// Names lists the scenarios in alphabetical order.
func Names() []string {
	entries, _ := files.ReadDir("scenarios") // an embedded folder can always be read
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = strings.TrimSuffix(e.Name(), ".scn")
	}
	slices.Sort(names)
	return names
}

// Source is a scenario's text.
func Source(name string) (string, error) {
	source, err := files.ReadFile("scenarios/" + name + ".scn")
	if err != nil {
		return "", fmt.Errorf(`no built-in scenario is named "%s": %s`, text.Excerpt(name),
			text.Remedy(name, Names(), `"mcptt-ptt suite" lists them`))
	}
	return string(source), nil
}

// Load parses a scenario. Its File is its name.
func Load(name string) (*scenario.Scenario, error) {
	source, err := Source(name)
	if err != nil {
		return nil, err
	}
	return scenario.Parse(name, source)
}
