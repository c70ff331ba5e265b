// Package coding finds what is wrong with the octets of floor control and RTP,
// and names the cause. Where it can tell what a faulty sender meant, it still
// returns the message, so that the rest of the analysis has something to show.
package coding

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/floor"
)

var be = binary.BigEndian

const headerSize = 12 // of RTP, and of an RTCP APP packet

// Problem is one thing wrong with a datagram.
type Problem struct {
	report.Charge
	Seen string
}

type problems []Problem

// add keeps one Problem for each charge.
func (p *problems) add(c report.Charge, format string, args ...any) {
	if !slices.ContainsFunc(*p, func(other Problem) bool { return other.Charge == c }) {
		*p = append(*p, Problem{c, fmt.Sprintf(format, args...)})
	}
}

// Floor reads a datagram of a floor control port.
func Floor(datagram []byte) ([]floor.Message, []Problem) {
	var found problems
	d := floor.Decode(datagram)
	if slices.ContainsFunc(d.Faults, suspect) {
		if mended := mend(datagram, &found); len(found) > 0 {
			datagram, d = mended, floor.Decode(mended)
			// Such a sender's lesser faults would only hide the cause.
			d.Faults = slices.DeleteFunc(d.Faults, func(f floor.Fault) bool { return !f.Kind.Fatal() })
		}
	}
	for _, f := range d.Faults {
		found.fault(f, datagram, d.Messages)
	}
	for i := range d.Messages {
		found.integerIDs(&d.Messages[i])
	}
	return d.Messages, found
}

func suspect(f floor.Fault) bool { return f.Kind != floor.ForeignPacket }

func (p *problems) fault(f floor.Fault, datagram []byte, messages []floor.Message) {
	packet := datagram[f.Offset:]
	switch f.Kind {
	case floor.ForeignPacket: // reports, and the APP packets of other protocols
	case floor.StrayOctets:
		p.add(strayOctets, "%d octets after the last packet", len(packet))
	case floor.BadVersion:
		if f.Offset > 0 {
			p.add(strayOctets, "%d octets after the last packet", len(packet))
		} else {
			p.add(rtcpVersion, "version %d", packet[0]>>6)
		}
	case floor.BadLength:
		p.add(badLength, "a length of %d octets, with %d in the datagram", 4*(int(be.Uint16(packet[2:]))+1), len(packet))
	case floor.WrongQueueSize:
		for _, m := range messages {
			if n := int(m.QueueSize.Value); n > len(m.Queue) {
				p.add(queueCutShort, "Queue Size %d, with %d listed", n, len(m.Queue))
			} else if n < len(m.Queue) {
				p.add(queueSize, "Queue Size %d, with %d listed", n, len(m.Queue))
			}
		}
	case floor.UnknownType:
		p.add(unknownType, "subtype %d", packet[0]&0x1F)
	default:
		p.add(faultCharges[f.Kind], "%s", f.Error())
	}
}

// integerIDs finds IDs that are 32-bit numbers, and makes names of them.
func (p *problems) integerIDs(m *floor.Message) {
	ids := []*floor.UserID{&m.User, &m.QueuedUser, &m.GrantedParty}
	for i := range m.Queue {
		ids = append(ids, &m.Queue[i].User)
	}
	for _, id := range ids {
		if len(*id) == 4 && (*id)[0] == 0 {
			p.add(integerID, "the ID % x in %s", string(*id), m.Type.Title())
			*id = floor.UserID(fmt.Sprint("user-", be.Uint32([]byte(*id))))
		}
	}
}

// Missing checks an off-network message for the fields that its receivers need.
func Missing(m *floor.Message) (Problem, bool) {
	var lacks []string
	need := func(has bool, id floor.FieldID) {
		if !has {
			lacks = append(lacks, id.String())
		}
	}
	switch m.Type {
	case floor.Request, floor.Granted, floor.Taken, floor.Release, floor.PositionRequest:
		need(m.User != "", floor.UserField)
	case floor.Deny:
		need(m.Cause.Set, floor.CauseField)
		need(m.User != "", floor.UserField)
	case floor.PositionInfo:
		need(m.Addressee() != "", floor.QueuedUserField)
		need(m.QueueInfo.Set, floor.QueueInfoField)
	default:
		return Problem{onNetworkType, m.Type.Title()}, true
	}
	if lacks == nil {
		return Problem{}, false
	}
	return Problem{missingField, m.Type.Title() + " without " + strings.Join(lacks, " and ")}, true
}

// Voice checks the header of an RTP packet of at least 12 octets.
func Voice(packet []byte) (Problem, bool) {
	if packet[0] == 0x80 {
		return Problem{}, false
	}
	if v := packet[0] >> 6; v != 2 {
		return Problem{rtpVersion, fmt.Sprintf("version %d", v)}, true
	}
	size := headerSize + 4*int(packet[0]&0x0F)
	if packet[0]&0x10 != 0 {
		if size += 4; size <= len(packet) {
			size += 4 * int(be.Uint16(packet[size-2:]))
		}
	}
	if size > len(packet) {
		return Problem{rtpHeader, fmt.Sprintf("a header of %d octets in a packet of %d", size, len(packet))}, true
	}
	return Problem{}, false
}
