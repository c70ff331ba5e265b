package audio

import "time"

// fromDevice adapts take, which wants 48 kHz mono and the age of the first
// sample, to a microphone's format. The result allocates nothing.
func fromDevice(config StreamConfig, take func([]int16, time.Duration)) func([]int16, time.Duration) {
	if config.Rate == Rate && config.Channels == 1 {
		return take
	}
	// Longer buffers than a period are taken a piece at a time.
	mono := make([]int16, config.Frames(config.Period)+1)
	out := make([]int16, 0, (len(mono)+1)*Rate/config.Rate+2)
	r := newResampler(config.Rate, Rate)
	return func(buf []int16, age time.Duration) {
		for len(buf) >= config.Channels {
			n := min(len(mono), len(buf)/config.Channels)
			mixDown(mono[:n], buf, config.Channels)
			take(r.append(out, mono[:n]), age+r.delay())
			buf, age = buf[n*config.Channels:], age-config.Length(n)
		}
	}
}

// toDevice returns a function that puts 48 kHz mono into a speaker's format.
// Each result is valid until the next call.
func toDevice(config StreamConfig) func([]int16) []int16 {
	if config.Rate == Rate && config.Channels == 1 {
		return func(pcm []int16) []int16 { return pcm }
	}
	var mono, out []int16
	r := newResampler(Rate, config.Rate)
	return func(pcm []int16) []int16 {
		mono, out = r.append(mono[:0], pcm), out[:0]
		for _, s := range mono {
			for range config.Channels {
				out = append(out, s)
			}
		}
		return out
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
