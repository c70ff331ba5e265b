package audio

import (
	"fmt"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"mcptt-ptt/internal/text"
)

// A stream is judged in ticks and not by the clock, so that it is not taken
// for dead when the whole program was stopped or the computer slept.
const (
	tick       = 200 * time.Millisecond
	stallTicks = 3  // without a beat: the device is lost
	startTicks = 15 // the same before the first beat; Bluetooth is slow to start
	retryTicks = 3  // between attempts to reopen a lost device
)

// deviceBuffer is the room asked of a device. It is kept nearly empty.
const deviceBuffer = 300 * time.Millisecond

// Change tells that a device was lost, or works again.
type Change struct {
	Direction Direction
	Lost      bool
	Text      string // a sentence for the user
}

// user is the microphone's or the speaker's side of a line.
type user interface {
	// serve moves sound until the stream fails or is told to stop.
	serve(*stream)
	// busy reports whether closing the stream now would cut into speech.
	busy() bool
	// needed reports whether the stream should run.
	needed() bool
}

// line keeps one device's stream open for as long as it is needed. It notices
// when the device stops, and reopens it.
type line struct {
	system *System
	dir    Direction
	wanted string
	period time.Duration
	user   user
	notify func(Change)

	stream atomic.Pointer[stream] // changed only by who holds system.turn
	name   atomic.Pointer[string]
	lost   atomic.Bool

	woken    chan struct{} // never closed
	stop     chan struct{} // closed by close
	done     chan struct{} // closed by run
	stopOnce sync.Once
}

// stream is one opening of a device, with the goroutine that serves it.
type stream struct {
	Stream
	config StreamConfig
	stop   chan struct{} // closed by shut
	closed chan error    // gets the result of Close

	beats atomic.Int64 // rises while the device moves sound
	away  atomic.Bool  // the goroutine is in the caller's code, and cannot beat
	// These belong to the line.
	seen   int64 // beats at the last tick
	silent int   // ticks without a beat
}

// stopped is asked after each call to the driver, since a stream that was
// given up while it hung may come back to life beside its successor.
func (s *stream) stopped() bool {
	select {
	case <-s.stop:
		return true
	default:
		return false
	}
}

// sleep waits for the timer or a nudge, and reports whether to go on.
func (s *stream) sleep(timer *time.Timer, nudged <-chan struct{}) bool {
	select {
	case <-s.stop:
		return false
	case <-nudged:
	case <-timer.C:
	}
	return true
}

// start opens the device for the first time, and then looks after it.
func (l *line) start() error {
	l.woken, l.stop, l.done = make(chan struct{}, 1), make(chan struct{}), make(chan struct{})
	l.system.add(l)
	opened := make(chan error, 1)
	go func() {
		defer close(l.done)
		defer l.system.remove(l)
		err := l.inTurn(l.open)
		opened <- err
		if err == nil {
			l.run()
		}
	}()
	err := within(openTimeout, func() error { return <-opened })
	if err == nil {
		return nil
	}
	l.stopOnce.Do(func() { close(l.stop) })
	switch err.(type) { //nolint:errorlint // Choose returns them bare.
	case *NotFoundError, *NoDeviceError:
		return err
	}
	if l.wanted == "" {
		return &NoDeviceError{Direction: l.dir, Cause: err}
	}
	return fmt.Errorf("%s %q: %w", l.dir, l.wanted, err)
}

func (l *line) close() error {
	l.stopOnce.Do(func() { close(l.stop) })
	timer := time.NewTimer(closeTimeout)
	defer timer.Stop()
	select {
	case <-l.done:
		return nil
	case <-timer.C:
		return fmt.Errorf("closing the %s: %w", l.dir, errHung)
	}
}

// wake makes run look at once at whether the stream is needed.
func (l *line) wake() { nudge(l.woken) }

