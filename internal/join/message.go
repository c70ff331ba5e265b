// Package join is how a radio becomes and stays a member at this program's
// server, in place of SIP.
//
// The radio says Hello from each of its three ports. The server answers with a
// Challenge, no larger, whose cookie the radio returns in its next Hello; only
// then does the server send anything else there. The Hellos go on as
// keep-alives. Each message is an RTCP APP packet named "PTTJ", which another
// make of server ignores (RFC 3550 clause 6.7) or learns the address from.
//
// The package is pure: no I/O, clock or goroutine.
package join

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/pion/rtcp"

	"mcptt-ptt/internal/floor"
)

// Kind is the APP packet's subtype.
type Kind uint8

// The kinds. Hello and Bye go to the server, and the others answer a Hello.
const (
	Hello Kind = iota
	Challenge
	Welcome
	Refusal
	Bye
)

// Token is a radio's random name for one run. It ties the three ports together
// and, unlike the SSRC, is not shown to other members.
type Token [8]byte

// Cookie proves that a radio receives at an address.
type Cookie [12]byte

// Reason is why a radio is refused.
type Reason uint8

// The reasons.
const (
	Full Reason = iota + 1
	NotListed
	SSRCInUse
)

func (r Reason) String() string {
	switch r {
	case Full:
		return "the call is full: raise the server's --max-members"
	case NotListed:
		return "it admits listed members only: check --user and --local-port against its configuration"
	case SSRCInUse:
		return "another member has this SSRC: start again with another --ssrc"
	}
	return fmt.Sprintf("reason %d", uint8(r))
}

// Message is one step of the handshake.
type Message struct {
	Kind   Kind
	SSRC   floor.SSRC
	Token  Token
	Cookie Cookie

	User     floor.UserID  // in Hello
	Queueing bool          // in Hello
	Interval time.Duration // in Welcome: how soon the next Hello is wanted
	Reason   Reason        // in Refusal
}

// The data is the token, the cookie, one octet each for the flags, interval,
// reason and length of the user ID, and that ID.
const (
	name         = "PTTJ"
	fixedSize    = 24
	queueingFlag = 0x80
	intervalUnit = 100 * time.Millisecond
)

// Is reports whether a datagram, on any channel, belongs to the handshake.
func Is(payload []byte) bool {
	return len(payload) >= 12 && payload[0]>>6 == 2 && payload[1] == byte(rtcp.TypeApplicationDefined) && string(payload[8:12]) == name
}

// Marshal codes the message.
func (m *Message) Marshal() []byte {
	user := m.User[:min(len(m.User), floor.MaxUserID)]
	var flags byte
	if m.Queueing {
		flags = queueingFlag
	}
	data := append(append(make([]byte, 0, fixedSize+len(user)+3), m.Token[:]...), m.Cookie[:]...)
	data = append(data, flags, byte(min(m.Interval/intervalUnit, 255)), byte(m.Reason), byte(len(user)))
	data = append(append(data, user...), make([]byte, -len(user)&3)...)
	wire, err := rtcp.ApplicationDefined{SubType: uint8(m.Kind), SSRC: uint32(m.SSRC), Name: name, Data: data}.Marshal()
	if err != nil {
		panic("join: a message is out of bounds: " + err.Error())
	}
	return wire
}

// Parse reads a message, if the datagram is one. It is never shorter than an
// answer to it.
func Parse(payload []byte) (m Message, ok bool) {
	if !Is(payload) || len(payload) < 12+fixedSize {
		return m, false
	}
	data := payload[12:]
	user := data[fixedSize:]
	if int(data[23]) > len(user) {
		return m, false
	}
	m = Message{
		Kind: Kind(payload[0] & 0x1F), SSRC: floor.SSRC(binary.BigEndian.Uint32(payload[4:])),
		Token: Token(data), Cookie: Cookie(data[8:]), User: floor.UserID(user[:data[23]]),
		Queueing: data[20]&queueingFlag != 0, Interval: time.Duration(data[21]) * intervalUnit, Reason: Reason(data[22]),
	}
	return m, m.Kind <= Bye
}
