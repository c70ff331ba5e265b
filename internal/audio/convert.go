package audio

// fromDevice returns a function that turns a microphone's format into 48 kHz
// mono. It overwrites its argument, and each result is valid until the next call.
func fromDevice(config StreamConfig) func([]int16) []int16 {
	if config.Rate == Rate && config.Channels == 1 {
		return func(buf []int16) []int16 { return buf }
	}
	var out []int16
	r := newResampler(config.Rate, Rate)
	return func(buf []int16) []int16 {
		mono := buf[:len(buf)/config.Channels]
		for i := range mono {
			sum := 0
			for _, s := range buf[i*config.Channels:][:config.Channels] {
				sum += int(s)
			}
			mono[i] = int16(sum / config.Channels)
		}
		out = r.append(out[:0], mono)
		return out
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
