package media

import "math"

// Bounds on the RMS level that divides speech from a pause. The upper one, at
// -41 dBFS, keeps unbroken speech or a steady tone from passing for noise.
const (
	minSpeechLevel = 30
	maxSpeechLevel = 300
)

// noiseFloor tells speech from the background, which it takes to be the
// quietest stretch of the last few seconds.
type noiseFloor struct {
	quietest recentMin
	heard    int64 // samples
}

// hear takes in a stretch of audio and says whether it is speech.
func (f *noiseFloor) hear(pcm []int16) bool {
	level := rms(pcm)
	f.heard += int64(len(pcm))
	f.quietest.add(f.heard, level)
	return level >= f.threshold()
}

func (f *noiseFloor) threshold() int64 {
	return min(max(3*f.quietest.value(), minSpeechLevel), maxSpeechLevel)
}

// rms looks at every third sample, which is plenty for a level.
func rms(pcm []int16) int64 {
	var sum, n int64
	for i := 0; i < len(pcm); i += 3 {
		sum += int64(pcm[i]) * int64(pcm[i])
		n++
	}
	return int64(math.Sqrt(float64(sum / max(n, 1))))
}

// recentMin is the least value of the last two to four seconds.
type recentMin struct {
	current, previous int64
	since             int64
	started           bool
}

// add takes a value and its time in samples.
func (m *recentMin) add(at, v int64) {
	switch {
	case !m.started:
		*m = recentMin{current: v, previous: v, since: at, started: true}
	case at-m.since >= 2*Rate:
		m.previous, m.current, m.since = m.current, v, at
	default:
		m.current = min(m.current, v)
	}
}

func (m *recentMin) value() int64 { return min(m.current, m.previous) }

// Peak is the greatest magnitude among some samples, from 0 to 1.
func Peak(pcm []int16) float64 {
	var peak int32
	for _, v := range pcm {
		peak = max(peak, int32(v), -int32(v))
	}
	return float64(peak) / 32768
}
