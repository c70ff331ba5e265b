package audio

import "time"

// convert adapts transfer, which works in 48 kHz mono, to a device's format.
// The result allocates nothing.
func convert(config StreamConfig, transfer func([]int16, time.Duration)) func([]int16, time.Duration) {
	if config.Rate == Rate && config.Channels == 1 {
		return transfer
	}
	// Longer buffers than a period are taken a piece at a time.
	piece := int(config.Period*time.Duration(config.Rate)/time.Second) + 1
	mono := make([]int16, piece)
	inner := make([]int16, (piece+1)*Rate/config.Rate+2)
	channels := config.Channels
	if config.Direction == Input {
		r := newResampler(config.Rate, Rate)
		return func(buf []int16, delay time.Duration) {
			for len(buf) >= channels {
				n := min(piece, len(buf)/channels)
				mixDown(mono[:n], buf, channels)
				pcm := r.append(inner[:0], mono[:n])
				transfer(pcm, delay+r.delay())
				buf, delay = buf[n*channels:], delay-Duration(len(pcm))
			}
		}
	}
	r := newResampler(Rate, config.Rate)
	return func(buf []int16, delay time.Duration) {
		for len(buf) >= channels {
			n := min(piece, len(buf)/channels)
			pcm := inner[:r.need(n)]
			transfer(pcm, delay)
			r.fill(mono[:n], pcm)
			for i := range n * channels {
				buf[i] = mono[i/channels]
			}
			buf = buf[n*channels:]
		}
	}
}

func mixDown(mono, interleaved []int16, channels int) {
	for i := range mono {
		sum := 0
		for _, s := range interleaved[i*channels:][:channels] {
			sum += int(s)
		}
		mono[i] = int16(sum / channels)
	}
}
