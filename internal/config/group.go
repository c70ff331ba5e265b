package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"mcptt-ptt/internal/sidelink"
	"mcptt-ptt/internal/text"
)

const maxGroups = 1024

// namedGroup is a group that a file defines.
type namedGroup struct {
	name string
	// at is where the group meets: unless it is told, where its name maps to.
	at sidelink.Group

	// Only a group document gives these. Its MCPTT group ID and its display name
	// choose the group too. protected is where it demands a key, if it does.
	uri, title          string
	document, protected Source
}

// Groups lists the groups that the files define.
func (b *Builder) Groups() []sidelink.Group {
	var all []sidelink.Group
	for _, g := range b.groups {
		all = append(all, g.at)
	}
	return all
}

// defineGroup finds or adds a group. The result is valid until the next call.
func (b *Builder) defineGroup(name string, from Source) (*namedGroup, error) {
	at, err := sidelink.ParseGroup(name)
	switch {
	case err != nil:
		return nil, from.blame(err)
	case at.Name == "":
		return nil, from.blame(fmt.Errorf(`give the group a name, and put address = "%s" under it`, text.Excerpt(name)))
	}
	if g := b.findGroup(at.Name); g != nil && g.name == at.Name {
		return g, nil
	}
	if len(b.groups) == maxGroups {
		return nil, from.blame(fmt.Errorf("more than %d groups: leave out those that are not used", maxGroups))
	}
	b.groups = append(b.groups, namedGroup{name: at.Name, at: at})
	return &b.groups[len(b.groups)-1], nil
}

func (b *Builder) findGroup(name string) *namedGroup {
	name = strings.ToLower(name)
	i := slices.IndexFunc(b.groups, func(g namedGroup) bool { return g.name == name })
	if i < 0 && name != "" {
		i = slices.IndexFunc(b.groups, func(g namedGroup) bool { return strings.EqualFold(g.uri, name) || strings.EqualFold(g.title, name) })
	}
	if i < 0 {
		return nil
	}
	return &b.groups[i]
}

func (g *namedGroup) setAddress(address string, from Source) error {
	at, err := sidelink.ParseGroup(address)
	if err == nil && at.Name != "" {
		err = fmt.Errorf(`address cannot be "%s": write a multicast address, such as 239.255.1.1 or 239.255.1.1:5004`, text.Excerpt(address))
	}
	if err != nil {
		return from.blame(err)
	}
	at.Name = g.name
	g.at = at
	return nil
}

// chooseGroup gives the named group in use, if any. The only group document
// needs no --group beside it.
func (b *Builder) chooseGroup(s *Settings) *namedGroup {
	var documents []*namedGroup
	for i, g := range b.groups {
		if g.uri != "" {
			documents = append(documents, &b.groups[i])
		}
	}
	choice, chosen := b.strongest("group")
	if !chosen && len(documents) == 1 {
		s.group, s.sources[mustFind("group").index] = documents[0].name, documents[0].document
		return documents[0]
	}
	named := b.findGroup(choice.value)
	if len(documents) > 0 && chosen && !slices.Contains(documents, named) {
		s.warn(documents[0].document, `the group document has no effect: it describes "%s", and the group in use is "%s"`,
			text.Escape(documents[0].name), text.Excerpt(choice.value))
	}
	return named
}

func (s *Settings) placeGroup(named *namedGroup, defined []namedGroup) (err error) {
	from := s.SourceOf("group")
	switch {
	case named != nil:
		s.Group = named.at
		if named.protected.Origin != FromDefault && s.KeyFile == "" {
			s.warn(named.protected, "the group is to be protected, but with no key all is sent in the clear: give --key-file")
		}
	case from.Origin == FromDefault:
		return nil
	default:
		if s.Group, err = sidelink.ParseGroup(s.group); err != nil {
			return from.blame(err)
		}
		// Any name is a group, so a slip would leave its user alone in one.
		var known []string
		for _, g := range defined {
			known = append(known, g.name)
		}
		if near := text.Suggest(s.Group.Name, known); near != "" && s.Group.Name != "" {
			s.warn(from, `the configuration has no group "%s", so it is at %v: did you mean "%s"?`,
				text.Escape(s.Group.Name), s.Group.Addr, text.Escape(near))
		}
	}
	s.Group.FloorPort = cmp.Or(s.FloorPort, s.Group.FloorPort)
	if s.OnNetwork() {
		return nil
	}
	return s.SourceOf("floor-port").blame(s.Group.Validate())
}
