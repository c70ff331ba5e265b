package main

import (
	"math"
	"math/cmplx"
	"slices"
	"time"

	"mcptt-ptt/internal/media"
)

// The score follows STOI (Taal, Hendriks, Heusdens and Jensen, 2011): the mean
// correlation of third-octave band envelopes over stretches of 384 ms. It works
// at 12 kHz instead of 10, and lets each stretch find its own delay, since a
// jitter buffer moves speech about.
const (
	decimation = 4
	rate       = media.Rate / decimation
	window     = 308 // 25.6 ms
	transform  = 512
	bands      = 15
	lowestBand = 150 // Hz
	fineHop    = window / 8
	hop        = 4  // fine hops: half a window
	stretch    = 30 // hops
	longestLag = 48 // fine hops: 150 ms
	// Frames this far below the loudest are silence, and are left out.
	dynamicRange = 40 // dB
	// Distortion counts down to a signal-to-distortion ratio of -15 dB.
	clipAt = 1 + 5.623
)

type envelopes [][bands]float64

// analyse gives the band levels at each fine hop.
func analyse(pcm []int16) envelopes {
	x := decimate(pcm)
	var hann [window]float64
	for i := range hann {
		hann[i] = 0.5 - 0.5*math.Cos(2*math.Pi*float64(i+1)/(window+1))
	}
	var edges [bands + 1]int
	for b := range edges {
		edges[b] = int(math.Round(lowestBand * math.Pow(2, (float64(b)-0.5)/3) * transform / rate))
	}
	var out envelopes
	in, spectrum := make([]complex128, transform), make([]complex128, transform)
	for at := 0; at+window <= len(x); at += fineHop {
		for i, w := range hann {
			in[i] = complex(w*x[at+i], 0)
		}
		fft(spectrum, in, 1)
		var levels [bands]float64
		for b := range levels {
			for _, c := range spectrum[edges[b]:edges[b+1]] {
				levels[b] += real(c)*real(c) + imag(c)*imag(c)
			}
			levels[b] = math.Sqrt(levels[b])
		}
		out = append(out, levels)
	}
	return out
}

// decimate low-passes with a windowed sinc and keeps every fourth sample.
func decimate(pcm []int16) []float64 {
	var taps [48]float64
	for i := range taps {
		t := float64(i) - float64(len(taps)-1)/2
		taps[i] = math.Sin(math.Pi*t/decimation) / (math.Pi * t) * (0.5 + 0.5*math.Cos(2*math.Pi*t/float64(len(taps))))
	}
	var out []float64
	for at := 0; at+len(taps) <= len(pcm); at += decimation {
		sum := 0.0
		for i, tap := range taps {
			sum += tap * float64(pcm[at+i])
		}
		out = append(out, sum)
	}
	return out
}

var twiddles = func() (w [transform / 2]complex128) {
	for k := range w {
		w[k] = cmplx.Rect(1, -2*math.Pi*float64(k)/transform)
	}
	return w
}()

func fft(out, in []complex128, stride int) {
	half := len(out) / 2
	if half == 1 {
		out[0], out[1] = in[0]+in[stride], in[0]-in[stride]
		return
	}
	fft(out[:half], in, 2*stride)
	fft(out[half:], in[stride:], 2*stride)
	for k := range half {
		even, odd := out[k], twiddles[k*stride]*out[half+k]
		out[k], out[half+k] = even+odd, even-odd
	}
}

// score compares what was heard with what was said: 1 is a perfect copy. It also
// gives the mean delay between them.
func score(said, heard envelopes) (float64, time.Duration) {
	frames := speechFrames(said[:max(min(len(said), len(heard)-longestLag), 0)])
	var total float64
	var lags, n int
	for ; len(frames) >= stretch; frames = frames[stretch/6:] {
		var byLag [longestLag]float64
		for lag := range byLag {
			byLag[lag] = compare(said, heard[lag:], frames[:stretch])
		}
		best, lag := peak(byLag[:])
		total, lags, n = total+best, lags+lag, n+1
	}
	n = max(n, 1)
	return total / float64(n), media.Duration(lags * fineHop * decimation / n)
}

// peak fits a parabola to the greatest value and its neighbours, so that a delay
// between two hops scores no worse than one on a hop.
func peak(values []float64) (height float64, at int) {
	height = slices.Max(values)
	at = slices.Index(values, height)
	if at > 0 && at < len(values)-1 {
		left, right := values[at-1], values[at+1]
		height += (right - left) * (right - left) / (8 * (2*height - left - right))
	}
	return height, at
}

func speechFrames(e envelopes) []int {
	energy := make([]float64, len(e)+1)
	for i := range e {
		for _, level := range e[i] {
			energy[i] += level * level
		}
	}
	floor := slices.Max(energy) * math.Pow(10, -dynamicRange/10)
	var frames []int
	for i := 0; i < len(e); i += hop {
		if energy[i] > floor {
			frames = append(frames, i)
		}
	}
	return frames
}

func compare(said, heard envelopes, frames []int) float64 {
	const tiny = 1e-9
	total := 0.0
	for b := range bands {
		var xx, power float64
		for _, f := range frames {
			xx, power = xx+said[f][b]*said[f][b], power+heard[f][b]*heard[f][b]
		}
		gain := math.Sqrt(xx / (power + tiny))
		var sx, sy, xy, yy float64
		for _, f := range frames {
			x := said[f][b]
			y := min(gain*heard[f][b], clipAt*x)
			sx, sy, xy, yy = sx+x, sy+y, xy+x*y, yy+y*y
		}
		total += (xy - sx*sy/stretch) / math.Sqrt((xx-sx*sx/stretch)*(yy-sy*sy/stretch)+tiny)
	}
	return total / bands
}
