package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"mcptt-ptt/internal/text"
)

// maxValues leaves room for every field of the most members.
const maxValues = 10 * maxMembers

// Builder collects values until Finish. The zero value holds none.
type Builder struct {
	// OnNetwork says that the run is on-network although no server is set, as
	// in a simulation or in the server itself. It settles what T11 means.
	OnNetwork bool

	values   []assignment
	groups   []namedGroup
	files    []string
	ignored  []string
	warnings []string
}

// assignment is one KEY=VALUE.
type assignment struct {
	key, value string
	source     Source
	mode       mode
	// group is the named group to which alone it applies, if any.
	group string
}

// Clone returns a Builder that can be added to without changing b.
func (b *Builder) Clone() *Builder {
	return &Builder{
		OnNetwork: b.OnNetwork,
		values:    slices.Clip(b.values),
		groups:    slices.Clone(b.groups),
		files:     slices.Clip(b.files),
		ignored:   slices.Clip(b.ignored),
		warnings:  slices.Clip(b.warnings),
	}
}

// Apply is Set for KEY=VALUE.
func (b *Builder) Apply(pair string, from Source) error {
	key, value, ok := strings.Cut(pair, "=")
	if !ok {
		return from.blame(fmt.Errorf(`"%s" is not KEY=VALUE, as in T201=80ms`, text.Excerpt(pair)))
	}
	return b.Set(key, value, from)
}

// Set checks one value by itself and keeps it. The key is a setting's name, or
// members.ID.address, members.ID.priority or members.ID.receive-only.
func (b *Builder) Set(key, value string, from Source) error {
	return b.add(assignment{key: key, value: value, source: from})
}

func (b *Builder) add(a assignment) error {
	a.key, a.value = strings.TrimSpace(a.key), strings.TrimSpace(a.value)
	// A file may serve runs in both modes. Anything else is about one run, whose
	// mode Finish will know.
	if !ambiguous(a.key) || a.source.Origin <= FromGroup {
		if _, err := a.applyTo(new(Settings)); err != nil {
			return err
		}
	}
	if len(b.values) == maxValues {
		return a.source.blame(fmt.Errorf("more than %d values: is this the right file?", maxValues))
	}
	b.values = append(b.values, a)
	return nil
}

// applyTo returns the setting that it has set, which is nil for a member's.
func (a assignment) applyTo(s *Settings) (d *Setting, err error) {
	if id, field, ok := splitMemberKey(a.key); ok {
		return nil, a.source.blame(s.setMember(id, field, a.value, a.source))
	}
	if d, err = resolve(a.key, a.mode); err != nil {
		return nil, a.source.blame(err)
	}
	if err = d.set(s, a.value); err != nil {
		return nil, a.source.blame(badValue(d.Name, a.value, err))
	}
	return d, nil
}

func badValue(name, value string, why error) error {
	return fmt.Errorf(`%s cannot be "%s": %w`, name, text.Excerpt(value), why)
}

func (b *Builder) warn(from Source, format string, args ...any) {
	b.warnings = addWarning(b.warnings, from, fmt.Errorf(format, args...))
}

// strongest is the value that wins for a setting, outside any named group.
func (b *Builder) strongest(name string) (best assignment, found bool) {
	for _, a := range b.values {
		if a.group == "" && a.source.Origin >= best.source.Origin && strings.EqualFold(a.key, name) {
			best, found = a, true
		}
	}
	return best, found
}

// Finish gives the settings. It leaves b as it is.
func (b *Builder) Finish() (Settings, error) {
	s := Default()
	s.Warnings = slices.Clone(b.warnings)
	named := b.chooseGroup(&s)

	var values []assignment
	for _, a := range b.values {
		if a.group == "" || named != nil && a.group == named.name {
			values = append(values, a)
		}
	}
	slices.SortStableFunc(values, func(x, y assignment) int { return int(x.source.Origin) - int(y.source.Origin) })

	// The mode decides what some names mean, so those go last.
	for _, byMode := range []bool{false, true} {
		for _, a := range values {
			if byMode == (a.mode == eitherMode && ambiguous(a.key)) {
				if err := s.take(a, byMode, b.OnNetwork); err != nil {
					return Settings{}, err
				}
			}
		}
	}
	s.derive()
	if err := errors.Join(s.placeGroup(named, b.groups), s.check()); err != nil {
		return Settings{}, err
	}
	s.advise()
	return s, nil
}

func (s *Settings) take(a assignment, byMode, served bool) error {
	if byMode {
		if a.mode = offNetwork; served || s.OnNetwork() {
			a.mode = onNetwork
		}
		d, _ := resolve(a.key, a.mode) // an alias always resolves in a mode
		both := aliases[fold(a.key)]
		s.warn(a.source, "%s means %s off-network and %s on-network; it is taken as %s", strings.ToUpper(a.key), both.off, both.on, d.Name)
		if a.source.Origin < s.sources[d.index].Origin {
			return nil
		}
	}
	d, err := a.applyTo(s)
	if d != nil {
		s.sources[d.index] = a.source
	}
	return err
}

func (s *Settings) warn(from Source, format string, args ...any) {
	s.Warnings = addWarning(s.Warnings, from, fmt.Errorf(format, args...))
}

const maxWarnings = 50

// addWarning leaves out repeats.
func addWarning(warnings []string, from Source, what error) []string {
	switch warning := from.blame(what).Error(); {
	case len(warnings) > maxWarnings || slices.Contains(warnings, warning):
		return warnings
	case len(warnings) == maxWarnings:
		return append(warnings, "there are more warnings than these")
	default:
		return append(warnings, warning)
	}
}
