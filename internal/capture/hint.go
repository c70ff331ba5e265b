package capture

import (
	"fmt"
	"net/netip"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/protect"
)

// Wireshark recognises RTP only after a session description, and an
// off-network call has none on the wire. So the first datagram to each
// destination is preceded by a hint: an SDP announcement (RFC 2974) from the
// unspecified address, with a packet comment that says it was never sent.
// Unlike a private link type, this leaves the file readable by every tool.
const (
	hintPort    = 9875
	hintComment = "Decoding hint added by mcptt-ptt. This frame was never on the network."
	maxHints    = 4096
)

func (c *Writer) writeHint(at time.Duration, d datagram.Datagram) error {
	if _, done := c.hints[d.To]; done || len(c.hints) == maxHints {
		return nil
	}
	// Only RTP gives the payload type, and RTCP may share its port (RFC 5761).
	if d.Channel == datagram.Voice && (len(d.Payload) < 2 || d.Payload[1] >= 192 && d.Payload[1] <= 223) {
		return nil
	}
	c.hints[d.To] = struct{}{}

	to, nobody := d.To.Addr(), unspecifiedLike(d.To.Addr())
	family, flags := "IP4", byte(0x20)
	if to.Is6() {
		family, flags = "IP6", 0x30
	}
	sap := append([]byte{flags, 0, 0, 0}, nobody.AsSlice()...)
	sap = fmt.Appendf(sap, "v=0\r\no=- 0 0 IN %s %v\r\ns=%s\r\nc=IN %[1]s %[4]v\r\nt=0 0\r\n",
		family, nobody, hintComment, to)
	// Only RTCP shows at once that it is protected, and it comes before any voice.
	guess, _ := new(protect.Sniffer).Sniff(d.Payload)
	profile := "RTP/AVP"
	if c.protected = c.protected || guess == protect.LooksProtected; c.protected && guess != protect.LooksPlain {
		profile = "RTP/SAVP"
	}
	if d.Channel == datagram.Voice {
		sap = fmt.Appendf(sap, "m=audio %d %s %d\r\na=rtpmap:%[3]d opus/48000/2\r\n", d.To.Port(), profile, d.Payload[1]&0x7F)
	} else { // RTCP alone: its RTP goes to the discard port (RFC 3605)
		sap = fmt.Appendf(sap, "m=application 9 %s 0\r\na=rtcp:%d\r\n", profile, d.To.Port())
	}
	c.packet(at, netip.AddrPortFrom(nobody, hintPort), netip.AddrPortFrom(to, hintPort), sap)
	c.option(optionComment, hintComment)
	return c.flush()
}
