// Package opus is the media.Codec that binds libopus.
package opus

import (
	"cmp"
	"fmt"
	"math"

	libopus "gopkg.in/hraban/opus.v2"

	"mcptt-ptt/internal/media"
)

const (
	// complexity is the knee of quality against CPU: see docs/voice.md.
	complexity = 4
	// libopus sizes the FEC copy by the loss that it is told to expect. At none
	// it leaves the copy out, and the first loss comes before the first report.
	// Beyond maxLossPercent the copy costs the original more than it gives back.
	minLossPercent = 5
	maxLossPercent = 10
	// Below thriftyBitrate libopus makes room for FEC only at maxLossPercent.
	thriftyBitrate = 29000
	// A stronger copy gets bits of its own: up to extraBitrate more, at fullLoss.
	extraBitrate = 0.25
	fullLoss     = 0.15
	maxBitrate   = 510000
	// lookahead is 2.5 ms of overlap and 4 ms of delay compensation.
	lookahead = media.Rate * 65 / 10000
)

// Codec is Opus, tuned for speech, with in-band FEC.
type Codec struct {
	media.OpusFraming
	// Complexity, from 1 to 10, overrides the encoder's effort.
	Complexity int
	// WithoutFEC spends all of the bitrate on the first copy.
	WithoutFEC bool
}

// NewEncoder implements media.Codec.
func (c Codec) NewEncoder(cfg media.EncoderConfig) (media.Encoder, error) {
	if err := c.CheckFrame(cfg.Frame); err != nil {
		return nil, err
	}
	if cfg.Bitrate < 6000 || cfg.Bitrate > maxBitrate {
		return nil, fmt.Errorf("an Opus bitrate cannot be %d bit/s: use 6000 to %d", cfg.Bitrate, maxBitrate)
	}
	lib, err := libopus.NewEncoder(media.Rate, 1, libopus.AppVoIP)
	if err != nil {
		return nil, fmt.Errorf("starting the Opus encoder: %w", err)
	}
	for _, err := range []error{
		lib.SetComplexity(cmp.Or(c.Complexity, complexity)),
		lib.SetMaxBandwidth(libopus.Wideband),
		lib.SetInBandFEC(!c.WithoutFEC),
	} {
		if err != nil {
			return nil, fmt.Errorf("setting up the Opus encoder: %w", err)
		}
	}
	e := encoder{lib, cfg.Bitrate}
	e.SetLoss(0)
	return e, nil
}

// NewDecoder implements media.Codec. The decoder mixes stereo down.
func (Codec) NewDecoder() (media.Decoder, error) {
	lib, err := libopus.NewDecoder(media.Rate, 1)
	if err != nil {
		return nil, fmt.Errorf("starting the Opus decoder: %w", err)
	}
	return decoder{lib}, nil
}

type encoder struct {
	lib     *libopus.Encoder
	bitrate int
}

func (e encoder) Encode(pcm []int16, payload []byte) (int, error) {
	return e.lib.Encode(pcm, exact(payload))
}

func (e encoder) SetLoss(fraction float64) {
	percent := min(max(int(math.Round(100*fraction)), minLossPercent), maxLossPercent)
	if e.bitrate < thriftyBitrate {
		percent = maxLossPercent
	}
	bitrate := float64(e.bitrate) * (1 + extraBitrate*min(max(fraction, 0)/fullLoss, 1))
	// Both fail only for a value out of range.
	_ = e.lib.SetPacketLossPerc(percent)
	_ = e.lib.SetBitrate(min(int(bitrate), maxBitrate))
}

func (encoder) Lookahead() int { return lookahead }

func (e encoder) Reset() {
	_ = e.lib.Reset() // cannot fail on an encoder that was set up
}

type decoder struct{ lib *libopus.Decoder }

func (d decoder) Decode(payload []byte, pcm []int16) error {
	_, err := d.lib.Decode(payload, exact(pcm))
	return err
}

func (d decoder) Recover(next []byte, pcm []int16) error { return d.lib.DecodeFEC(next, exact(pcm)) }
func (d decoder) Conceal(pcm []int16) error              { return d.lib.DecodePLC(exact(pcm)) }

// exact is needed because the binding takes an output's size from its capacity.
func exact[T byte | int16](s []T) []T { return s[:len(s):len(s)] }
