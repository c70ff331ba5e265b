package config

import (
	"fmt"
	"slices"
	"strings"

	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/text"
)

const maxMembers = 4096

var (
	memberFields   = []string{"address", "priority", "receive-only"}
	memberAddress  = worded("none", endpoint(false))
	memberPriority = optional("none", level)
)

// splitMemberKey reads members.ID.FIELD, where the ID may hold dots. An empty
// field only lists the member.
func splitMemberKey(key string) (id, field string, ok bool) {
	head, rest, _ := strings.Cut(key, ".")
	last := strings.LastIndexByte(rest, '.')
	if fold(head) != "members" || last < 0 {
		return "", "", false
	}
	return rest[:last], rest[last+1:], true
}

func memberKey(id, field string) string { return "members." + id + "." + field }

func (s *Settings) setMember(id, field, value string, from Source) error {
	user, err := ParseUser(id)
	if err != nil {
		return badValue("a member", id, err)
	}
	i := slices.IndexFunc(s.Members, func(m Member) bool { return m.User == user })
	if i < 0 {
		if i = len(s.Members); i == maxMembers {
			return fmt.Errorf("more than %d members: leave some out", maxMembers)
		}
		s.Members = append(s.Members, Member{User: user})
	}
	m := &s.Members[i]
	m.source = from
	switch fold(field) {
	case "":
	case "address":
		m.Address, err = memberAddress.parse(value)
	case "priority":
		m.Priority, err = memberPriority.parse(value)
	case "receive-only":
		m.ReceiveOnly, err = parseBool(value)
	default:
		return fmt.Errorf(`a member has no "%s": %s`, text.Excerpt(field),
			text.Remedy(field, memberFields, "use "+strings.Join(memberFields, ", ")))
	}
	if err != nil {
		return badValue(field, value, err)
	}
	return nil
}

// asMember lets the bare name alice stand for the only member who is so called,
// such as sip:alice@example.org.
func (s *Settings) asMember(user floor.UserID) floor.UserID {
	var namesakes []floor.UserID
	for _, m := range s.Members {
		if m.User.Short() == user.Short() {
			namesakes = append(namesakes, m.User)
		}
	}
	if len(namesakes) == 1 && strings.HasSuffix(string(user), "@"+userDomain) {
		return namesakes[0]
	}
	return user
}
