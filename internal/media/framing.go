package media

import (
	"fmt"
	"time"
)

// OpusFraming is the part of a Codec that reads Opus packets (RFC 6716 clause
// 3, RFC 7587) without decoding them.
type OpusFraming struct{}

// The first configuration of each mode, in the top five bits of a packet.
const (
	firstHybrid = 12
	firstCELT   = 16
)

// frameSamples is the frame length of each configuration (RFC 6716 table 2).
var frameSamples = [32]int{
	480, 960, 1920, 2880, 480, 960, 1920, 2880, 480, 960, 1920, 2880,
	480, 960, 480, 960,
	120, 240, 480, 960, 120, 240, 480, 960, 120, 240, 480, 960, 120, 240, 480, 960,
}

// ClockRate is the same at every audio bandwidth (RFC 7587 clause 4.1).
func (OpusFraming) ClockRate() int { return Rate }

// Samples implements Codec.
func (OpusFraming) Samples(payload []byte) int {
	if len(payload) == 0 {
		return 0
	}
	frames := 1
	switch payload[0] & 3 {
	case 1, 2:
		frames = 2
	case 3:
		if len(payload) < 2 {
			return 0
		}
		frames = int(payload[1] & 0x3f)
	}
	if n := frames * frameSamples[payload[0]>>3]; n <= maxPacketSamples {
		return n
	}
	return 0
}

// HasFEC reads the LBRR flags. They follow each channel's voice activity flags
// at the start of a SILK frame, and being equiprobable they are plain bits
// (RFC 6716 clause 4.2.3).
func (f OpusFraming) HasFEC(payload []byte) bool {
	if f.Samples(payload) == 0 || payload[0]>>3 >= firstCELT {
		return false
	}
	frame := firstFrame(payload)
	if len(frame) < 2 {
		return false
	}
	activityFlags := max(1, frameSamples[payload[0]>>3]/(20*ms))
	return frame[0]&(0x80>>activityFlags) != 0
}

// firstFrame skips a packet's framing (RFC 6716 clause 3.2). The result may run
// on past the frame; it is empty if the frame is.
func firstFrame(payload []byte) []byte {
	rest, lengths := payload[1:], 0
	switch payload[0] & 3 {
	case 2:
		lengths = 1
	case 3:
		count := rest[0]
		rest = rest[1:]
		for padded := count&0x40 != 0; padded && len(rest) > 0; rest = rest[1:] {
			padded = rest[0] == 255
		}
		if count&0x80 != 0 {
			lengths = int(count&0x3f) - 1
		}
	}
	for i := range lengths {
		if len(rest) < 2 || i == 0 && rest[0] == 0 {
			return nil
		}
		if rest[0] >= 252 {
			rest = rest[1:]
		}
		rest = rest[1:]
	}
	return rest
}

// CheckFrame refuses a frame length that Opus cannot encode.
func (OpusFraming) CheckFrame(frame time.Duration) error {
	if _, ok := silentPackets[frame]; !ok {
		return fmt.Errorf("an Opus frame cannot last %v: use 2.5ms, 5ms, 10ms, 20ms, 40ms or 60ms", frame)
	}
	return nil
}
