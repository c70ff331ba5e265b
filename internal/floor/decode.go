package floor

import (
	"encoding/binary"

	"github.com/pion/rtcp"
)

// maxFaults bounds the faults listed for one datagram; a fatal one always is.
const maxFaults = 16

// Decoded is all that could be read from one datagram. It shares no memory
// with the datagram.
type Decoded struct {
	Messages []Message
	Faults   []Fault
}

// Err is the first fault that cost a message, or nil.
func (d Decoded) Err() error {
	for _, f := range d.Faults {
		if f.Kind.Fatal() {
			return f
		}
	}
	return nil
}

// Decode reads the floor messages in a datagram, in order. It keeps what it
// can: the RTCP packets are walked one by one, so that a fault in one costs no
// other, and an odd field is skipped without losing its message.
func Decode(datagram []byte) Decoded {
	var d decoder
	for d.offset < len(datagram) {
		rest := datagram[d.offset:]
		var h rtcp.Header
		if len(rest) < 4 {
			d.fault(StrayOctets, 0)
			break
		}
		if h.Unmarshal(rest) != nil {
			d.fault(BadVersion, 0)
			break
		}
		size := 4 * (int(h.Length) + 1)
		if size > len(rest) {
			d.fault(BadLength, 0)
			break
		}
		d.packet(h, rest[:size])
		d.offset += size
	}
	return d.Decoded
}

type decoder struct {
	Decoded
	offset int
}

func (d *decoder) fault(kind FaultKind, field FieldID) {
	if len(d.Faults) < maxFaults || kind.Fatal() && d.Err() == nil {
		d.Faults = append(d.Faults, Fault{Kind: kind, Offset: d.offset, Field: field})
	}
}

func (d *decoder) packet(h rtcp.Header, packet []byte) {
	var app rtcp.ApplicationDefined
	switch {
	case h.Type == rtcp.TypeApplicationDefined && len(packet) < headerSize:
		d.fault(ShortPacket, 0)
	case h.Type != rtcp.TypeApplicationDefined || string(packet[8:headerSize]) != appName:
		d.fault(ForeignPacket, 0)
	case !Type(h.Count & typeMask).known():
		d.fault(UnknownType, 0)
	case h.Padding && packet[len(packet)-1] == 0, app.Unmarshal(packet) != nil:
		d.fault(BadPadding, 0)
	default:
		d.message(&app)
	}
}

func (d *decoder) message(app *rtcp.ApplicationDefined) {
	b := builder{Message: Message{Type: Type(app.SubType & typeMask), SSRC: SSRC(app.SSRC)}}
	if app.SubType&ackBit != 0 {
		if b.WantAck = b.Type.CanAskAck(); !b.WantAck {
			d.fault(NeedlessAckBit, 0)
		}
	}
	for data := app.Data; len(data) > 0; {
		wireID, value, rest, ok := nextField(data)
		id := wireID.current()
		if !ok {
			d.fault(FieldOverrun, id)
			return
		}
		data = rest
		if id != wireID {
			d.fault(EarlyFieldID, id)
		}
		switch {
		case id > lastAssignedField:
			d.fault(UnknownField, id)
		case id > SSRCField: // of a later release
		case !id.fits(len(value)):
			d.fault(WrongFieldLength, id)
		case b.Type == Granted && b.list(id, value, data):
		case b.seen&(1<<id) != 0:
			d.fault(RepeatedField, id)
		default:
			b.seen |= 1 << id
			b.set(id, value)
		}
	}
	b.closeEntry()
	if int(b.QueueSize.Value) != len(b.Queue) {
		d.fault(WrongQueueSize, QueueSizeField)
	}
	d.Messages = append(d.Messages, b.Message)
}

