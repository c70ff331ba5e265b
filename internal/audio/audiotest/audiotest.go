// Package audiotest is a fake audio.Driver. Its cards keep time by the clock and
// start no goroutine, so under testing/synctest they are exact and instant.
package audiotest

import (
	"errors"
	"math"
	"slices"
	"sync"
	"time"

	"mcptt-ptt/internal/audio"
)

// Failure is how a stream behaves once its card is unplugged.
type Failure uint8

// Real drivers do all of these.
const (
	Stalls Failure = iota + 1 // sound stops moving
	Errs                      // every call fails
	Hangs                     // every call waits for Driver.Release
)

// Card is a sound device. Set its fields before it is plugged in.
type Card struct {
	audio.Device // it accepts no Rate but this
	// Fussy makes it accept only its full number of channels.
	Fussy bool
	// Gulp is how much it moves at once; zero means the period asked for.
	Gulp time.Duration
	// Drift is how much faster its clock runs, in parts per million.
	Drift float64
	// Says is what the microphone hears at a time; nil is zeros.
	Says func(time.Time) int16
	// Hears, if set, is given the first channel of each frame as it is played.
	Hears func(time.Time, int16)

	plugged bool
}

// Headset returns a default microphone and speaker of 48 kHz.
func Headset() *Card {
	return &Card{Device: audio.Device{Name: "Headset", Inputs: 1, Outputs: 2, Rate: audio.Rate, DefaultInput: true, DefaultOutput: true}}
}

// Sine returns a Says for a steady tone.
func Sine(hertz, level float64) func(time.Time) int16 {
	began := time.Now()
	return func(t time.Time) int16 {
		return int16(level * math.MaxInt16 * math.Sin(2*math.Pi*hertz*t.Sub(began).Seconds()))
	}
}

// Driver implements audio.Driver. Like PortAudio, it knows only the cards that
// were there at its last scan.
type Driver struct {
	// Chatter is what Log returns.
	Chatter string

	released chan struct{}
	mu       sync.Mutex
	cards    []*Card
	known    []*Card
	streams  []*stream
	looks    int
}

// New returns a Driver with these cards plugged in.
func New(cards ...*Card) *Driver {
	d := &Driver{released: make(chan struct{})}
	for _, c := range cards {
		d.Plug(c)
	}
	d.known = slices.Clone(d.cards)
	return d
}

// Plug adds a card, or brings one back.
func (d *Driver) Plug(c *Card) {
	d.mu.Lock()
	defer d.mu.Unlock()
	c.plugged, d.cards = true, append(d.cards, c)
}

// Unplug removes a card. Its open streams never work again.
func (d *Driver) Unplug(c *Card, how Failure) {
	d.each(func(s *stream) {
		if s.card == c {
			s.failure = how
		}
	})
	d.mu.Lock()
	defer d.mu.Unlock()
	c.plugged, d.cards = false, slices.DeleteFunc(d.cards, func(other *Card) bool { return other == c })
}

// Starve keeps the program from the open streams for a time, as a busy
// computer does, while the cards go on.
func (d *Driver) Starve(length time.Duration) {
	d.each(func(s *stream) { s.starved = time.Now().Add(length) })
}

// Release ends all hanging. Call it once, at the end of a test.
func (d *Driver) Release() { close(d.released) }

// Streams returns how many streams are open, and brings Hears up to date.
func (d *Driver) Streams() (n int) {
	d.each(func(*stream) { n++ })
	return n
}

// Looks returns how often the program has looked at any stream.
func (d *Driver) Looks() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.looks
}

func (d *Driver) each(f func(*stream)) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, s := range d.streams {
		s.advance()
		f(s)
	}
}

// Devices implements audio.Driver.
func (d *Driver) Devices() (devices []audio.Device, _ error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for i, c := range d.known {
		devices = append(devices, c.Device)
		devices[i].Number = i
	}
	return devices, nil
}

// Scan implements audio.Driver.
func (d *Driver) Scan() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(d.streams) > 0 {
		return errors.New("a stream is open")
	}
	d.known = slices.Clone(d.cards)
	return nil
}

// Log implements audio.Driver.
func (d *Driver) Log() string { return d.Chatter }

// Close implements audio.Driver.
func (d *Driver) Close() error { return d.Scan() }

// Open implements audio.Driver.
func (d *Driver) Open(config audio.StreamConfig) (audio.Stream, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	c := d.known[config.Device.Number]
	switch {
	case !c.plugged:
		return nil, errors.New("device unavailable")
	case config.Rate != c.Rate || c.Fussy && config.Channels != c.Channels(config.Direction):
		return nil, errors.New("format not supported")
	}
	s := &stream{driver: d, card: c, config: config}
	if config.Direction == audio.Input {
		s.began = time.Now()
	}
	d.streams = append(d.streams, s)
	return s, nil
}
