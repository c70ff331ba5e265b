package protect

import "encoding/binary"

// The parts of a protected packet, in octets:
//
//	SRTP:  RTP header, ciphertext, tag, MKI, rollover counter
//	SRTCP: 8 of header, ciphertext, tag, E bit and index, MKI
const (
	rtpHeaderSize  = 12
	rtcpHeaderSize = 8
	tagSize        = 16
	mkiSize        = 8
	counterSize    = 4

	// Overhead is what protection adds to every packet.
	Overhead = tagSize + mkiSize + counterSize

	encryptedBit = 1 << 31
)

// kind is RTP or RTCP. A sender numbers the packets of each apart.
type kind uint8

const (
	rtpKind kind = iota
	rtcpKind
	kinds
)

// header tells RTP from RTCP by the packet type (RFC 5761 clause 4).
func header(packet []byte) (k kind, ssrc uint32, size int, ok bool) {
	switch {
	case len(packet) < rtcpHeaderSize || packet[0]>>6 != 2:
		return 0, 0, 0, false
	case packet[1] >= 192 && packet[1] <= 223:
		return rtcpKind, binary.BigEndian.Uint32(packet[4:]), rtcpHeaderSize, true
	case len(packet) < rtpHeaderSize:
		return 0, 0, 0, false
	}
	return rtpKind, binary.BigEndian.Uint32(packet[8:]), rtpHeaderSize, true
}

// streamID tells one run of one sender from every other.
type streamID struct {
	sender KeyID
	ssrc   uint32
}

// envelope is what a protected packet shows to anyone. None of it is to be
// believed until the tag has verified.
type envelope struct {
	kind   kind
	key    KeyID
	stream streamID
	index  uint64
	tag    [tagSize]byte
}

// readEnvelope fails for a packet that cannot be a protected one. Plain RTCP
// always fails; about one plain RTP packet in 256 passes by chance.
func readEnvelope(packet []byte) (e envelope, ok bool) {
	k, ssrc, size, ok := header(packet)
	if !ok || len(packet) < size+Overhead {
		return e, false
	}
	trailer := packet[len(packet)-Overhead:]
	e = envelope{kind: k, tag: [tagSize]byte(trailer)}
	mki, counter := trailer[tagSize:], trailer[tagSize+mkiSize:]
	if k == rtcpKind {
		counter, mki = trailer[tagSize:], trailer[tagSize+counterSize:]
	}
	e.key = KeyID(binary.BigEndian.Uint32(mki))
	e.stream = streamID{KeyID(binary.BigEndian.Uint32(mki[4:])), ssrc}
	e.index = uint64(binary.BigEndian.Uint32(counter))
	if k == rtpKind {
		e.index = e.index<<16 | uint64(binary.BigEndian.Uint16(packet[2:]))
	} else if e.index ^= encryptedBit; e.index >= encryptedBit || plainRTCP(packet) {
		return e, false
	}
	return e, e.key <= idMask && e.stream.sender <= idMask
}

// plainRTCP reports whether RTCP headers lead from the start of a packet to its
// very end. In SRTCP all but the first are ciphertext, and a trailer follows.
func plainRTCP(packet []byte) bool {
	for len(packet) > 0 {
		if len(packet) < 4 || packet[0]>>6 != 2 || packet[1] < 192 || packet[1] > 223 {
			return false
		}
		size := 4 + 4*int(binary.BigEndian.Uint16(packet[2:]))
		if size > len(packet) {
			return false
		}
		packet = packet[size:]
	}
	return true
}

// Sniffer recognises protected packets without the key. The zero value is ready.
type Sniffer struct {
	recent [16]envelope
	next   int
}

// Guess is what a Sniffer makes of a packet.
type Guess uint8

// The guesses.
const (
	LooksPlain     Guess = iota
	LooksEither          // RTP of which the sender's next packet will tell
	LooksProtected       // under the key that Sniff names
)

// Sniff is sure of RTCP at once. It is sure of RTP when a stream's MKI comes a
// second time with another tag, which speech does not do by chance.
func (s *Sniffer) Sniff(packet []byte) (Guess, KeyID) {
	e, ok := readEnvelope(packet)
	// Zeros there are the padding of speech at a constant bitrate.
	if !ok || e.stream.sender == 0 {
		return LooksPlain, 0
	}
	for _, earlier := range s.recent {
		switch {
		case earlier.key != e.key || earlier.stream != e.stream:
		case earlier.tag == e.tag && e.kind == rtpKind && earlier.index != e.index:
			return LooksPlain, 0
		case earlier.tag == e.tag && e.kind == rtpKind:
			return LooksEither, 0
		default:
			return LooksProtected, e.key
		}
	}
	s.recent[s.next] = e
	s.next = (s.next + 1) % len(s.recent)
	if e.kind == rtpKind {
		return LooksEither, 0
	}
	return LooksProtected, e.key
}
