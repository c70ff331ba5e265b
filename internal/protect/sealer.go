package protect

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/pion/srtp/v3"
)

// Sealer protects the packets of one run of one sender.
//
// GCM breaks if a nonce comes twice under one key. The nonce is the SSRC and the
// packet's index, and the key follows from the GUK-ID. Within a run the index
// only rises. Between runs nothing is kept and no clock is trusted: each run
// begins its indexes at random, and has a random SSRC or else a random GUK-ID.
type Sealer struct {
	key     *Key
	sender  KeyID
	context *srtp.Context
	ssrc    uint32 // that context has served
	// The last index used of each kind, whatever the SSRC was.
	last [kinds]uint64
	scratch
}

// NewSealer gives the run a GUK-ID, and so a master key, of its own. It is safe
// with any SSRC.
func NewSealer(key *Key) *Sealer {
	s := &Sealer{key: key}
	s.begin(key.id ^ KeyID(randomBits(28)))
	return s
}

// NewUserSealer uses the GUK-ID that the standard derives from an MCPTT ID. As
// the standard requires, the caller's SSRC must be freshly random in every run.
func NewUserSealer(key *Key, user string) *Sealer {
	s := &Sealer{key: key}
	s.begin(key.senderID(user))
	return s
}

// begin leaves at least half of each range of indexes to count through.
func (s *Sealer) begin(sender KeyID) {
	s.sender, s.context = sender, nil
	s.last[rtpKind] = uint64(randomBits(31)) << 16
	s.last[rtcpKind] = uint64(randomBits(30))
}

// Seal protects an RTP or RTCP packet.
func (s *Sealer) Seal(packet []byte) ([]byte, error) {
	k, ssrc, _, ok := header(packet)
	if !ok {
		return nil, errors.New("neither RTP nor RTCP")
	}
	if s.last[rtpKind]>>16 == math.MaxUint32 || s.last[rtcpKind] == encryptedBit-1 {
		s.begin(s.key.id ^ KeyID(randomBits(28))) // this master key is used up
	}
	if s.context == nil || ssrc != s.ssrc {
		s.context, s.ssrc = s.key.context(s.sender), ssrc
	}
	var sealed []byte
	var err error
	if k == rtcpKind {
		s.context.SetIndex(ssrc, uint32(s.last[k])) // pion uses the next
		s.last[k]++
		sealed, err = s.context.EncryptRTCP(s.out[:0], packet, &s.rtcp)
	} else {
		// pion would take a sequence number that steps back for a packet sent again,
		// and reuse its nonce. Here every such step is a rollover.
		index := s.last[k]&^math.MaxUint16 | uint64(binary.BigEndian.Uint16(packet[2:]))
		if index <= s.last[k] {
			index += 1 << 16
		}
		s.last[k] = index
		s.context.SetROC(ssrc, uint32(index>>16))
		sealed, err = s.context.EncryptRTP(s.out[:0], packet, &s.rtp)
	}
	if err != nil {
		return nil, fmt.Errorf("not a valid packet: %w", err)
	}
	s.out = sealed
	return sealed, nil
}
