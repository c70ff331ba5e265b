package live

import (
	"mcptt-ptt/internal/event"
)

// FeedSize is how many events a subscriber may fall behind. It then loses the
// oldest.
const FeedSize = 2048

const maxOpening = 256

// feeds hands events to subscribers without ever waiting for one.
type feeds struct {
	// opening holds the events from before the first subscription.
	opening  []event.Event
	closed   bool
	channels []chan event.Event
}

// Subscribe returns the events that nobody could subscribe to in time, Ready
// first, and then all from now on. The Station closes the channel in Close.
func (s *Station) Subscribe() <-chan event.Event {
	s.mu.Lock()
	defer s.mu.Unlock()
	ch := make(chan event.Event, FeedSize)
	for _, e := range s.feeds.opening {
		offer(ch, e)
	}
	if s.feeds.closed {
		close(ch)
	} else {
		s.feeds.channels = append(s.feeds.channels, ch)
	}
	return ch
}

func (f *feeds) publish(e event.Event) {
	if len(f.channels) == 0 && len(f.opening) < maxOpening {
		f.opening = append(f.opening, e)
	}
	for _, ch := range f.channels {
		offer(ch, e)
	}
}

// offer cannot block, since only the holder of the lock sends.
func offer(ch chan event.Event, e event.Event) {
	if len(ch) == cap(ch) {
		select {
		case <-ch:
		default:
		}
	}
	ch <- e
}

func (f *feeds) close() {
	for _, ch := range f.channels {
		close(ch)
	}
	f.channels, f.closed = nil, true
}
