package audio

import (
	"math"
	"sync"
	"time"
)

// Tone is a signal to the user's ear.
type Tone uint8

// The tones differ in rhythm as well as pitch, and lie in the band that even a
// narrowband headset carries. Rising means go, and falling or low means stop.
const (
	TalkNow Tone = iota
	Denied
	Queued
	YourTurn
	Preempted
	TimeNearlyUp
)

// note is a pitch in hertz, or 0 for a rest, and a length in milliseconds.
type note struct{ hertz, ms int }

var melodies = [...][]note{
	TalkNow:      {{880, 35}, {1320, 45}}, // the shortest: the user is speaking already
	Denied:       {{350, 150}, {0, 50}, {350, 150}},
	Queued:       {{660, 160}},
	YourTurn:     {{660, 70}, {880, 70}, {1320, 110}},
	Preempted:    {{1400, 80}, {1000, 80}, {700, 80}, {440, 140}},
	TimeNearlyUp: {{1760, 40}, {0, 60}, {1760, 40}, {0, 60}, {1760, 40}},
}

const (
	toneLevel = 0.2 * math.MaxInt16
	toneRamp  = 5 * time.Millisecond // a sudden edge would click
)

var tones = sync.OnceValue(func() (all [][]int16) {
	for _, melody := range melodies {
		var pcm []int16
		for _, n := range melody {
			length := n.ms * Rate / 1000
			for i := range length {
				edge := min(1, float64(min(i, length-1-i))/float64(Samples(toneRamp)))
				pcm = append(pcm, int16(toneLevel*edge*math.Sin(2*math.Pi*float64(n.hertz*i)/Rate)))
			}
		}
		all = append(all, pcm)
	}
	return all
})

// Duration returns how long the tone sounds.
func (t Tone) Duration() time.Duration { return Duration(len(tones()[t])) }
