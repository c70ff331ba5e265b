// Package live runs one radio on the real clock, with real sockets and sound.
//
// Every input (a datagram, microphone sound, a user's action, a deadline) is
// handled on the goroutine that brought it, under one lock. Nothing done under
// that lock waits for a disk, a screen or a device, so none of those can stall
// voice or floor control.
package live

import (
	"runtime"
	"sync"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/radio"
)

// Options say what a Station is made of.
type Options struct {
	// Radio lacks Send, Microphone and Speaker, which the Station provides. Its
	// Epoch must come from time.Now. Its Emit may be nil, and must not block.
	Radio radio.Config
	Open  func(datagram.Listener) (datagram.Transport, error)
	// Layers stand between the radio, which is first, and the transport.
	// One that has a method Leave(now) is told when the radio has left.
	Layers []datagram.Layer
	// Aside, if set, is bound to the Station for the layers to use.
	Aside *Aside
	// Linger is how long the layers may take to send what they hold at the end.
	Linger time.Duration
	Sound  Sound
	// Operator, if set, works the radio in place of a person.
	Operator radio.Operator
	// Ready is the first event. The Station fills in what it learns by opening.
	Ready event.Ready
	// Warnings follow it.
	Warnings []string
}

// Station is a running radio. Its methods may be called from any goroutine.
type Station struct {
	opts  Options
	timer *time.Timer
	stop  chan struct{} // closed by Close
	done  chan struct{} // closed when the clock's goroutine ends
	once  sync.Once

	mu        sync.Mutex
	running   bool
	radio     *radio.Radio
	stack     *datagram.Stack
	transport datagram.Transport
	sound     sound
	armed     time.Duration // the deadline that the timer is set for
	feeds     feeds
}

// Start opens sound and sockets and joins the call.
func Start(o Options) (*Station, error) {
	s := &Station{opts: o, timer: time.NewTimer(datagram.Never), armed: datagram.Never, stop: make(chan struct{}), done: make(chan struct{})}
	if o.Aside != nil {
		o.Aside.station = s
	}
	go s.keepTime()
	s.mu.Lock()
	err := s.open()
	s.mu.Unlock()
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Station) open() (err error) {
	cfg, ready := s.opts.Radio, s.opts.Ready
	if err = s.openSound(&cfg, &ready); err != nil {
		return err
	}
	s.stack = datagram.NewStack(s.opts.Layers...)
	cfg.Send, cfg.Emit = s.stack.Send, s.emit
	if s.radio, err = radio.New(cfg); err != nil {
		return err
	}
	s.radio.SetClip(radio.Clip{Sound: s.opts.Sound.Clip})
	transport, err := s.opts.Open((*listener)(s))
	if err != nil {
		return err
	}
	s.transport = transport
	s.stack.Connect(func(_ time.Duration, d datagram.Datagram) {
		_ = transport.Send(d.Channel, d.Payload) // a lasting failure comes back through LinkChanged
	}, s.radio.Receive)

	ready.Iface, ready.SSRC = transport.Iface(), cfg.Floor.Self.SSRC
	s.say(ready)
	for _, w := range s.opts.Warnings {
		s.say(event.Warning{Text: w})
	}
	s.radio.Join(s.Now())
	s.running = true
	s.arm()
	return nil
}

// Close leaves the call cleanly, closes sockets and sound, and ends every
// subscription after the summary. It may be called more than once.
func (s *Station) Close() {
	s.once.Do(func() {
		s.With(s.leave)
		time.Sleep(s.opts.Linger)
		s.mu.Lock()
		s.running = false
		s.feeds.close()
		s.mu.Unlock()

		close(s.stop)
		<-s.done
		if s.transport != nil {
			_ = s.transport.Close() // nothing is left to lose
		}
		s.sound.close()
	})
}

func (s *Station) leave(now time.Duration) {
	s.radio.Leave(now)
	for _, layer := range s.opts.Layers {
		if l, ok := layer.(interface{ Leave(now time.Duration) }); ok {
			l.Leave(now)
		}
	}
}

// Now is the time since the run began.
func (s *Station) Now() time.Duration { return time.Since(s.opts.Radio.Epoch) }

// With runs f as one input to the radio, unless the Station has been closed. It
// is how the owner of a layer reaches it. f must not block.
func (s *Station) With(f func(now time.Duration)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.running {
		f(s.Now())
		s.arm()
	}
}

// Do carries out a user's action.
func (s *Station) Do(a radio.Action) {
	s.With(func(now time.Duration) { s.radio.Do(now, a) })
}

// StandDown gives up the floor or the place in the queue, and waits a little
// until the others no longer depend on this radio.
func (s *Station) StandDown() {
	const patience, step = 2 * time.Second, 10 * time.Millisecond
	if s.Status().Held {
		s.Do(radio.Action{Verb: radio.Release})
	}
	if s.Status().State == floor.Queued {
		s.Do(radio.Action{Verb: radio.Withdraw})
	}
	for end := s.Now() + patience; s.Now() < end; time.Sleep(step) {
		if state := s.Status().State; state == floor.StartStop || state == floor.Silence || state == floor.HasNoPermission {
			break
		}
	}
	time.Sleep(s.opts.Linger)
}

// Warn emits a warning on behalf of something around the radio.
func (s *Station) Warn(text string) {
	s.With(func(time.Duration) { s.say(event.Warning{Text: text}) })
}

// Status describes the radio.
func (s *Station) Status() radio.Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.radio.Status(s.Now())
}

// Roster lists the other radios.
func (s *Station) Roster() []event.Peer {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.radio.Roster(s.Now())
}

func (s *Station) say(body event.Body) {
	s.emit(event.Event{At: s.Now(), Radio: s.opts.Radio.Name, Body: body})
}

func (s *Station) emit(e event.Event) {
	e.Body = s.sound.follow(e.Body)
	if s.opts.Operator != nil {
		s.opts.Operator.Observe(e)
	}
	if s.opts.Radio.Emit != nil {
		s.opts.Radio.Emit(e)
	}
	s.feeds.publish(e)
}

// timerSlack is how late a Go timer can be on an idle machine. The timer is set
// that much early for T201, which users measure, and the rest is spun away.
const timerSlack = 1200 * time.Microsecond

func (s *Station) arm() {
	due := min(s.radio.Deadline(), s.stack.Deadline())
	if s.opts.Operator != nil {
		due = min(due, s.opts.Operator.Deadline())
	}
	if due == s.armed {
		return
	}
	s.armed = due
	if s.exact() {
		due -= timerSlack
	}
	s.timer.Reset(due - s.Now())
}

func (s *Station) exact() bool {
	return s.radio.State() == floor.PendingRequest && s.radio.FloorDeadline()-s.armed < timerSlack
}

func (s *Station) keepTime() {
	defer close(s.done)
	defer s.timer.Stop()
	for {
		select {
		case <-s.stop:
			return
		case <-s.timer.C:
		}
		var early time.Duration
		s.With(func(now time.Duration) {
			if s.armed > now && s.armed-now <= timerSlack {
				early = s.armed
			} else {
				s.wake(now)
			}
		})
		if early > 0 {
			for s.Now() < early {
				runtime.Gosched()
			}
			s.With(s.wake)
		}
	}
}

func (s *Station) wake(now time.Duration) {
	s.armed = -1 // the timer is spent
	s.stack.Wake(now)
	s.radio.Wake(now)
	if op := s.opts.Operator; op != nil && op.Deadline() <= now {
		op.Wake(now, s.radio)
	}
}
