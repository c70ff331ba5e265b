package capture

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"net/netip"
	"time"

	"mcptt-ptt/internal/datagram"
)

var le, be = binary.LittleEndian, binary.BigEndian

// Writer writes pcapng. Every block reaches the file in one Write, so the file
// is readable whenever the program dies. It is not safe for concurrent use.
//
// Addresses, ports, times and payloads are true. A socket does not reveal the
// rest of the IP header, so that is made up: hop limit 1, no identification.
type Writer struct {
	w      io.Writer
	epoch  time.Time
	block  []byte
	hints  map[netip.AddrPort]struct{}
	frames int
	// protected is set once SRTCP has been written.
	protected bool
}

// NewWriter starts a capture whose times count from epoch.
func NewWriter(w io.Writer, epoch time.Time) (*Writer, error) {
	c := &Writer{w: w, epoch: epoch, block: make([]byte, 0, 2048), hints: map[netip.AddrPort]struct{}{}}

	c.open(blockSection)
	c.block = le.AppendUint32(c.block, byteOrderMagic)
	c.block = le.AppendUint32(c.block, 1)              // version 1.0
	c.block = le.AppendUint64(c.block, math.MaxUint64) // length unknown
	c.option(optionApplication, "mcptt-ptt")
	if err := c.flush(); err != nil {
		return nil, err
	}

	c.open(blockInterface)
	c.block = le.AppendUint32(c.block, linkRaw)
	c.block = le.AppendUint32(c.block, 0) // no snap length
	c.option(optionResolution, "\x09")    // nanoseconds
	if err := c.flush(); err != nil {
		return nil, err
	}
	return c, nil
}

// Write records one datagram. An unset From or To, as while the link is down,
// is recorded as the unspecified address.
func (c *Writer) Write(at time.Duration, d datagram.Datagram, dir Direction) error {
	if len(d.Payload) > math.MaxUint16-ipv4Header-udpHeader {
		return fmt.Errorf("a payload of %d octets does not fit a UDP datagram", len(d.Payload))
	}
	d.From, d.To = sameFamily(d.From, d.To)
	if err := c.writeHint(at, d); err != nil {
		return err
	}
	c.packet(at, d.From, d.To, d.Payload)
	c.option(optionFlags, [...]string{Overheard: "\x00\x00\x00\x00", Received: "\x01\x00\x00\x00", Sent: "\x02\x00\x00\x00"}[dir])
	return c.flush()
}

// Frames is the number that Wireshark gives the last frame written.
func (c *Writer) Frames() int { return c.frames }

func sameFamily(from, to netip.AddrPort) (netip.AddrPort, netip.AddrPort) {
	src, dst := from.Addr().Unmap().WithZone(""), to.Addr().Unmap().WithZone("")
	if !dst.IsValid() {
		dst = unspecifiedLike(src)
	}
	if src.BitLen() != dst.BitLen() {
		src = unspecifiedLike(dst)
	}
	return netip.AddrPortFrom(src, from.Port()), netip.AddrPortFrom(dst, to.Port())
}

func unspecifiedLike(a netip.Addr) netip.Addr {
	if a.Is6() {
		return netip.IPv6Unspecified()
	}
	return netip.IPv4Unspecified()
}

// packet opens an Enhanced Packet Block and fills it up to its options.
func (c *Writer) packet(at time.Duration, from, to netip.AddrPort, payload []byte) {
	stamp := uint64(c.epoch.Add(at).UnixNano())
	c.frames++
	c.open(blockPacket)
	c.block = le.AppendUint32(c.block, 0) // interface
	c.block = le.AppendUint32(c.block, uint32(stamp>>32))
	c.block = le.AppendUint32(c.block, uint32(stamp))
	c.block = le.AppendUint64(c.block, 0) // the two lengths
	start := len(c.block)
	c.block = appendUDP(c.block, from, to, payload)
	size := uint32(len(c.block) - start)
	le.PutUint32(c.block[start-8:], size)
	le.PutUint32(c.block[start-4:], size)
	c.pad()
}

func (c *Writer) open(blockType uint32) {
	c.block = le.AppendUint32(le.AppendUint32(c.block[:0], blockType), 0)
}

func (c *Writer) option(code uint16, value string) {
	c.block = le.AppendUint16(le.AppendUint16(c.block, code), uint16(len(value)))
	c.block = append(c.block, value...)
	c.pad()
}

func (c *Writer) pad() {
	for len(c.block)%4 != 0 {
		c.block = append(c.block, 0)
	}
}

func (c *Writer) flush() error {
	c.option(optionEnd, "")
	size := uint32(len(c.block) + 4)
	le.PutUint32(c.block[4:], size)
	c.block = le.AppendUint32(c.block, size)
	_, err := c.w.Write(c.block)
	return err
}

// appendUDP appends an IP packet with correct lengths and checksums.
func appendUDP(b []byte, from, to netip.AddrPort, payload []byte) []byte {
	const hopLimit = 1
	length := uint16(udpHeader + len(payload))
	src, dst := from.Addr().As16(), to.Addr().As16()
	ip := len(b)
	var addresses []byte
	if to.Addr().Is4() {
		b = be.AppendUint16(append(b, 0x45, 0), ipv4Header+length)
		b = append(b, 0, 0, 0, 0, hopLimit, protocolUDP, 0, 0)
		b = append(append(b, src[12:]...), dst[12:]...)
		be.PutUint16(b[ip+10:], checksum(sum(b[ip:])))
		addresses = b[ip+12:]
	} else {
		b = be.AppendUint16(append(b, 0x60, 0, 0, 0), length)
		b = append(b, protocolUDP, hopLimit)
		b = append(append(b, src[:]...), dst[:]...)
		addresses = b[ip+8:]
	}
	udp := len(b)
	b = be.AppendUint16(be.AppendUint16(b, from.Port()), to.Port())
	b = append(be.AppendUint16(b, length), 0, 0)
	b = append(b, payload...)
	check := checksum(sum(addresses) + protocolUDP + uint32(length) + sum(b[udp:]))
	if check == 0 {
		check = 0xFFFF // zero means "no checksum" (RFC 768)
	}
	be.PutUint16(b[udp+6:], check)
	return b
}

// sum and checksum are the two halves of RFC 1071.
func sum(b []byte) (s uint32) {
	for ; len(b) >= 2; b = b[2:] {
		s += uint32(be.Uint16(b))
	}
	if len(b) == 1 {
		s += uint32(b[0]) << 8
	}
	return s
}

func checksum(s uint32) uint16 {
	for s > 0xFFFF {
		s = s>>16 + s&0xFFFF
	}
	return ^uint16(s)
}
