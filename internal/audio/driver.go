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
	// Capture starts a microphone, and calls back with one period at a time.
	// If the device fails, the calls just stop. The callback must not wait.
	Capture(config StreamConfig, callback func(buf []int16, status Status)) (Stream, error)
	// Playback opens a speaker, which starts with the first Write.
	Playback(config StreamConfig) (Sink, error)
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

// Sink is a playback stream, for one goroutine at a time. If the device fails,
// its methods fail or hang, or Buffered stops falling.
type Sink interface {
	Stream
	// Buffered returns how much of what was written the device has yet to
	// take, and whether it has run dry since the last call.
	Buffered() (left time.Duration, underflow bool, err error)
	// Write adds interleaved samples. It does not wait as long as they fit in
	// the StreamConfig's Buffer, or else in as much as the device allows.
	Write(buf []int16) error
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
	Device   Device
	Rate     int
	Channels int
	Period   time.Duration // how much the device moves at once
	Buffer   time.Duration // how much it can hold, which is room and not delay
}

// Frames returns how many samples of each channel last d.
func (c StreamConfig) Frames(d time.Duration) int {
	return int(d * time.Duration(c.Rate) / time.Second)
}

// Length returns how long a number of samples of each channel last.
func (c StreamConfig) Length(frames int) time.Duration {
	return time.Duration(frames) * time.Second / time.Duration(c.Rate)
}

// Status is what the driver knows about one captured buffer.
type Status struct {
	Age      time.Duration // of the first sample; zero if unknown
	Overflow bool          // sound was lost before this buffer
}
