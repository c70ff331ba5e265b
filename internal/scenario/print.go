package scenario

import (
	"fmt"
	"strings"
)

// String is the scenario as Parse reads it.
func (s *Scenario) String() string {
	var b strings.Builder
	if s.About != "" {
		fmt.Fprintf(&b, "# %s\n", strings.Join(strings.Fields(s.About), " "))
	}
	for radios := s.Radios; len(radios) > 0; {
		options := radios[0].options()
		var alike []string
		for len(radios) > 0 && radios[0].options() == options {
			alike, radios = append(alike, radios[0].Name), radios[1:]
		}
		fmt.Fprintf(&b, "radio %s%s\n", list(alike), options)
	}
	if s.Server {
		b.WriteString("server\n")
	}
	if len(s.Set) > 0 {
		fmt.Fprintf(&b, "set%s\n", settingWords(s.Set))
	}
	fmt.Fprintf(&b, "link %v\nseed %d\n\n", s.Link, s.Seed)
	for _, step := range s.Steps {
		fmt.Fprintln(&b, step)
	}
	fmt.Fprintf(&b, "end %v\n", s.End)
	return b.String()
}

func (r Radio) options() string {
	if r.External {
		return " external" + settingWords(r.Set)
	}
	return settingWords(r.Set)
}

func settingWords(settings []Setting) string {
	var b strings.Builder
	for _, s := range settings {
		b.WriteString(" " + s.Key + "=" + s.Value)
	}
	return b.String()
}

// String is the step as a line of a scenario.
func (s Step) String() string {
	line := s.At.String()
	if s.Spread > 0 {
		line += ".." + (s.At + s.Spread).String()
	}
	if len(s.Who) > 0 {
		line += " " + list(s.Who)
	}
	return line + " " + s.Act.String()
}
