package floor

import (
	"encoding/binary"
	"fmt"

	"github.com/pion/rtcp"
)

const (
	appName    = "MCPT"
	headerSize = 12
	ackBit     = 0x10
	typeMask   = 0x0F

	// MaxMessage is the longest message that crosses any IPv6 path unfragmented
	// and still has room for an SRTCP trailer. The queue is capped to fit it.
	MaxMessage = 1200
)

// Marshal codes the message as one RTCP APP packet (clause 8.1.2). It fails
// only if a value is too long for its field.
func (m *Message) Marshal() ([]byte, error) {
	var w fieldWriter
	w.message(m)
	if w.err != nil {
		return nil, w.err
	}
	subtype := uint8(m.Type)
	if m.WantAck && m.Type.CanAskAck() {
		subtype |= ackBit
	}
	return rtcp.ApplicationDefined{SubType: subtype, SSRC: uint32(m.SSRC), Name: appName, Data: w.data}.Marshal()
}

type fieldWriter struct {
	data []byte
	err  error
}

// message writes the fields in the one order that suits every message of
// clause 8.2, off-network and on-network; only the SSRC field moves.
func (w *fieldWriter) message(m *Message) {
	putNumber(w, DurationField, m.Duration)
	if m.Type == Granted {
		w.ssrc(m.Subject)
	}
	if m.Priority.Set {
		w.field(PriorityField, byte(m.Priority.Value), 0)
	}
	if m.Cause.Set {
		w.field(CauseField, append(binary.BigEndian.AppendUint16(nil, uint16(m.Cause.Value)), m.Phrase...)...)
	}
	w.user(GrantedPartyField, m.GrantedParty)
	if m.MayRequest.Set {
		w.field(PermissionField, 0, flag(m.MayRequest.Value))
	}
	putNumber(w, SequenceField, m.Sequence)
	w.user(UserField, m.User)
	if m.Type == Granted {
		putNumber(w, QueueSizeField, m.QueueSize)
		for _, e := range m.Queue {
			w.queued(e)
		}
	} else {
		subject := m.Subject
		if m.Type == Taken {
			subject.Set = false
		}
		w.queued(QueueEntry{SSRC: subject, User: m.QueuedUser, Info: m.QueueInfo})
	}
	putNumber(w, SourceField, m.Source)
	if m.Acked.Set {
		w.field(MessageTypeField, byte(m.Acked.Value), 0)
	}
	w.track(m.Track)
	putNumber(w, IndicatorField, m.Indicator)
	if m.Type == Taken {
		w.ssrc(m.Subject)
	}
}

// field pads by itself, because pion/rtcp would set the P bit for unaligned data.
func (w *fieldWriter) field(id FieldID, value ...byte) {
	if len(value) > 255 {
		w.err = fmt.Errorf("%v is %d octets long, and at most 255 fit", id, len(value))
		return
	}
	w.data = append(w.data, byte(id), byte(len(value)))
	w.data = append(w.data, value...)
	w.data = append(w.data, make([]byte, padding(len(w.data)))...)
}

func putNumber[T ~uint16](w *fieldWriter, id FieldID, n Opt[T]) {
	if n.Set {
		w.field(id, byte(n.Value>>8), byte(n.Value))
	}
}

func (w *fieldWriter) ssrc(s Opt[SSRC]) {
	if s.Set {
		w.field(SSRCField, append(binary.BigEndian.AppendUint32(nil, uint32(s.Value)), 0, 0)...)
	}
}

func (w *fieldWriter) user(id FieldID, u UserID) {
	if u != "" {
		w.field(id, []byte(u)...)
	}
}

func (w *fieldWriter) queued(e QueueEntry) {
	w.ssrc(e.SSRC)
	w.user(QueuedUserField, e.User)
	if e.Info.Set {
		w.field(QueueInfoField, byte(e.Info.Value.Position), byte(e.Info.Value.Priority))
	}
}

func (w *fieldWriter) track(t *TrackInfo) {
	if t == nil {
		return
	}
	v := append([]byte{flag(t.Queueing), byte(len(t.ParticipantType))}, t.ParticipantType...)
	v = append(v, make([]byte, padding(len(t.ParticipantType)))...)
	for _, ref := range t.References {
		v = binary.BigEndian.AppendUint32(v, ref)
	}
	w.field(TrackField, v...)
}

func flag(b bool) byte {
	if b {
		return 1
	}
	return 0
}
