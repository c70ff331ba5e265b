package floor

import (
	"fmt"
	"strings"

	"mcptt-ptt/internal/text"
)

// Type is the kind of a floor message: the low four bits of the RTCP subtype.
type Type uint8

// The message types of clause 8.2.2.
const (
	Request         Type = 0
	Granted         Type = 1
	Taken           Type = 2
	Deny            Type = 3
	Release         Type = 4
	Idle            Type = 5
	Revoke          Type = 6
	PositionRequest Type = 8
	PositionInfo    Type = 9
	Ack             Type = 10
)

var typeNames = []string{
	Request:         "floor-request",
	Granted:         "floor-granted",
	Taken:           "floor-taken",
	Deny:            "floor-deny",
	Release:         "floor-release",
	Idle:            "floor-idle",
	Revoke:          "floor-revoke",
	PositionRequest: "floor-queue-position-request",
	PositionInfo:    "floor-queue-position-info",
	Ack:             "floor-ack",
}

func (t Type) known() bool { return int(t) < len(typeNames) && typeNames[t] != "" }

// String is the name used in events and scenarios.
func (t Type) String() string {
	if !t.known() {
		return fmt.Sprintf("type-%d", uint8(t))
	}
	return typeNames[t]
}

// Title is the standard's name for the message.
func (t Type) Title() string {
	if !t.known() {
		return fmt.Sprintf("Type %d", uint8(t))
	}
	return typeTitles[t]
}

var typeTitles = [...]string{
	Request:         "Floor Request",
	Granted:         "Floor Granted",
	Taken:           "Floor Taken",
	Deny:            "Floor Deny",
	Release:         "Floor Release",
	Idle:            "Floor Idle",
	Revoke:          "Floor Revoke",
	PositionRequest: "Floor Queue Position Request",
	PositionInfo:    "Floor Queue Position Info",
	Ack:             "Floor Ack",
}

// ParseType is the inverse of String.
func ParseType(s string) (Type, error) { return parseName[Type]("message", s, typeNames) }

// CanAskAck reports whether the type has a form that asks for Floor Ack.
func (t Type) CanAskAck() bool {
	return t == Granted || t == Taken || t == Deny || t == Release || t == Idle || t == PositionInfo
}

// Message is one floor message. Which fields it has depends on its type and on
// whether the call is off-network or on-network.
type Message struct {
	Type    Type
	WantAck bool
	// SSRC is always the sender's, also when the message is about someone else.
	SSRC SSRC

	Priority     Opt[Priority]
	Duration     Opt[uint16] // seconds of talk time
	Cause        Opt[Cause]
	Phrase       string // goes with Cause; arbitrary octets
	QueueInfo    Opt[QueueInfo]
	GrantedParty UserID
	MayRequest   Opt[bool]
	// User is the grantee in Floor Granted, the denied user in Floor Deny, and
	// otherwise the sender.
	User       UserID
	Sequence   Opt[uint16]
	QueuedUser UserID
	Source     Opt[Source]
	Track      *TrackInfo
	Acked      Opt[Type]
	Indicator  Opt[Indicator]
	// Subject is the SSRC field: the grantee, the taker or the queued user.
	Subject Opt[SSRC]

	// QueueSize and Queue are the queue handed over in Floor Granted. The size
	// is what the sender claimed; trust only the entries.
	QueueSize Opt[uint16]
	Queue     []QueueEntry
}

// QueueInfo is the place and priority of a waiting request.
type QueueInfo struct {
	Position Position
	Priority Priority
}

// QueueEntry is one waiting user in Floor Granted.
type QueueEntry struct {
	SSRC Opt[SSRC]
	User UserID
	Info Opt[QueueInfo]
}

// TrackInfo routes a message between servers. A client only passes over it.
type TrackInfo struct {
	Queueing        bool
	ParticipantType string
	References      []uint32
}

// Sender is the ID of whoever sent an off-network message, where the message
// is sure to name it.
func (m *Message) Sender() UserID {
	switch m.Type {
	case Request, Taken, Release, PositionRequest:
		return m.User
	case Granted:
		if m.Subject.Is(m.SSRC) {
			return m.User
		}
	case PositionInfo:
		// Some peers name the queued user in both fields.
		if m.QueuedUser != "" && m.QueuedUser != m.User {
			return m.User
		}
	default:
	}
	return ""
}

// Addressee is the user whom an off-network answer concerns.
func (m *Message) Addressee() UserID {
	switch m.Type {
	case Granted, Deny:
		return m.User
	case PositionInfo:
		if m.QueuedUser != "" {
			return m.QueuedUser
		}
		return m.User
	default:
		return ""
	}
}

// Parties calls named for every pair of SSRC and ID that the message reveals.
func (m *Message) Parties(named func(Party)) {
	if id := m.Sender(); id != "" {
		named(Party{m.SSRC, id})
	}
	id := m.Addressee()
	if m.Type == Taken {
		id = m.GrantedParty
	}
	if id != "" && m.Subject.Set {
		named(Party{m.Subject.Value, id})
	}
	for _, e := range m.Queue {
		if e.SSRC.Set {
			named(Party{e.SSRC.Value, e.User})
		}
	}
}

// Claim is how strongly the message's sender asks for the floor.
func (m *Message) Claim() Claim {
	return Claim{CallType: m.Indicator.Value.CallType(), Priority: m.Priority.Value}
}

// String is the message on one line, safe to print: its title and what a
// reader of a log wants to know of it.
func (m *Message) String() string {
	var b strings.Builder
	b.WriteString(m.Type.Title())
	if id := m.Addressee(); id != "" {
		b.WriteString(" to " + id.Short())
	}
	if m.GrantedParty != "" {
		b.WriteString(" by " + m.GrantedParty.Short())
	}
	if m.Acked.Set {
		b.WriteString(" of " + m.Acked.Value.Title())
	}
	if details := m.details(); len(details) > 0 {
		b.WriteString(" (" + strings.Join(details, ", ") + ")")
	}
	return b.String()
}

func (m *Message) details() []string {
	var d []string
	claim := m.Claim()
	if claim.CallType != Normal {
		d = append(d, claim.CallType.String())
	}
	if claim.Priority != 0 {
		d = append(d, fmt.Sprintf("priority %d", claim.Priority))
	}
	if m.Cause.Set {
		d = append(d, m.Cause.Value.Text(m.Type))
	}
	if m.Phrase != "" {
		d = append(d, `"`+text.Escape(m.Phrase)+`"`)
	}
	if m.QueueInfo.Set {
		switch p := m.QueueInfo.Value.Position; p {
		case NotQueued:
			d = append(d, "not queued")
		case UnknownPosition:
			d = append(d, "position unknown")
		default:
			d = append(d, fmt.Sprintf("position %d", p))
		}
	}
	if len(m.Queue) > 0 {
		names := make([]string, len(m.Queue))
		for i, e := range m.Queue {
			names[i] = e.User.Short()
		}
		d = append(d, "queue: "+strings.Join(names, " "))
	}
	if m.WantAck {
		d = append(d, "ack wanted")
	}
	return d
}
