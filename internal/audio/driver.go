package audio

import "time"

// Driver is the operating system's sound interface. Package pa is the real
// one, and package audiotest a fake. Its methods may be called from any
// goroutine, and any of them may hang when a device goes away.
type Driver interface {
	// Devices lists the devices as they were at the first call or the last Scan.
	Devices() ([]Device, error)
	// Scan looks for devices again. It is slow, and fails if a stream is open.
	Scan() error
	// Open starts a stream, and calls back with one buffer at a time until the
	// stream is closed or the device fails. A failure is not reported: the
	// calls just stop.
	Open(StreamConfig, Callback) (Stream, error)
	// Log returns what the sound libraries have printed.
	Log() string
	// Close frees the driver, unless a stream is still open.
	Close() error
}

// Stream is a running capture or playback.
type Stream interface {
	// Close stops the stream. Once it has returned there are no more
	// callbacks, but on a device that was unplugged it may never return.
	Close() error
}

// Direction tells a microphone from a speaker.
type Direction uint8

// The two directions.
const (
	Input Direction = iota
	Output
)

func (d Direction) String() string {
	if d == Input {
		return "microphone"
	}
	return "speaker"
}

// StreamConfig is the format and buffering asked of a device.
type StreamConfig struct {
	Device    Device
	Direction Direction
	Rate      int
	Channels  int
	Period    time.Duration // the length of each callback's buffer
	Buffer    time.Duration // how late a callback may be before sound is lost
}

// Callback reads or fills one buffer of interleaved samples.
type Callback func(buf []int16, status Status)

// Status is what the driver knows about one buffer.
type Status struct {
	// Delay is how long ago the first sample was captured, or how soon it will
	// be heard. It is zero if unknown.
	Delay time.Duration
	// Glitch says that the device overflowed or ran dry since the last buffer.
	Glitch bool
}
