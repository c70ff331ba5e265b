// Package sim runs a scenario in virtual time, on the radio, the floor machine
// and the link model that a live run uses. Only the codec is a stand-in.
//
// A run is decided by its scenario, settings and seed: it reads no clock, and
// the same inputs give the same events and datagrams. A World is for one
// goroutine; separate ones may run side by side.
package sim

import (
	"context"
	"net/netip"
	"time"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/radio"
	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/scenario/play"
	"mcptt-ptt/internal/sidelink"
	"mcptt-ptt/internal/sidelink/link"
)

// Epoch is the date at which every simulation starts.
var Epoch = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

// Group is where every simulation takes place.
var Group = sidelink.Group{Addr: netip.AddrFrom4([4]byte{239, 255, 0, 1}), Port: sidelink.DefaultPort, FloorPort: sidelink.DefaultPort + 2}

// Options are all optional. Radios go by their index in the scenario, and a
// server by the next one. A
// datagram's payload is lent for the call.
type Options struct {
	// Base holds the settings from outside the scenario.
	Base *config.Builder
	// Machine makes a radio's floor machine, in place of the usual one.
	Machine func(who int, s floor.Settings) floor.Participant
	// Layers gives layers to put next to a radio, above its link model: they see
	// what it sends and hears, with the addresses of what it hears. It is called
	// again at a restart.
	Layers func(who int) []datagram.Layer

	// OnEvent gets every radio's events, in order of time. It must not call the World.
	OnEvent func(who int, e event.Event)
	// OnAir gets every datagram as it leaves a radio, before any loss.
	OnAir func(now time.Duration, from int, d datagram.Datagram)
	// OnHeard gets the datagrams that reach a silent listener with the first
	// radio's link model, whom no partition affects. On-network there is none.
	OnHeard datagram.Handler
	// OnSettled is called whenever a radio has dealt with an input, and may call Status.
	OnSettled func(now time.Duration, who int)
}

// World is one run of a scenario.
type World struct {
	sc       *scenario.Scenario
	opts     Options
	director *play.Director
	meter    meter
	now      time.Duration

	radios []*node
	// nodes are the radios, and after them whatever else is on the air.
	nodes  []*node
	air    air
	alarms alarms
	// star is nil off-network.
	star *star
}

// Result is the outcome of a run.
type Result struct {
	Verdicts play.Verdicts
	Figures  Figures
}

// Run plays a scenario from start to end.
func Run(sc *scenario.Scenario, o Options) (Result, error) {
	w, err := New(sc, o)
	if err != nil {
		return Result{}, err
	}
	w.RunUntil(sc.End)
	return w.Finish(), nil
}

// New sets a run up. Nothing happens, and no hook but Machine and Layers is
// called, until RunUntil.
func New(sc *scenario.Scenario, o Options) (*World, error) {
	settings, err := sc.Settings(o.Base)
	if err != nil {
		return nil, err
	}
	w := &World{sc: sc, opts: o, meter: newMeter(len(sc.Radios)), now: notStarted}
	if w.director, err = play.New(sc, (*stage)(w), 0); err != nil {
		return nil, err
	}
	for i := range settings {
		n := w.addNode(sc.Radios[i].Name, settings[i].Link)
		n.settings = &settings[i]
		if err := w.build(n); err != nil {
			return nil, err
		}
	}
	w.radios = w.nodes
	if sc.Server {
		return w, w.addServer()
	}
	if o.OnHeard != nil && len(settings) > 0 {
		w.addListener(settings[0].Link)
	}
	return w, nil
}

const notStarted = -1

// RunUntil does everything up to and including the time given.
func (w *World) RunUntil(limit time.Duration) {
	if w.now == notStarted {
		w.now = 0
		if w.star != nil {
			w.startServer()
		}
		late := w.director.Late()
		for _, n := range w.radios {
			if !late[n.index] {
				w.live(n, scenario.Join)
			}
		}
	}
	w.advance(limit, w.director.Deadline)
}

