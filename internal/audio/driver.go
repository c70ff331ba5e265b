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
	// Open opens a microphone, which starts at once, or a speaker, which
	// starts with the first Transfer.
	Open(StreamConfig) (Stream, error)
	// Log returns what the sound libraries have printed.
	Log() string
	// Close frees the driver, unless a stream is still open.
	Close() error
}

// Stream is an open device's buffer, for one goroutine at a time. When the
// device goes away its methods may fail or hang, or sound may just stop moving.
type Stream interface {
	// Buffered returns how many frames (a sample of each channel) are captured
	// and not read, or written and not played, and whether the buffer has
	// overflowed or run dry since the last call.
	Buffered() (frames int, glitch bool, err error)
	// Transfer reads or writes interleaved samples. It does not wait, as long
	// as that many are buffered, or fit.
	Transfer(buf []int16) error
	// Close frees the device, and drops what is buffered.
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
	Period    time.Duration // how much the device moves at once
	Buffer    time.Duration // how much it can hold, which is room and not delay
}

// Frames returns how many samples of each channel last d.
func (c StreamConfig) Frames(d time.Duration) int {
	return int(d * time.Duration(c.Rate) / time.Second)
}

// Length returns how long a number of samples of each channel last.
func (c StreamConfig) Length(frames int) time.Duration {
	return time.Duration(frames) * time.Second / time.Duration(c.Rate)
}
