package config

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/sidelink"
	"mcptt-ptt/internal/text"
)

// Report is the account of a configuration that the config command gives.
type Report struct {
	Files []string `json:"files"`
	// Group is where the group in use meets, if one is chosen.
	Group    *GroupPlace  `json:"group,omitempty"`
	Settings []Entry      `json:"settings"`
	Groups   []GroupPlace `json:"groups"`
	Ignored  []string     `json:"ignored"`
	Warnings []string     `json:"warnings"`
}

// GroupPlace is a group's name and ports.
type GroupPlace struct {
	Name  string `json:"name,omitempty"`
	Voice string `json:"voice"`
	Floor string `json:"floor"`
}

// Entry is one value in force.
type Entry struct {
	Name    string `json:"name"`
	Value   string `json:"value"`
	Origin  string `json:"origin"`
	Source  string `json:"source"`
	Section string `json:"section"`
	Help    string `json:"help,omitempty"`
}

// NewReport describes s, which b has finished.
func NewReport(b *Builder, s *Settings) Report {
	// Lists are empty rather than nil, so that JSON has no null.
	r := Report{
		Files:    append([]string{}, b.files...),
		Ignored:  append([]string{}, b.ignored...),
		Warnings: append([]string{}, s.Warnings...),
		Groups:   []GroupPlace{},
	}
	if s.Group.Addr.IsValid() {
		r.Group = new(placeOf(s.Group))
	}
	for _, g := range b.groups {
		r.Groups = append(r.Groups, placeOf(g.at))
	}
	for _, d := range table {
		from := s.sources[d.index]
		r.Settings = append(r.Settings, Entry{d.Name, d.Value(s), from.Origin.String(), from.String(), d.Section, d.Help})
	}
	for _, m := range s.Members {
		r.Settings = append(r.Settings, Entry{"members." + string(m.User), m.terms(), m.source.Origin.String(), m.source.String(), "Members", ""})
	}
	return r
}

func placeOf(g sidelink.Group) GroupPlace {
	return GroupPlace{g.Name, g.AddrPort(datagram.Voice).String(), g.AddrPort(datagram.Floor).String()}
}

func (m Member) terms() string {
	var terms []string
	if m.Address.IsValid() {
		terms = append(terms, "at "+m.Address.String())
	}
	if m.Priority.Set {
		terms = append(terms, fmt.Sprint("priority ", m.Priority.Value))
	}
	if m.ReceiveOnly {
		terms = append(terms, "receive-only")
	}
	return cmp.Or(strings.Join(terms, ", "), "listed")
}

// Write prints all but the warnings, which belong on standard error.
func (r Report) Write(w io.Writer) error {
	// The buffer keeps the first failure for Flush.
	buffer := bufio.NewWriter(w)
	out := tabwriter.NewWriter(buffer, 0, 0, 2, ' ', 0)
	line := func(cells ...string) {
		for i, cell := range cells {
			cells[i] = text.Escape(cell)
		}
		fmt.Fprintln(out, strings.Join(cells, "\t"))
	}
	if len(r.Files) > 0 {
		line("Files: " + strings.Join(r.Files, ", "))
	} else {
		line("Files: none (" + cmp.Or(DefaultPath(), "the configuration folder") + " does not exist)")
	}
	if g := r.Group; g != nil {
		line("Group: voice at " + g.Voice + ", floor control at " + g.Floor)
	}
	var section string
	for _, e := range r.Settings {
		if e.Section != section {
			section = e.Section
			fmt.Fprintf(out, "\n%s\n", section)
		}
		name := "  " + strings.TrimPrefix(e.Name, "members.")
		if d := Find(e.Name); d != nil && d.TimerOrCounter() {
			line(name, e.Value, e.Source, e.Help)
		} else {
			line(name, cmp.Or(e.Value, "none"), e.Source)
		}
	}
	if len(r.Groups) > 0 {
		fmt.Fprint(out, "\nNamed groups\n")
	}
	for _, g := range r.Groups {
		line("  "+g.Name, g.Voice)
	}
	if len(r.Ignored) > 0 {
		fmt.Fprint(out, "\nIgnored\n")
	}
	for _, what := range r.Ignored {
		line("  " + what)
	}
	return cmp.Or(out.Flush(), buffer.Flush())
}
