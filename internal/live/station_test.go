package live

import (
	"errors"
	"net/netip"
	"testing"
	"time"

	"go.uber.org/goleak"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/floor/offnet"
	"mcptt-ptt/internal/media"
	"mcptt-ptt/internal/radio"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// wire is a transport that keeps the floor messages sent.
type wire struct {
	datagram.Listener
	sent   []floor.Type
	closed bool
}

func (w *wire) Send(ch datagram.Channel, payload []byte) error {
	if ch == datagram.Floor {
		w.sent = append(w.sent, floor.Decode(payload).Messages[0].Type)
	}
	return nil
}
func (*wire) Route(datagram.Channel) (from, to netip.AddrPort) { return from, to }
func (*wire) Iface() string                                    { return "wire0" }
func (w *wire) Close() error {
	w.closed = true
	return nil
}

func options(w *wire) Options {
	return Options{
		Radio: radio.Config{Floor: floor.DefaultSettings(), Machine: offnet.New, Codec: media.Silence{}, Epoch: time.Now()},
		Open: func(l datagram.Listener) (datagram.Transport, error) {
			w.Listener = l
			return w, nil
		},
	}
}

func start(t *testing.T, w *wire) *Station {
	t.Helper()
	s, err := Start(options(w))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

func TestCloseReleasesTheFloorAndEndsWithTheSummary(t *testing.T) {
	w := new(wire)
	s := start(t, w)
	events := s.Subscribe()
	if ready, ok := (<-events).Body.(event.Ready); !ok || ready.Iface != "wire0" {
		t.Fatalf("the first event is not ready on wire0: %v", ready)
	}
	s.Do(radio.Action{Verb: radio.Press})
	var last event.Event
	for last = range events {
		if state, ok := last.Body.(event.State); ok && state.To == floor.HasPermission {
			s.Close()
		}
	}
	if _, ok := last.Body.(event.Summary); !ok || !w.closed || w.sent[len(w.sent)-1] != floor.Release {
		t.Errorf("last event %v, sent %v, closed %t", last.Body, w.sent, w.closed)
	}
}

func TestStuckSubscriberLosesItsOldestEventsAndHoldsNothingUp(t *testing.T) {
	s := start(t, new(wire))
	stuck := s.Subscribe()
	for range 3 * FeedSize {
		s.Warn("old")
	}
	s.Close()
	var last event.Event
	n := len(stuck)
	for last = range stuck {
		if _, ok := last.Body.(event.Ready); ok {
			t.Error("the oldest event was kept")
		}
	}
	if _, ok := last.Body.(event.Summary); !ok || n != FeedSize {
		t.Errorf("%d events, the last %v", n, last.Body)
	}
}

func TestOutageBeforeTheFirstSubscriptionIsNotMissed(t *testing.T) {
	w := new(wire)
	s := start(t, w)
	w.LinkChanged(datagram.Link{Reason: "no cable"})
	events := s.Subscribe()
	s.Close()
	for e := range events {
		if e.Body == (event.Warning{Text: "no cable"}) {
			return
		}
	}
	t.Error("the warning was lost")
}

func TestFailedStartLeavesNothingRunning(t *testing.T) {
	o, refused := options(nil), errors.New("refused")
	o.Open = func(datagram.Listener) (datagram.Transport, error) { return nil, refused }
	if _, err := Start(o); !errors.Is(err, refused) {
		t.Errorf("got %v", err)
	}
}