// nudge wakes whoever waits on c, now or next.
func nudge(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func (l *line) inTurn(f func() error) error {
	select {
	case l.system.turn <- struct{}{}:
		defer func() { <-l.system.turn }()
		return f()
	case <-l.stop:
		return errHung
	}
}

func (l *line) run() {
	defer l.shut()
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for lostTicks := 0; ; {
		ticks := ticker.C
		if l.stream.Load() == nil && !l.lost.Load() && !l.user.needed() {
			ticks = nil // at rest, and so is the processor
		}
		select {
		case <-l.stop:
			return
		case <-l.woken:
		case <-ticks:
			ticker.Reset(tick) // a tick that came late must not bring the next one closer
			l.watch()
			if !l.lost.Load() {
				lostTicks = 0
			} else if lostTicks++; lostTicks%retryTicks == 0 && l.stream.Load() == nil {
				l.retry(lostTicks / retryTicks)
			}
		}
		if !l.lost.Load() {
			l.adjust()
		}
	}
}

// watch runs once a tick.
func (l *line) watch() {
	s := l.stream.Load()
	if s == nil {
		return
	}
	beats := s.beats.Load()
	if beats != s.seen || s.away.Load() {
		s.seen, s.silent = beats, 0
		l.setLost(false)
	} else if s.silent++; s.silent >= startTicks || s.silent >= stallTicks && beats > 0 {
		l.setLost(true)
		_ = l.inTurn(func() error { l.shut(); return nil })
	}
}

// adjust opens or closes the stream, as its use asks.
func (l *line) adjust() {
	if running := l.stream.Load() != nil; running == l.user.needed() {
		return
	}
	err := l.inTurn(func() error {
		l.shut()
		if !l.user.needed() {
			return nil
		}
		return l.open()
	})
	if err != nil {
		l.setLost(true)
	}
}

// retry tries a lost device again. A scan interrupts the other device and is
// slow, so it is done at first and then only now and then.
func (l *line) retry(attempt int) {
	_ = l.inTurn(func() error {
		if l.open() == nil || attempt > 2 && attempt%8 != 0 {
			return nil
		}
		if err := l.system.scan(); err != nil {
			return err
		}
		return l.open()
	})
}

func (l *line) setLost(lost bool) {
	select {
	case <-l.stop:
		return
	default:
	}
	if l.lost.Swap(lost) == lost || l.notify == nil {
		return
	}
	news := "works again"
	if lost {
		news = "has stopped; it will be reopened when it is back"
	}
	l.notify(Change{Direction: l.dir, Lost: lost, Text: fmt.Sprintf("The %s (%s) %s.", l.dir, text.Escape(*l.name.Load()), news)})
}

func (l *line) open() error {
	devices, err := l.system.driver.Devices()
	if err != nil {
		return err
	}
	device, err := Choose(devices, l.dir, l.wanted)
	if err != nil {
		return err
	}
	if _, err := strconv.Atoi(l.wanted); err == nil {
		l.wanted = device.Name // numbers shift when devices come and go
	}
	var first error
	for _, config := range l.formats(device) {
		opened, err := l.system.driver.Open(config)
		if err == nil {
			s := &stream{Stream: opened, config: config, stop: make(chan struct{}), closed: make(chan error, 1)}
			l.name.Store(&device.Name)
			l.stream.Store(s)
			go func() {
				l.user.serve(s) // if the device fails, the beats stop and watch notices
				s.closed <- s.Close()
			}()
			return nil
		}
		if first == nil {
			first = err
		}
	}
	return fmt.Errorf("cannot open %s: %w", text.Escape(device.Name), first)
}

// formats lists what to ask of a device, the least conversion first.
func (l *line) formats(device Device) []StreamConfig {
	var configs []StreamConfig
	for _, rate := range []int{Rate, device.Rate, 44100, 32000, 16000, 8000} {
		for _, channels := range []int{1, 2, device.Channels(l.dir)} {
			c := StreamConfig{Device: device, Direction: l.dir, Rate: rate, Channels: channels, Period: l.period, Buffer: deviceBuffer}
			if rate >= minRate && rate <= maxRate && channels <= device.Channels(l.dir) && !slices.Contains(configs, c) {
				configs = append(configs, c)
			}
		}
	}
	return configs
}

// shut closes the stream, and reports whether there was one.
func (l *line) shut() bool {
	s := l.stream.Swap(nil)
	if s == nil {
		return false
	}
	close(s.stop)
	_ = within(closeTimeout, func() error { return <-s.closed }) // a stream that will not close can only be left behind
	return true
}
