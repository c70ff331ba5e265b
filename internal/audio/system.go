package audio

import (
	"errors"
	"slices"
	"sync"
	"time"
)

const (
	// openTimeout is long, because a Bluetooth headset changes profile first.
	openTimeout = 8 * time.Second
	// closeTimeout is how long a driver that hangs can hold anything up.
	closeTimeout = 300 * time.Millisecond
)

var errHung = errors.New("the sound system does not answer")

// System opens microphones and speakers on one Driver and keeps them working.
type System struct {
	driver Driver
	// turn is held while streams are opened or closed, since looking for new
	// devices needs all of them closed. It is a channel so that a wait can end.
	turn chan struct{}

	mu    sync.Mutex
	lines []*line
}

// NewSystem returns a System on driver, which it leaves alone until it is used.
func NewSystem(driver Driver) *System {
	return &System{driver: driver, turn: make(chan struct{}, 1)}
}

// Devices lists the sound devices.
func (s *System) Devices() ([]Device, error) {
	var devices []Device
	err := within(openTimeout, func() (err error) {
		devices, err = s.driver.Devices()
		return err
	})
	if err != nil {
		return nil, err
	}
	return devices, nil
}

// Log returns what the sound libraries would have printed on the terminal.
func (s *System) Log() string { return s.driver.Log() }

// Close closes every microphone and speaker, and the driver. It returns in
// about a second at most, even if the driver hangs.
func (s *System) Close() error {
	var errs []error
	for _, l := range s.openLines() {
		errs = append(errs, l.close())
	}
	return errors.Join(append(errs, within(closeTimeout, s.driver.Close))...)
}

func (s *System) openLines() []*line {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.lines)
}

func (s *System) add(l *line) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lines = append(s.lines, l)
}

func (s *System) remove(l *line) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lines = slices.DeleteFunc(s.lines, func(other *line) bool { return other == l })
}

// scan looks for devices that were plugged in, unless that would cut into
// speech. The streams that it has to close reopen once the turn is free.
func (s *System) scan() error {
	lines := s.openLines()
	if slices.ContainsFunc(lines, func(l *line) bool { return l.stream.Load() != nil && l.user.busy() }) {
		return errors.New("a device is in use")
	}
	for _, l := range lines {
		if l.shut() {
			l.wake()
		}
	}
	return s.driver.Scan()
}

// within runs f, and gives up on it after limit.
func within(limit time.Duration, f func() error) error {
	done := make(chan error, 1)
	go func() { done <- f() }()
	timer := time.NewTimer(limit)
	defer timer.Stop()
	select {
	case err := <-done:
		return err
	case <-timer.C:
		return errHung
	}
}