// nextField splits the first field off data, which is not empty.
func nextField(data []byte) (id FieldID, value, rest []byte, ok bool) {
	id = FieldID(data[0])
	head := 2
	if id >= firstLongField {
		head = 3
	}
	if len(data) < head {
		return id, nil, nil, false
	}
	end := head + int(data[head-1])
	if head == 3 {
		end += int(data[1]) << 8
	}
	if end > len(data) {
		return id, nil, nil, false
	}
	return id, data[head:end], data[min(end+padding(end), len(data)):], true
}

// builder gathers fields, whose lengths have been checked, into a message.
type builder struct {
	Message
	seen      uint16     // a bit for each field outside the queue
	entry     QueueEntry // the one being gathered
	afterUser bool       // the last field was the entry's Queued User ID
}

func (b *builder) set(id FieldID, v []byte) {
	switch id {
	case PriorityField:
		b.Priority = Some(Priority(v[0]))
	case DurationField:
		b.Duration = number[uint16](v)
	case CauseField:
		b.Cause, b.Phrase = number[Cause](v), string(v[2:])
	case QueueInfoField:
		b.QueueInfo = queueInfo(v)
	case GrantedPartyField:
		b.GrantedParty = UserID(v)
	case PermissionField:
		b.MayRequest = Some(v[0]|v[1] != 0)
	case UserField:
		b.User = UserID(v)
	case QueueSizeField:
		if b.Type == Granted {
			b.QueueSize = number[uint16](v)
		}
	case SequenceField:
		b.Sequence = number[uint16](v)
	case QueuedUserField:
		b.QueuedUser = UserID(v)
	case SourceField:
		b.Source = number[Source](v)
	case TrackField:
		b.Track = trackInfo(v)
	case MessageTypeField:
		b.Acked = Some(Type(v[0] & typeMask))
	case IndicatorField:
		b.Indicator = number[Indicator](v)
	default:
		b.Subject = ssrcValue(v)
	}
}

// list takes a field of Floor Granted if it belongs to the queue. The entries
// are not framed: a new one starts when a field would fill a slot twice. An
// SSRC field is an entry's if it follows Queue Size and stands next to a Queued
// User ID; any other is the grantee's.
func (b *builder) list(id FieldID, v, rest []byte) bool {
	afterUser := b.afterUser
	b.afterUser = id == QueuedUserField
	switch id {
	case QueuedUserField:
		if b.entry.User != "" {
			b.closeEntry()
		}
		b.entry.User = UserID(v)
	case QueueInfoField:
		if b.entry.Info.Set {
			b.closeEntry()
		}
		b.entry.Info = queueInfo(v)
	case SSRCField:
		ownUser := afterUser && !b.entry.SSRC.Set
		nextUser := len(rest) > 0 && FieldID(rest[0]).current() == QueuedUserField
		if !b.QueueSize.Set || !ownUser && !nextUser {
			return false
		}
		if !ownUser && (b.entry.User != "" || b.entry.SSRC.Set) {
			b.closeEntry()
		}
		b.entry.SSRC = ssrcValue(v)
	default:
		return false
	}
	return true
}

func (b *builder) closeEntry() {
	if b.entry.User != "" {
		b.Queue = append(b.Queue, b.entry)
	}
	b.entry = QueueEntry{}
}

func number[T ~uint16](v []byte) Opt[T] { return Some(T(binary.BigEndian.Uint16(v))) }

func ssrcValue(v []byte) Opt[SSRC] { return Some(SSRC(binary.BigEndian.Uint32(v))) }

func queueInfo(v []byte) Opt[QueueInfo] { return Some(QueueInfo{Position(v[0]), Priority(v[1])}) }

// trackInfo returns nil if the participant type runs past the field.
func trackInfo(v []byte) *TrackInfo {
	n := int(v[1])
	refs := 2 + n + padding(n)
	if refs > len(v) {
		return nil
	}
	t := &TrackInfo{Queueing: v[0] != 0, ParticipantType: string(v[2 : 2+n])}
	for v = v[refs:]; len(v) >= 4; v = v[4:] {
		t.References = append(t.References, binary.BigEndian.Uint32(v))
	}
	return t
}
