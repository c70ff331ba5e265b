package capture

import "net/netip"

// Link types (draft-ietf-opsawg-pcaplinktype).
const (
	linkNull     = 0 // BSD loopback
	linkEthernet = 1
	linkRawBSD   = 12
	linkRawOpen  = 14
	linkRaw      = 101
	linkLoop     = 108 // OpenBSD loopback
	linkCooked   = 113
	linkIPv4     = 228
	linkIPv6     = 229
	linkCooked2  = 276
)

// stripLink returns the IP packet in a frame, or nil if it holds none. Padding
// or an FCS may follow the packet; its own length cuts them off later.
func stripLink(link uint16, data []byte) (packet []byte, supported bool) {
	var typeAt, size int
	switch link {
	case linkRaw, linkRawBSD, linkRawOpen, linkIPv4, linkIPv6:
		return data, true
	case linkNull, linkLoop: // the family's number and byte order vary by system
		return data[min(4, len(data)):], true
	case linkEthernet:
		typeAt, size = 12, 14
	case linkCooked:
		typeAt, size = 14, 16
	case linkCooked2:
		typeAt, size = 0, 20
	default:
		return nil, false
	}
	for len(data) >= size {
		switch be.Uint16(data[typeAt:]) {
		case 0x0800, 0x86DD:
			return data[size:], true
		case 0x8100, 0x88A8, 0x9100: // a VLAN tag
			typeAt, size = size+2, size+4
		default:
			return nil, true
		}
	}
	return nil, true
}

// ipPacket is an IP packet, or a fragment of one, that may carry UDP.
type ipPacket struct {
	src, dst netip.Addr
	id       uint32
	protocol uint8
	payload  []byte
	snapped  bool

	fragment, more bool
	offset         int
}

func parseIP(b []byte) (ip ipPacket, ok bool) {
	switch {
	case len(b) >= ipv4Header && b[0]>>4 == 4:
		header, total := int(b[0]&0x0F)*4, int(be.Uint16(b[2:]))
		if b[9] != protocolUDP || header < ipv4Header || header > min(total, len(b)) {
			return ip, false
		}
		ip.src, ip.dst = netip.AddrFrom4([4]byte(b[12:])), netip.AddrFrom4([4]byte(b[16:]))
		ip.id, ip.protocol = uint32(be.Uint16(b[4:])), protocolUDP
		ip.payload, ip.snapped = b[header:min(total, len(b))], total > len(b)
		flags := be.Uint16(b[6:])
		ip.more, ip.offset = flags&0x2000 != 0, int(flags&0x1FFF)*8
		ip.fragment = ip.more || ip.offset > 0
		return ip, true
	case len(b) >= ipv6Header && b[0]>>4 == 6:
		total := ipv6Header + int(be.Uint16(b[4:]))
		ip.src, ip.dst = netip.AddrFrom16([16]byte(b[8:])), netip.AddrFrom16([16]byte(b[24:]))
		ip.protocol, ip.payload, ip.snapped = b[6], b[ipv6Header:min(total, len(b))], total > len(b)
		ok = ip.skipExtensions()
		return ip, ok
	}
	return ip, false
}

// skipExtensions walks IPv6 extension headers up to UDP or a fragment.
func (ip *ipPacket) skipExtensions() bool {
	const hopByHop, routing, fragment, destination = 0, 43, 44, 60
	for ip.protocol != protocolUDP {
		b := ip.payload
		if len(b) < 8 {
			return false
		}
		switch ip.protocol {
		case hopByHop, routing, destination:
			ip.protocol, ip.payload = b[0], b[min(8+8*int(b[1]), len(b)):]
		case fragment:
			ip.protocol, ip.payload, ip.id = b[0], b[8:], be.Uint32(b[4:])
			ip.fragment, ip.more, ip.offset = true, b[3]&1 != 0, int(be.Uint16(b[2:])&^7)
			return true
		default:
			return false
		}
	}
	return true
}

// udp fills in the datagram. Checksums are not verified: at the sender they are
// often left to the network card, after the capture point.
func (ip *ipPacket) udp(p *Packet) bool {
	b := ip.payload
	if ip.protocol != protocolUDP || len(b) < udpHeader {
		return false
	}
	length := int(be.Uint16(b[4:]))
	if length < udpHeader || length > len(b) && !ip.snapped {
		return false
	}
	p.From, p.To = netip.AddrPortFrom(ip.src, be.Uint16(b)), netip.AddrPortFrom(ip.dst, be.Uint16(b[2:]))
	p.Payload, p.Snapped = b[udpHeader:min(length, len(b))], length > len(b)
	return p.From.Port() != hintPort || !ip.src.IsUnspecified()
}
