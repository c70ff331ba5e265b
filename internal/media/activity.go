package media

import "math"

// Bounds on the RMS level that divides speech from a pause. The upper one, at
// -41 dBFS, keeps unbroken speech or a steady tone from passing for noise.
const (
	minSpeechLevel = 30
	maxSpeechLevel = 300
)

// noiseFloor tells speech from the background, which it takes to be the
// quietest stretch of the last two to four seconds.
type noiseFloor struct {
	quietest, earlier int64 // RMS levels, in this span and the one before
	left              int   // samples until the next span
	started           bool
}

// hear takes in a stretch of audio and says whether it is speech.
func (f *noiseFloor) hear(pcm []int16) bool {
	level := rms(pcm)
	if !f.started {
		f.started, f.quietest = true, level
	}
	if f.left -= len(pcm); f.left < 0 {
		f.earlier, f.quietest, f.left = f.quietest, level, 2*Rate
	}
	f.quietest = min(f.quietest, level)
	return level >= f.threshold()
}

func (f *noiseFloor) threshold() int64 {
	return min(max(3*min(f.quietest, f.earlier), minSpeechLevel), maxSpeechLevel)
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

// Peak is the greatest magnitude among some samples, from 0 to 1.
func Peak(pcm []int16) float64 {
	var peak int32
	for _, v := range pcm {
		peak = max(peak, int32(v), -int32(v))
	}
	return float64(peak) / 32768
}
