package protect

import (
	"fmt"
	"net/netip"
	"time"
)

// repeatWarning is how often a warning is given again while its cause lasts.
const repeatWarning = 15 * time.Second

// Warn takes a warning for the user.
type Warn func(now time.Duration, text string)

// alarm keeps a flood of packets from becoming a flood of warnings.
type alarm struct {
	quietUntil time.Duration
	dropped    int
}

// raise counts a dropped packet, and calls describe only if it is time to warn.
func (a *alarm) raise(now time.Duration, warn Warn, describe func() string) {
	if a.dropped++; now < a.quietUntil || warn == nil {
		return
	}
	a.quietUntil = now + repeatWarning
	text := describe()
	if a.dropped > 1 {
		text += fmt.Sprintf(" (%d packets so far)", a.dropped)
	}
	warn(now, text)
}

func host(from netip.AddrPort) string {
	if !from.IsValid() {
		return "someone"
	}
	return from.Addr().String()
}

// Explain says, for a user who holds key, why a packet with that verdict was
// not opened and what to do.
func Explain(key *Key, v Verdict, from netip.AddrPort, packet []byte) string {
	switch v {
	case OtherKey:
		e, _ := readEnvelope(packet)
		return fmt.Sprintf("wrong key: %s uses key %v and this is %v; copy one key file to every radio", host(from), e.key, key)
	case Plain:
		return fmt.Sprintf("missing key: %s sends unprotected packets, which are dropped; it needs --key-file with %v", host(from), key)
	case Forged:
		return fmt.Sprintf("wrong key or forgery: packets from %s name %v but fail its check, and are dropped; compare the key files", host(from), key)
	}
	return fmt.Sprintf("replay: %s sends packets from the past, which are dropped", host(from))
}

// ExplainKeyless is Explain for a user who has no key.
func ExplainKeyless(needed KeyID, from netip.AddrPort) string {
	return fmt.Sprintf("missing key: %s sends protected packets, which cannot be heard; give --key-file with key %v", host(from), needed)
}
