// Package opus is the media.Codec that binds libopus.
package opus

import (
	"fmt"
	"math"

	libopus "gopkg.in/hraban/opus.v2"

	"mcptt-ptt/internal/media"
)

const (
	// complexity is the knee of quality against CPU: see docs/voice.md.
	complexity = 3
	// libopus leaves FEC out when it expects no loss, and the first loss comes
	// before the first report. Above the maximum it spends no more on FEC.
	minLossPercent = 5
	maxLossPercent = 25
	// lookahead is 2.5 ms of overlap and 4 ms of delay compensation.
	lookahead = media.Rate * 65 / 10000
)

// Codec is Opus, tuned for speech, with in-band FEC.
type Codec struct{ media.OpusFraming }

// NewEncoder implements media.Codec.
func (c Codec) NewEncoder(cfg media.EncoderConfig) (media.Encoder, error) {
	if err := c.CheckFrame(cfg.Frame); err != nil {
		return nil, err
	}
	if cfg.Bitrate < 6000 || cfg.Bitrate > 510000 {
		return nil, fmt.Errorf("an Opus bitrate cannot be %d bit/s: use 6000 to 510000", cfg.Bitrate)
	}
	lib, err := libopus.NewEncoder(media.Rate, 1, libopus.AppVoIP)
	if err != nil {
		return nil, fmt.Errorf("starting the Opus encoder: %w", err)
	}
	for _, err := range []error{
		lib.SetBitrate(cfg.Bitrate),
		lib.SetComplexity(complexity),
		lib.SetMaxBandwidth(libopus.Wideband),
		lib.SetInBandFEC(true),
		lib.SetPacketLossPerc(minLossPercent),
	} {
		if err != nil {
			return nil, fmt.Errorf("setting up the Opus encoder: %w", err)
		}
	}
	return encoder{lib}, nil
}

// NewDecoder implements media.Codec. The decoder mixes stereo down.
func (Codec) NewDecoder() (media.Decoder, error) {
	lib, err := libopus.NewDecoder(media.Rate, 1)
	if err != nil {
		return nil, fmt.Errorf("starting the Opus decoder: %w", err)
	}
	return decoder{lib}, nil
}

type encoder struct{ lib *libopus.Encoder }

func (e encoder) Encode(pcm []int16, payload []byte) (int, error) {
	return e.lib.Encode(pcm, exact(payload))
}

func (e encoder) SetLoss(fraction float64) {
	percent := min(max(int(math.Ceil(100*fraction)), minLossPercent), maxLossPercent)
	_ = e.lib.SetPacketLossPerc(percent) // fails only outside 0 to 100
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
