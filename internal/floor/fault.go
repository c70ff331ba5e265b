package floor

import "fmt"

// FaultKind is one way in which a datagram departs from clause 8.
type FaultKind uint8

// Faults that cost the rest of the datagram or one message.
const (
	StrayOctets  FaultKind = iota // too few left for an RTCP header
	BadVersion                    // not RTCP version 2
	BadLength                     // the length runs past the datagram
	ShortPacket                   // an APP packet without room for its name
	BadPadding                    // the P bit, with an impossible count
	FieldOverrun                  // a value runs past its message
)

// Faults that cost at most the part that is skipped.
const (
	ForeignPacket FaultKind = FieldOverrun + 1 + iota // RTCP, but not floor control
	UnknownType
	UnknownField // an ID that no release assigns
	WrongFieldLength
	RepeatedField
	EarlyFieldID   // numbered as in version 13.0, and understood
	NeedlessAckBit // on a type that has no such form
	WrongQueueSize // Queue Size disagrees with the entries
)

// Fatal reports whether a message was, or may have been, lost to the fault.
func (k FaultKind) Fatal() bool { return k <= FieldOverrun }

// Fault is one departure from the standard's coding.
type Fault struct { //nolint:errname // Most faults are not errors: the message survives them.
	Kind FaultKind
	// Offset is where the RTCP packet at fault starts in the datagram.
	Offset int
	// Field is the field at fault, for the kinds that concern one.
	Field FieldID
}

func (f Fault) Error() string {
	switch f.Kind {
	case StrayOctets:
		return "stray octets where an RTCP header should start"
	case BadVersion:
		return "the RTCP version is not 2"
	case BadLength:
		return "the RTCP length runs past the end of the datagram"
	case ShortPacket:
		return "an RTCP APP packet is shorter than its header"
	case BadPadding:
		return "the RTCP padding count is impossible"
	case FieldOverrun:
		return fmt.Sprintf("%v runs past the end of its message", f.Field)
	case ForeignPacket:
		return "an RTCP packet is not floor control"
	case UnknownType:
		return "the message type is unknown"
	case UnknownField:
		return fmt.Sprintf("%v is not assigned", f.Field)
	case WrongFieldLength:
		return fmt.Sprintf("%v has the wrong length", f.Field)
	case RepeatedField:
		return fmt.Sprintf("%v is repeated", f.Field)
	case EarlyFieldID:
		return fmt.Sprintf("%v has its ID of version 13.0", f.Field)
	case NeedlessAckBit:
		return "the acknowledgement bit is set on a message that cannot have it"
	default:
		return "Queue Size disagrees with the queue that follows"
	}
}
