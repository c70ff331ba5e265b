// Package audio connects the radio to sound: microphones and speakers behind a
// Driver, WAV files, resampling and tones. At this package's API all audio is
// 48 kHz mono int16, whatever the device or the file holds.
//
// Each open device has one goroutine, which moves a frame at a time between the
// device's buffer and the caller and otherwise sleeps. No method of a Microphone
// or a Speaker waits for the device, except Close, and that for a bounded time.
package audio

import (
	"math"
	"time"

	"mcptt-ptt/internal/media"
)

// Rate is the number of samples in a second.
const Rate = media.Rate

// Duration returns how long n samples last.
func Duration(n int) time.Duration { return time.Duration(n) * time.Second / Rate }

// Samples returns how many whole samples fit in d.
func Samples(d time.Duration) int { return int(d * Rate / time.Second) }

// clip rounds v to a sample. It saturates, since a wrap is a loud click.
func clip(v float32) int16 {
	switch {
	case v >= math.MaxInt16:
		return math.MaxInt16
	case v <= math.MinInt16:
		return math.MinInt16
	case v < 0:
		return int16(v - 0.5)
	case v > 0:
		return int16(v + 0.5)
	}
	return 0 // also NaN, which a float WAV file can hold
}
