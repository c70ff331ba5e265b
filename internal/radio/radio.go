package radio

import (
	"math/rand/v2"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/media"
)

// Config is all that a Radio is made of.
type Config struct {
	// Name is the radio's name in its events.
	Name    string
	Floor   floor.Settings
	Machine func(floor.Settings) floor.Participant
	// OnNetwork says that a server arbitrates. It changes only what the user is told.
	OnNetwork bool

	Codec       media.Codec
	Frame       time.Duration
	Bitrate     int
	PayloadType uint8
	// ReleaseTail is the most time that a Microphone is given, after the
	// release, to finish a word.
	ReleaseTail time.Duration

	// HostJitter is how unevenly real computers capture and deliver voice.
	HostJitter time.Duration

	// Seed is the radio's only source of chance.
	Seed uint64
	// Epoch is the date at time zero.
	Epoch time.Time

	// Each of these may be nil. With no Microphone the radio clocks its own
	// voice, from its clip or silence.
	Microphone Microphone
	Speaker    media.Speaker
	Recorder   Recorder

	Send datagram.Handler
	Emit func(event.Event)
}

// Radio is one user's radio. Make it with New, and Join a call before all else.
type Radio struct {
	cfg    Config
	chance *rand.Rand
	now    time.Duration // of the input being handled

	machine floor.Participant
	floor   floor.Status // as of the last step
	since   time.Duration
	self    floor.Party
	inCall  bool

	mouth   mouth
	ear     ear
	reports *media.Session
	oneWay  map[floor.SSRC]bool // peers that the user has been warned of
	gate    gate

	cut    bool
	outage string
	packet media.Packet // reused for every one received
	warned [warnings]floor.Opt[time.Duration]
	totals event.Summary
}

// New fails if the codec cannot do what cfg asks.
func New(cfg Config) (*Radio, error) {
	if cfg.Frame == 0 {
		cfg.Frame = media.DefaultFrame
	}
	r := &Radio{cfg: cfg, self: cfg.Floor.Self, machine: cfg.Machine(cfg.Floor)}
	r.chance = rand.New(rand.NewPCG(cfg.Seed, uint64(r.self.SSRC)))
	r.floor = r.machine.Status()
	r.gate = newGate()
	r.openEar()
	r.openReports()
	return r, r.openMouth()
}

// Join enters a call that is already up.
func (r *Radio) Join(now time.Duration) { r.enter(now, floor.Join) }

// Originate enters a call that this user sets up, asking for the floor.
func (r *Radio) Originate(now time.Duration) { r.enter(now, floor.Originate) }

func (r *Radio) enter(now time.Duration, how floor.InputKind) {
	r.now, r.inCall = now, true
	r.openReports()
	r.step(floor.Input{Kind: how})
}

// Leave gives up the floor or the place in the queue, says goodbye, and emits
// the summary. The radio then ignores everything until it joins again.
func (r *Radio) Leave(now time.Duration) {
	if !r.at(now) {
		return
	}
	r.finishBurst()
	r.step(floor.Input{Kind: floor.Leave})
	r.ear.Cut(now)
	r.totals.Peers = peers(append(r.reports.Members(now), r.reports.Departed()...))
	r.reports.Leave(now)
	r.inCall = false
	r.emit(r.totals)
}

// Do carries out what the user did.
func (r *Radio) Do(now time.Duration, a Action) {
	if !r.at(now) {
		return
	}
	r.emit(event.Action{Text: a.String()})
	switch a.Verb {
	case Press:
		r.press()
	case Release:
		r.release()
	case Position:
		r.step(floor.Input{Kind: floor.AskPosition})
	case Withdraw:
		r.step(floor.Input{Kind: floor.Withdraw})
	case SetPriority:
		r.step(floor.Input{Kind: floor.SetClaim, Claim: floor.Claim{CallType: r.floor.Claim.CallType, Priority: a.Priority}})
	case SetCallType:
		r.step(floor.Input{Kind: floor.SetClaim, Claim: floor.Claim{CallType: a.CallType, Priority: r.floor.Claim.Priority}})
	case Cut, Restore:
		r.cut = a.Verb == Cut
	}
}

// SetLink takes the condition of the transport.
func (r *Radio) SetLink(now time.Duration, l datagram.Link) {
	r.now = now
	switch {
	case !l.Up:
		r.outage = l.Reason
		r.ear.Cut(now)
	case r.outage != "":
		r.outage = ""
		r.emit(event.Info{Text: "the link is up again on " + l.Iface})
	}
	if l.Reason != "" {
		r.emit(event.Warning{Text: l.Reason})
	}
}

// Deadline is when Wake is next due, or datagram.Never.
func (r *Radio) Deadline() time.Duration {
	if !r.inCall {
		return datagram.Never
	}
	return min(r.machine.Deadline(), r.mouthDeadline(), r.ear.Deadline(), r.reports.Deadline())
}

// FloorDeadline is the part of Deadline that the standard's timers set, and
// that is worth meeting to the millisecond.
func (r *Radio) FloorDeadline() time.Duration { return r.machine.Deadline() }

// Wake does all that is due.
func (r *Radio) Wake(now time.Duration) {
	if !r.at(now) {
		return
	}
	if r.machine.Deadline() <= now {
		r.step(floor.Input{Kind: floor.Wake})
	}
	if r.mouthDeadline() <= now {
		r.wakeMouth()
	}
	if r.ear.Deadline() <= now {
		r.ear.Wake(now)
	}
	if r.reports.Deadline() <= now {
		r.wakeReports()
	}
}

// at notes the time of an input, and reports whether there is a call to take it.
func (r *Radio) at(now time.Duration) bool {
	r.now = now
	return r.inCall
}

// step gives the floor machine one input and obeys it. It reports whether the
// packet of a Media input is to be played.
func (r *Radio) step(in floor.Input) (play bool) {
	out := r.machine.Step(r.now, in)
	state, talker := r.floor.State, r.floor.Talker
	r.floor, play = r.machine.Status(), out.Play
	r.stopVoice()
	for _, effect := range out.Effects {
		switch e := effect.(type) {
		case *floor.Message:
			r.sendMessage(e)
		case floor.Transition:
			r.emit(event.State{Transition: e})
		case floor.Notice:
			if e.Party.Set {
				e.Party.Value = r.named(e.Party.Value)
			}
			r.emit(event.Notice{Notice: e})
		}
	}
	if r.floor.State != state {
		r.since = r.now
	}
	if r.floor.Talker != talker {
		r.talkerChanged(talker)
	}
	r.startVoice()
	return play
}

func (r *Radio) sendMessage(m *floor.Message) {
	wire, err := m.Marshal()
	if err != nil {
		r.emit(event.Warning{Text: m.Type.Title() + " could not be sent: " + err.Error()})
		return
	}
	r.send(datagram.Floor, wire)
	if !r.gate.quiet {
		r.emit(event.Sent{Message: m})
	}
}

func (r *Radio) send(ch datagram.Channel, payload []byte) {
	if !r.cut {
		r.cfg.Send(r.now, datagram.Datagram{Channel: ch, Payload: payload})
	}
}

func (r *Radio) emit(body event.Body) {
	r.cfg.Emit(event.Event{At: r.now, Radio: r.cfg.Name, Body: body})
}
