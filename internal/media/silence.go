package media

import "time"

// Silence is a Codec for simulations: whatever is said, it sends a valid Opus
// packet of silence, and whatever arrives, it plays silence of that length.
type Silence struct{ OpusFraming }

// silentPackets are CELT frames with the silence flag set (RFC 6716 clause 4.3).
var silentPackets = map[time.Duration]silentEncoder{
	2500 * time.Microsecond: {0xe0, 0xff, 0xfe},
	5 * time.Millisecond:    {0xe8, 0xff, 0xfe},
	10 * time.Millisecond:   {0xf0, 0xff, 0xfe},
	20 * time.Millisecond:   {0xf8, 0xff, 0xfe},
	40 * time.Millisecond:   {0xf9, 0xff, 0xfe, 0xff, 0xfe},
	60 * time.Millisecond:   {0xfb, 0x03, 0xff, 0xfe, 0xff, 0xfe, 0xff, 0xfe},
}

// NewEncoder implements Codec.
func (s Silence) NewEncoder(c EncoderConfig) (Encoder, error) {
	if err := s.CheckFrame(c.Frame); err != nil {
		return nil, err
	}
	return silentPackets[c.Frame], nil
}

// NewDecoder implements Codec.
func (Silence) NewDecoder() (Decoder, error) { return silentDecoder{}, nil }

type silentEncoder []byte

func (e silentEncoder) Encode(_ []int16, payload []byte) (int, error) { return copy(payload, e), nil }
func (silentEncoder) SetLoss(float64)                                 {}
func (silentEncoder) Lookahead() int                                  { return 0 }
func (silentEncoder) Reset()                                          {}

type silentDecoder struct{}

func (d silentDecoder) Decode(_ []byte, pcm []int16) error  { return d.Conceal(pcm) }
func (d silentDecoder) Recover(_ []byte, pcm []int16) error { return d.Conceal(pcm) }

func (silentDecoder) Conceal(pcm []int16) error {
	clear(pcm)
	return nil
}
