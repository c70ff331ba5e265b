// Package capture writes and reads packet capture files.
//
// A Writer turns a radio's datagrams into pcapng that Wireshark decodes with
// its default settings. A Reader turns anyone's pcap or pcapng back into UDP
// datagrams, in one pass and in bounded memory, whatever the file contains.
package capture

// Direction says which way a packet passed the capture point. The values are
// those of pcapng's epb_flags option.
type Direction uint8

// The directions.
const (
	Overheard Direction = iota // not known, or seen by a third party
	Received
	Sent
)

// Block types and options of pcapng (draft-ietf-opsawg-pcapng).
const (
	blockSection    = 0x0A0D0D0A
	blockInterface  = 1
	blockOldPacket  = 2
	blockSimple     = 3
	blockPacket     = 6
	blockJournal    = 9
	blockCustom     = 0xBAD
	blockCustomOnce = 0x40000BAD
	byteOrderMagic  = 0x1A2B3C4D

	optionEnd         = 0
	optionComment     = 1
	optionFlags       = 2  // of a packet
	optionApplication = 4  // of a section
	optionResolution  = 9  // of an interface
	optionOffset      = 14 // of an interface
)

const (
	protocolUDP = 17
	ipv4Header  = 20
	ipv6Header  = 40
	udpHeader   = 8
)
