package media

import (
	"errors"

	"github.com/pion/rtp"
)

const (
	rtpVersion    = 2
	rtpHeaderSize = 12
)

// Packet is an RTP packet. Payload points into the datagram that was parsed.
type Packet = rtp.Packet

// Why Parse refuses a datagram.
var (
	ErrNotRTP = errors.New("not an RTP version 2 packet")
	ErrRTCP   = errors.New("RTCP on the voice port")
)

// Parse reads a datagram into a Packet. Reusing the Packet avoids allocation.
func Parse(payload []byte, into *Packet) error {
	if len(payload) < 2 || payload[0]>>6 != rtpVersion {
		return ErrNotRTP
	}
	if payload[1] >= 192 && payload[1] <= 223 { // RFC 5761 clause 4
		return ErrRTCP
	}
	if len(payload) < rtpHeaderSize || into.Unmarshal(payload) != nil {
		return ErrNotRTP
	}
	return nil
}
