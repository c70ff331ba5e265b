package discover

import (
	"encoding/binary"

	"mcptt-ptt/internal/floor"
)

var be = binary.BigEndian

const (
	headerSize = 12 // of RTP, and of an RTCP APP packet
	typeApp    = 204
)

// IsRTCP reports whether b starts like RTCP rather than RTP (RFC 5761 clause 4).
func IsRTCP(b []byte) bool { return len(b) >= 8 && b[1] >= 192 && b[1] <= 223 }

// floorMessage returns b from its first floor message on, or nil. It asks for
// little, so that the messages of a faulty radio are found too.
func floorMessage(b []byte) []byte {
	for len(b) >= headerSize && IsRTCP(b) {
		if b[1] == typeApp && string(b[8:12]) == "MCPT" {
			return b
		}
		b = b[min(4*(int(be.Uint16(b[2:]))+1), len(b)):]
	}
	return nil
}

// sentByServer tells the two ends of a unicast call apart, except by Floor Ack.
func sentByServer(message []byte) (server, known bool) {
	switch floor.Type(message[0] & 0x0F) {
	case floor.Request, floor.Release, floor.PositionRequest:
		return false, true
	case floor.Ack:
		return false, false
	default:
		return true, true
	}
}
