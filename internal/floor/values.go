package floor

import (
	"errors"
	"fmt"
	"strings"

	"mcptt-ptt/internal/text"
)

// Opt is a value that may be absent.
type Opt[T comparable] struct {
	Value T
	Set   bool
}

// Some returns v as a present Opt.
func Some[T comparable](v T) Opt[T] { return Opt[T]{Value: v, Set: true} }

// Is reports whether the value is present and equal to v.
func (o Opt[T]) Is(v T) bool { return o.Set && o.Value == v }

// Or returns the value if it is present, and otherwise fallback.
func (o Opt[T]) Or(fallback T) T {
	if o.Set {
		return o.Value
	}
	return fallback
}

// SSRC identifies a sender, in its floor messages and its RTP alike.
type SSRC uint32

func (s SSRC) String() string { return fmt.Sprintf("0x%08x", uint32(s)) }

// UserID is an MCPTT ID. One from the network holds arbitrary octets and is
// compared as such; show it through String or Short. Empty means absent.
type UserID string

// MaxUserID is the most octets that a field can carry.
const MaxUserID = 255

// String is the whole ID, safe to print.
func (u UserID) String() string { return text.Escape(string(u)) }

// Short is the user part of a SIP URI, or else the whole ID, safe to print.
func (u UserID) Short() string {
	for _, scheme := range []string{"sip:", "sips:"} {
		if rest, ok := strings.CutPrefix(string(u), scheme); ok {
			if name, _, _ := strings.Cut(rest, "@"); name != "" {
				return text.Escape(name)
			}
		}
	}
	return u.String()
}

// Party is a participant as far as it is known: RTP alone gives no ID.
type Party struct {
	SSRC SSRC
	User UserID
}

// Name is what to call the party on a screen.
func (p Party) Name() string {
	switch {
	case p.User != "":
		return p.User.Short()
	case p.SSRC == 0: // a server may withhold both
		return "someone"
	}
	return p.SSRC.String()
}

// Priority is a floor priority. Higher wins, and 0 is normal.
type Priority uint8

// Position is a place in the queue, where 1 is served next.
type Position uint8

// Positions with a meaning of their own.
const (
	LastPosition    Position = 253
	NotQueued       Position = 254
	UnknownPosition Position = 255
)

// Indicator is the Floor Indicator: flags that may be combined.
type Indicator uint16

// Bits A to I of the Floor Indicator.
const (
	NormalBit Indicator = 0x8000 >> iota
	BroadcastBit
	SystemBit
	EmergencyBit
	ImminentPerilBit
	QueueingBit
	DualFloorBit
	TemporaryGroupBit
	MultiTalkerBit
)

// Has reports whether bit is set.
func (i Indicator) Has(bit Indicator) bool { return i&bit != 0 }

// CallType is the most urgent kind of call that the bits name.
func (i Indicator) CallType() CallType {
	for _, c := range [...]CallType{Emergency, ImminentPeril, Broadcast, System} {
		if i.Has(c.Bit()) {
			return c
		}
	}
	return Normal
}

// CallType is the kind of call that a user makes.
type CallType uint8

// The call types.
const (
	Normal CallType = iota
	Broadcast
	System
	ImminentPeril
	Emergency
)

var callTypeNames = []string{"normal", "broadcast", "system", "imminent-peril", "emergency"}

func (c CallType) String() string { return callTypeNames[c] }

// CallTypeNames lists what ParseCallType accepts.
func CallTypeNames() []string { return append([]string(nil), callTypeNames...) }

// ParseCallType is the inverse of String.
func ParseCallType(s string) (CallType, error) {
	return parseName[CallType]("call type", s, callTypeNames)
}

// Bit is the call type's flag in the Floor Indicator.
func (c CallType) Bit() Indicator {
	return [...]Indicator{NormalBit, BroadcastBit, SystemBit, ImminentPerilBit, EmergencyBit}[c]
}

// Indicator is the field that a participant in such a call sends. A normal
// call without queueing has none.
func (c CallType) Indicator(queueing bool) Opt[Indicator] {
	switch {
	case queueing:
		return Some(c.Bit() | QueueingBit)
	case c == Normal:
		return Opt[Indicator]{}
	}
	return Some(c.Bit())
}

// Cause is the code in a Reject Cause field. Floor Deny and Floor Revoke give
// the same numbers different meanings.
type Cause uint16

// Causes in Floor Deny.
const (
	DenyFloorTaken  Cause = 1
	DenyServerError Cause = 2
	DenyAlone       Cause = 3
	DenyRetryAfter  Cause = 4
	DenyReceiveOnly Cause = 5
	DenyNoResources Cause = 6
	DenyQueueFull   Cause = 7
	OtherCause      Cause = 255
)

// Causes in Floor Revoke.
const (
	RevokeAlone        Cause = 1
	RevokeTooLong      Cause = 2
	RevokeNoPermission Cause = 3
	RevokePreempted    Cause = 4
	RevokeNoResources  Cause = 6
	RevokeByClient     Cause = 7
)

var causeTexts = map[Type]map[Cause]string{
	Deny: {
		DenyFloorTaken:  "someone else has the floor",
		DenyServerError: "server error",
		DenyAlone:       "nobody else is in the call",
		DenyRetryAfter:  "too soon after losing the floor",
		DenyReceiveOnly: "listening only",
		DenyNoResources: "no resources",
		DenyQueueFull:   "the queue is full",
		OtherCause:      "other reason",
	},
	Revoke: {
		RevokeAlone:        "nobody else is in the call",
		RevokeTooLong:      "talked too long",
		RevokeNoPermission: "sent voice without permission",
		RevokePreempted:    "pre-empted",
		RevokeNoResources:  "no resources",
		RevokeByClient:     "revoked by another user",
		OtherCause:         "other reason",
	},
}

// Text says what the cause means in a message of type t.
func (c Cause) Text(t Type) string {
	if s, ok := causeTexts[t][c]; ok {
		return s
	}
	return fmt.Sprintf("cause %d", uint16(c))
}

// Source says who sent a Floor Ack.
type Source uint16

// The sources that this program uses.
const (
	FromParticipant Source = 0
	FromControlling Source = 2
)

// parseName finds s among names, whatever its case.
func parseName[T ~uint8](kind, s string, names []string) (T, error) {
	var known []string
	for i, name := range names {
		if name == "" {
			continue
		}
		if strings.EqualFold(s, name) {
			return T(i), nil
		}
		known = append(known, name)
	}
	return 0, errors.New("unknown " + kind + ` "` + text.Escape(s) + `": use one of ` + strings.Join(known, ", "))
}
