package audio

import (
	"math"
)

// The sample rates that devices and files may have.
const (
	minRate = 4000
	maxRate = 384000
)

const (
	zeroCrossings = 24   // each side of the sinc, at the lower rate
	kaiserBeta    = 8    // about 80 dB of stop-band rejection
	cutoff        = 0.92 // of the lower Nyquist frequency: 3.4 kHz survives 8 kHz
	maxPhases     = 1024 // the usual rates need fewer, and are exact
)

// resampler changes the rate of a stream with a polyphase windowed sinc.
type resampler struct {
	up, down int       // the ratio in lowest terms
	taps     int       // the length of each phase's filter
	filters  []float32 // one after another
	history  []float32 // the last taps inputs, twice over so that they never wrap
	head     int
	phase    int // the next output's place after the window's centre, in 1/up inputs
}

func newResampler(from, to int) *resampler {
	common := from
	for rest := to; rest != 0; {
		common, rest = rest, common%rest
	}
	r := &resampler{up: to / common, down: from / common, taps: 1, filters: []float32{1}}
	if from != to {
		scale := min(1, float64(to)/float64(from))
		half := int(math.Ceil(zeroCrossings / scale))
		phases := min(r.up, maxPhases)
		r.taps, r.filters = 2*half, make([]float32, 2*half*phases)
		for i := range r.filters {
			t := float64(i%r.taps-half+1) - float64(i/r.taps)/float64(phases)
			r.filters[i] = float32(cutoff * scale * sinc(cutoff*scale*t) * kaiser(t/float64(half)))
		}
	}
	r.history, r.phase = make([]float32, 2*r.taps), r.up
	return r
}

func sinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}

func kaiser(x float64) float64 {
	return besselI0(kaiserBeta*math.Sqrt(max(0, 1-x*x))) / besselI0(kaiserBeta)
}

func besselI0(x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; k < 20; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}

func (r *resampler) push(s int16) {
	r.history[r.head], r.history[r.head+r.taps] = float32(s), float32(s)
	if r.head++; r.head == r.taps {
		r.head = 0
	}
	r.phase -= r.up
}

func (r *resampler) pull() int16 {
	filter := r.filters[r.phase*min(r.up, maxPhases)/r.up*r.taps:][:r.taps]
	var sum float32
	for i, s := range r.history[r.head:][:len(filter)] {
		sum += s * filter[i]
	}
	r.phase += r.down
	return clip(sum)
}

// append adds to out all that in yields.
func (r *resampler) append(out, in []int16) []int16 {
	for _, s := range in {
		for r.push(s); r.phase < r.up; {
			out = append(out, r.pull())
		}
	}
	return out
}

// resample converts a whole recording to 48 kHz, keeping its timing.
func resample(pcm []int16, from int) []int16 {
	if from == Rate {
		return pcm
	}
	r := newResampler(from, Rate)
	lag := r.taps / 2
	r.phase += lag * r.up
	n := int((int64(len(pcm))*Rate + int64(from) - 1) / int64(from))
	return r.append(r.append(make([]int16, 0, n), pcm), make([]int16, lag))
}
