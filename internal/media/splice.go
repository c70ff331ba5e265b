package media

import "math"

const (
	// Pitch periods of speech, 400 Hz down to 67 Hz.
	minPitch = Rate / 400
	maxPitch = 15 * ms
	// overlap is the length of a cross-fade.
	overlap = Rate / 400
	// matchLength is how much audio is compared to find a period.
	matchLength = 10 * ms
	// A bridge is made a step at a time, holds its level a while, then fades out.
	bridgeStep   = 5 * ms
	bridgeHold   = 10 * ms
	bridgeLength = 80 * ms
)

// bestLag finds the lag, within bounds, at which the audio that shifted gives
// is most like the pattern. It searches at 8 kHz and then refines.
func bestLag(pattern []int16, from, to int, shifted func(lag int) []int16) (lag int, likeness float64) {
	const coarse = 6
	for _, step := range [...]int{coarse, 1} {
		likeness = -1
		for l := from; l <= to; l += step {
			if c := correlation(pattern, shifted(l), min(2*step, coarse)); c > likeness {
				lag, likeness = l, c
			}
		}
		from, to = max(from, lag-coarse), min(to, lag+coarse)
	}
	return lag, likeness
}

func correlation(a, b []int16, stride int) float64 {
	var ab, aa, bb int64
	for i := 0; i < len(a); i += stride {
		x, y := int64(a[i]), int64(b[i])
		ab, aa, bb = ab+x*y, aa+x*x, bb+y*y
	}
	return float64(ab) / (math.Sqrt(float64(aa)*float64(bb)) + 1)
}

// fadeIn makes the start of pcm grow out of the audio that it replaces.
func fadeIn(pcm, replaced []int16) {
	n := min(len(pcm), len(replaced))
	for i := range n {
		pcm[i] = int16((int(replaced[i])*(n-i) + int(pcm[i])*i) / n)
	}
}

// cut removes the first n samples, without a step where they were.
func cut(pcm []int16, n int) []int16 {
	fadeIn(pcm[n:], pcm[:min(n, overlap)])
	return pcm[:copy(pcm, pcm[n:])]
}

// splice shortens speech by whole pitch periods, up to limit samples, which
// keeps its pitch. It leaves alone audio that does not repeat.
func splice(pcm []int16, limit int) []int16 {
	window := min(len(pcm)/3, matchLength)
	longest := min(limit, maxPitch, len(pcm)-window)
	if window < overlap || longest < minPitch {
		return pcm
	}
	lag, likeness := bestLag(pcm[:window], minPitch, longest, func(lag int) []int16 { return pcm[lag:] })
	if likeness < 0.7 {
		return pcm
	}
	return cut(pcm, lag)
}

// bridge carries the sound on while a packet is overdue, by repeating the last
// pitch period. Unlike the codec's concealment it leaves the decoder alone, so
// that the packet, or its FEC copy, still decodes rightly when it comes.
type bridge struct {
	history [maxPitch + matchLength]int16
	pitch   int
	made    int // samples since the last real audio
	pcm     [bridgeStep]int16
}

// remember takes real audio on its way to the speaker.
func (b *bridge) remember(pcm []int16) {
	pcm = pcm[max(len(pcm)-len(b.history), 0):]
	copy(b.history[copy(b.history[:], b.history[len(pcm):]):], pcm)
}

func (b *bridge) spent() bool { return b.made >= bridgeLength }

// next gives one more step of sound.
func (b *bridge) next() []int16 {
	end := len(b.history)
	if b.made == 0 {
		b.pitch, _ = bestLag(b.history[maxPitch:], minPitch, maxPitch, func(lag int) []int16 { return b.history[maxPitch-lag:] })
	}
	cycle := b.history[end-b.pitch:]
	// The step between the cycle's end and its start is spread over a millisecond.
	step := int(b.history[end-1]) - int(b.history[end-b.pitch-1])
	for i := range b.pcm {
		phase := b.made % b.pitch
		sample := int(cycle[phase]) + step*max(ms-phase, 0)/ms
		gain := min(max(bridgeLength-b.made, 0), bridgeLength-bridgeHold)
		b.pcm[i] = int16(min(max(sample*gain/(bridgeLength-bridgeHold), math.MinInt16), math.MaxInt16))
		b.made++
	}
	return b.pcm[:]
}

// land joins real audio to the bridge, if one was begun.
func (b *bridge) land(pcm []int16) {
	if b.made > 0 && len(pcm) > 0 {
		fadeIn(pcm, b.next()[:overlap])
		b.made = 0
	}
}
