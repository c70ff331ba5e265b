// Package pa is the audio.Driver for real sound devices, on PortAudio.
//
// PortAudio's state belongs to the process, so a program makes one Driver.
package pa

import (
	"errors"
	"fmt"
	"sync"

	"github.com/gordonklaus/portaudio"

	"mcptt-ptt/internal/audio"
)

const alsa = "ALSA"

type driver struct {
	mu      sync.Mutex // PortAudio is not thread-safe
	started bool
	streams int
}

// New returns the PortAudio driver. PortAudio starts at its first use.
func New() audio.Driver { return &driver{} }

func (d *driver) Log() string { return chatter() }

func (d *driver) Scan() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := d.terminate(); err != nil {
		return err
	}
	return d.initialize()
}

func (d *driver) initialize() error {
	if d.started {
		return nil
	}
	captureChatter()
	if err := portaudio.Initialize(); err != nil {
		return fmt.Errorf("starting PortAudio: %w", err)
	}
	d.started = true
	return nil
}

// terminate refuses while a stream is open: PortAudio would close it, and hang
// if that is why it is still open.
func (d *driver) terminate() error {
	if d.streams > 0 {
		return errors.New("a sound stream is still open")
	}
	if !d.started {
		return nil
	}
	d.started = false
	return portaudio.Terminate()
}

func (d *driver) Close() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.terminate()
}

func (d *driver) Devices() ([]audio.Device, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := d.initialize(); err != nil {
		return nil, err
	}
	infos, err := portaudio.Devices()
	if err != nil {
		return nil, err
	}
	// These fail if there is no default, and then no device is marked.
	input, _ := portaudio.DefaultInputDevice()
	output, _ := portaudio.DefaultOutputDevice()
	devices := make([]audio.Device, len(infos))
	for i, info := range infos {
		devices[i] = audio.Device{
			Number: i, Name: info.Name, Host: info.HostApi.Name, Rate: int(info.DefaultSampleRate),
			Inputs: info.MaxInputChannels, Outputs: info.MaxOutputChannels,
			DefaultInput: info == input, DefaultOutput: info == output,
		}
	}
	return devices, nil
}

func (d *driver) Open(config audio.StreamConfig) (audio.Stream, error) {
	var err error
	if config.Device.Host == alsa {
		s := &direct{dir: config.Direction}
		s.stream, err = d.open(config, &s.buf)
		return s, err
	}
	r := &ring{dir: config.Direction, channels: config.Channels}
	r.stream, err = d.open(config, r.callback)
	return r, err
}

// open starts a stream. The binding tells by its type whether io is a callback
// or a buffer for blocking calls.
func (d *driver) open(config audio.StreamConfig, io portaudio.StreamCallback) (*stream, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	infos, err := portaudio.Devices()
	if err != nil {
		return nil, err
	}
	if config.Device.Number >= len(infos) {
		return nil, portaudio.InvalidDevice
	}
	s, err := portaudio.OpenStream(parameters(config, infos[config.Device.Number]), io)
	if err != nil {
		return nil, err
	}
	if err := s.Start(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	d.streams++
	return &stream{d, s}, nil
}

func parameters(config audio.StreamConfig, info *portaudio.DeviceInfo) portaudio.StreamParameters {
	p := portaudio.StreamParameters{
		SampleRate:      float64(config.Rate),
		FramesPerBuffer: config.Frames(config.Period),
		Flags:           portaudio.DitherOff, // dither would hide a muted microphone
	}
	side := &p.Input
	side.Latency = info.DefaultLowInputLatency
	if config.Direction == audio.Output {
		side = &p.Output
		side.Latency = info.DefaultLowOutputLatency
	}
	side.Device, side.Channels = info, config.Channels
	// PortAudio lengthens the periods to match a deep buffer, which is delay.
	// Only on ALSA can it be told to have more of them instead.
	if config.Device.Host == alsa && setALSAPeriods(int(config.Buffer/config.Period)) {
		side.Latency = config.Buffer - config.Period + config.Length(1)/2 // it rounds down
	}
	return p
}

type stream struct {
	driver *driver
	pa     *portaudio.Stream
}

func (s *stream) Close() error {
	// Stop is what hangs on a device that is gone, so it runs outside the lock.
	// Abort would cancel a thread that the Go runtime has adopted.
	stopped := s.pa.Stop()
	s.driver.mu.Lock()
	defer s.driver.mu.Unlock()
	s.driver.streams--
	return errors.Join(stopped, s.pa.Close())
}
