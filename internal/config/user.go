package config

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"mcptt-ptt/internal/floor"
)

// userDomain completes a bare name. Radios compare IDs, so it is the same on
// every host.
const userDomain = "mcptt.local"

var uriScheme = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]*:`)

// ParseUser makes an MCPTT ID: alice becomes sip:alice@mcptt.local,
// alice@example.org gains sip:, and a URI is taken as it is.
func ParseUser(s string) (floor.UserID, error) {
	id := strings.TrimSpace(s)
	scheme := uriScheme.FindString(id)
	switch {
	case id == scheme || strings.HasPrefix(id, "@") || strings.HasSuffix(id, "@"):
		return "", errors.New("give a name such as alice, or a URI such as sip:alice@example.org")
	case !utf8.ValidString(id) || strings.ContainsFunc(id, unicode.IsControl):
		return "", errors.New("an MCPTT ID must be printable UTF-8 text")
	case scheme == "":
		id = "sip:" + strings.Join(strings.Fields(id), "_")
		if !strings.Contains(id, "@") {
			id += "@" + userDomain
		}
	}
	if len(id) > floor.MaxUserID {
		return "", fmt.Errorf("an MCPTT ID has at most %d octets and this has %d: shorten it", floor.MaxUserID, len(id))
	}
	return floor.UserID(id), nil
}

var defaultUser = sync.OnceValue(func() floor.UserID {
	login := cmp.Or(os.Getenv("USER"), os.Getenv("LOGNAME"), os.Getenv("USERNAME"), "radio")
	host, _ := os.Hostname()
	id, err := ParseUser(login + "@" + cmp.Or(host, userDomain))
	if err != nil {
		return "sip:radio@" + userDomain
	}
	return id
})
