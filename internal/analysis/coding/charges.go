package coding

import (
	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/floor"
)

const (
	headerClause  = "TS 24.380 8.1.2"
	fieldClause   = "TS 24.380 8.1.3"
	messageClause = "TS 24.380 8.2"
	valueClause   = "TS 24.380 8.2.3"
	rtpClause     = "RFC 3550 5.1"

	inWords = "the length of the message in 32-bit words, less one"
)

func wrong(title, clause, expected string) report.Charge {
	return report.Charge{Level: report.Violation, Rule: report.Coding, Title: title, Clause: clause, Expected: expected}
}

func odd(title, clause, expected string) report.Charge {
	return report.Charge{Level: report.Note, Rule: report.Coding, Title: title, Clause: clause, Expected: expected}
}

var (
	lengthInOctets = wrong("The RTCP length counts octets, not words", headerClause, inWords)
	lengthOffByOne = wrong("The RTCP length is one word too long", headerClause, inWords)
	badLength      = wrong("The RTCP length runs past the datagram", headerClause, inWords)
	rtcpVersion    = wrong("The RTCP version is not 2", headerClause, "version 2")
	strayOctets    = wrong("Stray octets follow a floor message", headerClause, "whole RTCP packets, and nothing else")
	unpadded       = wrong("Fields lack their padding", fieldClause, "each field padded to a multiple of 4 octets")
	integerID      = wrong("IDs are integers, not URIs", valueClause, "an MCPTT ID as text, such as sip:alice@example.org")
	queueSize      = wrong("Queue Size is less than the queue", messageClause, "the number of entries that follow")
	rtpVersion     = wrong("The RTP version is not 2", rtpClause, "version 2")
	rtpHeader      = wrong("The RTP header runs past the packet", rtpClause, "CSRCs and an extension that fit in the packet")

	unknownType   = odd("A message type of a later release, or of none", messageClause, "a receiver ignores it")
	onNetworkType = odd("An on-network message in an off-network call", messageClause, "a receiver ignores it")

	missingField = report.Charge{
		Level: report.Violation, Rule: report.MissingField, Title: "A mandatory field is missing", Clause: messageClause,
		Expected: "the user's ID in every off-network message, Reject Cause in Floor Deny, and Queue Info in Floor Queue Position Info",
	}
	queueCutShort = report.Charge{
		Level: report.Violation, Rule: report.QueueLost, Title: "Floor Granted counts more waiting users than it lists",
		Clause: "TS 24.380 7.2.3.5.6", Expected: "an entry for each user in the queue",
	}

	// Stray is for a datagram that is not floor control, from a host that sends none.
	Stray = odd("Other traffic on the floor control port", headerClause, "floor messages only")

	faultCharges = map[floor.FaultKind]report.Charge{
		floor.ShortPacket:      wrong("An RTCP APP packet has no room for its name", headerClause, "a header of 12 octets"),
		floor.BadPadding:       wrong("The RTCP padding count is impossible", headerClause, "the P bit clear"),
		floor.FieldOverrun:     wrong("A field runs past the end of its message", fieldClause, "a length that counts the octets of the value"),
		floor.WrongFieldLength: wrong("A field has the wrong length", valueClause, "the length that the standard gives the field"),
		floor.UnknownField:     odd("A field that no release assigns", fieldClause, "a receiver skips it"),
		floor.RepeatedField:    odd("A field is repeated", messageClause, "each field once, outside the queue"),
		floor.EarlyFieldID:     odd("Fields are numbered as in version 13.0", valueClause, "the IDs 0 to 14 of version 13.3.0 and later"),
		floor.NeedlessAckBit:   odd("The acknowledgement bit is set where it has no meaning", messageClause, "the bit clear"),
	}
)