// Play runs to the scenario's end, piece by piece, unless ctx ends first.
// It tells progress how long each piece was.
func (w *World) Play(ctx context.Context, progress func(piece time.Duration)) error {
	piece := (time.Second / time.Duration(1+len(w.nodes)/20)).Truncate(time.Millisecond)
	for w.now < w.sc.End && ctx.Err() == nil {
		from := w.Now()
		w.RunUntil(min(from+piece, w.sc.End))
		progress(w.now - from)
	}
	return ctx.Err()
}

// advance takes what falls due at one instant in a fixed order: the radios'
// timers, arrivals, and last the scenario's steps. A message that comes just as a
// timer expires is thus too late, which is the harder case for floor control.
func (w *World) advance(limit time.Duration, nextCue func() time.Duration) {
	for {
		arrival, alarm := w.air.deadline(), w.alarms.deadline()
		next := min(arrival, alarm, nextCue())
		if next > limit {
			w.now = max(w.now, limit)
			return
		}
		switch w.now = max(w.now, next); next {
		case alarm:
			n := w.alarms.pop()
			n.wake(w.now)
			w.settle(n)
		case arrival:
			w.air.arrive(w.deliver)
		default:
			w.director.Wake(w.now)
		}
	}
}

// Finish judges the run as far as it has got, and has the radios leave.
func (w *World) Finish() Result {
	result := Result{Verdicts: w.director.Verdicts(w.now), Figures: w.meter.finish(w.now)}
	result.Figures.FailedRuns = min(result.Verdicts.Count(play.Failed), 1)
	w.now++ // leaving is no part of the scenario
	var linger time.Duration
	for _, n := range w.radios {
		w.live(n, scenario.Quit)
		linger = max(linger, n.link.Spec().Period)
	}
	w.advance(w.now+linger, func() time.Duration { return datagram.Never })
	return result
}

// Now is the virtual time.
func (w *World) Now() time.Duration { return max(w.now, 0) }

// Status describes a radio.
func (w *World) Status(who int) radio.Status { return w.radios[who].radio.Status(w.Now()) }

// Reaches reports whether no partition or block stands between two radios.
func (w *World) Reaches(from, to int) bool { return w.director.Reaches(from, to) }

// Do acts on a radio now, beside the scenario's steps. It is for use between
// calls of RunUntil.
func (w *World) Do(who int, a radio.Action) {
	n := w.radios[who]
	n.radio.Do(w.now, a)
	w.settle(n)
}

// settle follows every input to a node.
func (w *World) settle(n *node) {
	w.alarms.set(n, n.deadline())
	if w.opts.OnSettled != nil && n.radio != nil {
		w.opts.OnSettled(w.now, n.index)
	}
}

func (w *World) emit(who int, e event.Event) {
	w.director.Observe(e.At, who, e.Body)
	w.meter.observe(e.At, who, e.Body)
	if w.opts.OnEvent != nil {
		w.opts.OnEvent(who, e)
	}
}

// stage is the World as the Director sees it.
type stage World

func (s *stage) Do(_ time.Duration, who int, a radio.Action) { (*World)(s).Do(who, a) }

func (s *stage) Change(_ time.Duration, who int, a scenario.Act) {
	w := (*World)(s)
	if life, ok := a.(scenario.Life); ok {
		w.say(w.radios[who], event.Action{Text: life.String()})
		w.live(w.radios[who], life)
		return
	}
	if relink, ok := a.(scenario.Relink); ok {
		w.relink(relink.Spec)
	}
	if w.opts.OnEvent != nil {
		w.opts.OnEvent(play.Group, event.Event{At: w.now, Radio: "all", Body: event.Action{Text: a.String()}})
	}
}

func (w *World) relink(spec link.Spec) {
	for _, n := range w.nodes {
		w.setLink(n, spec)
	}
}
