package floor

import "fmt"

// FieldID numbers a field of a floor message (clause 8.2.3).
type FieldID uint8

// The fields that a single-talker client uses.
const (
	PriorityField FieldID = iota
	DurationField
	CauseField
	QueueInfoField
	GrantedPartyField
	PermissionField
	UserField
	QueueSizeField
	SequenceField
	QueuedUserField
	SourceField
	TrackField
	MessageTypeField
	IndicatorField
	SSRCField

	// lastAssignedField is the highest ID in Release 19.
	lastAssignedField FieldID = 25
	// firstLongField is the first ID whose length takes two octets.
	firstLongField FieldID = 192
)

var fieldNames = [...]string{
	"Floor Priority", "Duration", "Reject Cause", "Queue Info", "Granted Party's Identity",
	"Permission to Request the Floor", "User ID", "Queue Size", "Message Sequence Number",
	"Queued User ID", "Source", "Track Info", "Message Type", "Floor Indicator", "SSRC",
}

func (id FieldID) String() string {
	if int(id) < len(fieldNames) {
		return fieldNames[id]
	}
	return fmt.Sprintf("field %d", uint8(id))
}

// current maps the IDs of version 13.0, 102 to 116 without 107, to today's.
func (id FieldID) current() FieldID {
	switch {
	case id >= 102 && id <= 106:
		return id - 102
	case id >= 108 && id <= 116:
		return id - 103
	}
	return id
}

// fits reports whether a value of n octets is one that the field can have.
func (id FieldID) fits(n int) bool {
	switch id {
	case GrantedPartyField, UserField, QueuedUserField:
		return n > 0
	case CauseField, TrackField:
		return n >= 2
	case SSRCField:
		return n == 4 || n == 6
	default:
		return n == 2
	}
}

// padding is the number of octets that bring n to a multiple of four.
func padding(n int) int { return -n & 3 }
