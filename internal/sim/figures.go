package sim

import (
	"time"

	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/radio"
)

// Figures are what floor control achieved, in one run or in several.
type Figures struct {
	Runs, Presses, Denials int
	// Access is the time from each press to the floor, where the request was
	// not queued. QueueWait is the time from being queued to the grant.
	Access, QueueWait Sample
	// Talk is how long some radio had permission. DoubleTalk has the length of
	// each episode in which several had, whether or not they could hear each other.
	Talk       time.Duration
	DoubleTalk Sample
	// DoubleTalkRuns counts the runs with such an episode, and FailedRuns those
	// with a failed expectation.
	DoubleTalkRuns, FailedRuns int
	// Datagrams went on the air, and Deliveries counts each once a receiver.
	Datagrams, Deliveries int64
}

// Add takes in the figures of other runs.
func (f *Figures) Add(o Figures) {
	f.Runs += o.Runs
	f.Presses += o.Presses
	f.Denials += o.Denials
	f.Access.merge(o.Access)
	f.QueueWait.merge(o.QueueWait)
	f.Talk += o.Talk
	f.DoubleTalk.merge(o.DoubleTalk)
	f.DoubleTalkRuns += o.DoubleTalkRuns
	f.FailedRuns += o.FailedRuns
	f.Datagrams += o.Datagrams
	f.Deliveries += o.Deliveries
}

// meter makes Figures from events.
type meter struct {
	Figures
	users   []user
	talkers int
	// since[n] is when more than n radios last came to have permission.
	since [2]time.Duration
}

// user is one radio's request in progress.
type user struct {
	state           floor.State
	pressed, queued floor.Opt[time.Duration]
}

func newMeter(radios int) meter { return meter{users: make([]user, radios)} }

var pressText = radio.Action{Verb: radio.Press}.String()

func (m *meter) observe(now time.Duration, who int, body event.Body) {
	u := &m.users[who]
	switch e := body.(type) {
	case event.Action:
		if e.Text == pressText {
			m.Presses++
			if u.state != floor.PendingRequest {
				u.pressed = floor.Some(now)
			}
		}
	case event.Notice:
		switch e.Kind {
		case floor.Denied:
			m.Denials++
		case floor.YourTurn:
			m.served(now, u)
		}
	case event.State:
		m.enter(now, who, e.To)
	}
}

func (m *meter) enter(now time.Duration, who int, state floor.State) {
	u := &m.users[who]
	if u.state == floor.HasPermission {
		m.talkerStops(now)
	}
	switch u.state = state; state {
	case floor.HasPermission:
		if m.talkers < len(m.since) {
			m.since[m.talkers] = now
		}
		m.talkers++
		m.served(now, u)
	case floor.Queued:
		u.pressed.Set, u.queued = false, floor.Some(u.queued.Or(now))
	case floor.PendingRequest: // one who asks again is still waiting
	default:
		u.pressed.Set, u.queued.Set = false, false
	}
}

func (m *meter) served(now time.Duration, u *user) {
	if u.queued.Set {
		m.QueueWait.Add(now - u.queued.Value)
	} else if u.pressed.Set && u.state == floor.HasPermission {
		m.Access.Add(now - u.pressed.Value)
	}
	u.pressed.Set, u.queued.Set = false, false
}

func (m *meter) talkerStops(now time.Duration) {
	switch m.talkers--; m.talkers {
	case 0:
		m.Talk += now - m.since[0]
	case 1:
		m.DoubleTalk.Add(now - m.since[1])
		m.DoubleTalkRuns = 1
	}
}

// finish ends what is in progress, and takes no more events into account.
func (m *meter) finish(now time.Duration) Figures {
	for who := range m.users {
		m.enter(now, who, floor.StartStop)
	}
	f := m.Figures
	f.Runs, m.Figures = 1, Figures{}
	return f
}
