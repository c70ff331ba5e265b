package trial

import (
	"encoding/binary"
	"time"

	"github.com/pion/rtcp"

	"mcptt-ptt/internal/floor"
)

// appName marks a hello: an RTCP APP packet on the report port. A receiver
// ignores an APP name that it does not know (RFC 3550 clause 6.7).
const appName = "MTRL"

// hello is what a host repeats until the trial starts.
type hello struct {
	floor.Party
	helloHead
	// Name is the radio that the host plays, and File its scenario, for messages.
	Name, File string
}

// helloHead is the part of fixed size, in the order of the wire. The user ID,
// Name and File follow, each with its length in one octet.
type helloHead struct {
	// Digest stands for all that the hosts must agree on.
	Digest uint64
	// Process tells two hosts with one name apart.
	Process uint32
	// Countdown is the time left to the start in microseconds, or 0 if none is set.
	Countdown uint32
	// Lacks is one more than the index of a host that the sender does not hear, or 0.
	Lacks uint16
}

func (h hello) countdown() time.Duration { return time.Duration(h.Countdown) * time.Microsecond }

func (h hello) marshal() ([]byte, error) {
	data, err := binary.Append(nil, binary.BigEndian, h.helloHead)
	if err != nil {
		return nil, err
	}
	for _, s := range []string{string(h.User), h.Name, h.File} {
		s = s[:min(len(s), 255)]
		data = append(append(data, byte(len(s))), s...)
	}
	data = append(data, make([]byte, -len(data)&3)...)
	return (&rtcp.ApplicationDefined{SSRC: uint32(h.SSRC), Name: appName, Data: data}).Marshal()
}

func parseHello(payload []byte) (h hello, ok bool) {
	var app rtcp.ApplicationDefined
	if len(payload) < 2 || rtcp.PacketType(payload[1]) != rtcp.TypeApplicationDefined || app.Unmarshal(payload) != nil || app.Name != appName {
		return h, false
	}
	n, err := binary.Decode(app.Data, binary.BigEndian, &h.helloHead)
	if err != nil {
		return h, false
	}
	var texts [3]string
	for i, rest := 0, app.Data[n:]; i < len(texts); i++ {
		if len(rest) == 0 || len(rest) <= int(rest[0]) {
			return h, false
		}
		end := 1 + int(rest[0])
		texts[i], rest = string(rest[1:end]), rest[end:]
	}
	h.Party, h.Name, h.File = floor.Party{SSRC: floor.SSRC(app.SSRC), User: floor.UserID(texts[0])}, texts[1], texts[2]
	return h, true
}
