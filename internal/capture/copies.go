package capture

import (
	"hash/crc32"
	"net/netip"
	"time"
)

// copyWindow is how long a packet may take from one interface of a host to the
// next. It is well below T201, after which the same octets are sent in earnest.
const copyWindow = 5 * time.Millisecond

// copies recognises a packet that a capture of several interfaces, such as
// `tcpdump -i any`, shows once for each that it crossed.
type copies struct {
	recent [256]sighting // by checksum; a collision only lets a copy through
}

type sighting struct {
	from, to netip.AddrPort
	id, sum  uint32
	at       time.Time
}

func (c *copies) seen(p *Packet, id uint32) bool {
	sum := crc32.ChecksumIEEE(p.Payload)
	s := &c.recent[(sum^id)%uint32(len(c.recent))]
	if s.sum == sum && s.id == id && s.from == p.From && s.to == p.To && p.Time.Sub(s.at).Abs() < copyWindow {
		return true
	}
	*s = sighting{p.From, p.To, id, sum, p.Time}
	return false
}
