// Package media turns microphone samples into RTP and RTP into sound, and
// keeps the RTCP reports that say who hears whom.
//
// It reads no clock, does no I/O and starts no goroutine. Every call takes the
// time since the run began; a type with timers has Deadline, which says when to
// call its Wake. Nothing here is safe for concurrent use, and a slice passed in
// either direction is lent only for the call.
package media

import "time"

// Rate is the sampling rate of all audio, which is mono int16.
const Rate = 48000

// maxPacketSamples is the longest packet, 120 ms (RFC 6716 clause 3.2.5).
const maxPacketSamples = 120 * ms

// ms is the number of samples in a millisecond.
const ms = Rate / 1000

// Codec is a voice codec with its RTP payload format. Its coders take and give
// audio at Rate, whatever they use inside.
type Codec interface {
	NewEncoder(EncoderConfig) (Encoder, error)
	NewDecoder() (Decoder, error)
	// ClockRate is the rate of the RTP timestamp. It divides Rate.
	ClockRate() int
	// Samples is the length of a payload at Rate, or 0 if it is malformed.
	Samples(payload []byte) int
	// HasFEC says whether a payload carries a copy of the audio before it.
	HasFEC(payload []byte) bool
}

// EncoderConfig is what a user can choose about an Encoder.
type EncoderConfig struct {
	Frame   time.Duration
	Bitrate int // bit/s
}

// Encoder codes one frame at a time.
type Encoder interface {
	// Encode writes the payload for one frame and returns its size.
	Encode(pcm []int16, payload []byte) (int, error)
	// SetLoss gives the fraction of packets to protect against.
	SetLoss(fraction float64)
	// Lookahead is how many samples the output lags the input.
	Lookahead() int
	// Reset forgets all audio.
	Reset()
}

// Decoder decodes one talker's packets in order. Each method fills all of pcm.
type Decoder interface {
	Decode(payload []byte, pcm []int16) error
	// Recover gives the audio before next, from the copy that next carries.
	Recover(next []byte, pcm []int16) error
	// Conceal invents audio in place of a lost packet.
	Conceal(pcm []int16) error
}

// Samples is the number of samples in a length of time, to the nearest.
func Samples(d time.Duration) int { return int(samplesIn(d)) }

// Duration is the time that a number of samples take.
func Duration(samples int) time.Duration { return lengthOf(int64(samples)) }

// samplesIn and lengthOf convert without overflow for runs of years.
func samplesIn(d time.Duration) int64 {
	return (d.Microseconds()*ms + 500) / 1000
}

func lengthOf(samples int64) time.Duration {
	return time.Duration(samples * 62500 / 3)
}
