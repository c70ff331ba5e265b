// Package event is what a radio tells the world. The screen, the plain log, the
// JSON Lines file and a scenario's verdicts are all made from these values.
//
// The JSON keys are a promise to users' scripts: add to them, never change
// them. An Event is not modified once it has been emitted.
package event

import (
	"fmt"
	"time"

	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/text"
)

// Event is one thing that happened at one radio.
type Event struct {
	At time.Duration
	// Radio is the user ID, or in a scenario the radio's name.
	Radio string
	Body  Body
}

// Body is one of the types below. Its String is one line, safe to print.
type Body interface {
	fmt.Stringer
	// encode adds the event's name and own keys.
	encode(o *object)
}

// Ready says that sockets and audio are open.
type Ready struct {
	// Group is the address and RTP port, of the group or of the server.
	Group string
	// Name is the group's name, if it has one.
	Name, Iface   string
	SSRC          floor.SSRC
	Input, Output string
	// Link is the link model, "direct" if there is none.
	Link              string
	Strict, Protected bool
	OnNetwork         bool
}

func (r Ready) String() string {
	group := r.Group
	if r.Name != "" {
		group = r.Name + " (" + group + ")"
	}
	s := fmt.Sprintf("ready in %s on %s, SSRC %v", group, r.Iface, r.SSRC)
	if r.Link != "direct" {
		s += ", link model " + r.Link
	}
	return text.Escape(s)
}

func (r Ready) encode(o *object) {
	o.text("event", "ready").text("group", r.Group).optText("name", r.Name).text("iface", r.Iface)
	o.count("ssrc", int64(r.SSRC)).text("input", r.Input).text("output", r.Output).text("link", r.Link)
	o.flag("strict", r.Strict).flag("protected", r.Protected).flag("on_network", r.OnNetwork)
}

// State is a change of floor state.
type State struct{ floor.Transition }

func (s State) String() string {
	why := s.Cause + ", " + s.Clause
	if s.Repair != "" {
		why += ", repair " + s.Repair
	}
	return fmt.Sprintf("%v -> %v (%s)", s.From, s.To, why)
}

func (s State) encode(o *object) {
	o.text("event", "state").text("from", s.From.String()).text("to", s.To.String())
	o.text("cause", s.Cause).text("clause", s.Clause).optText("repair", s.Repair)
}

// Sent is a floor message that this radio sent.
type Sent struct{ Message *floor.Message }

func (s Sent) String() string { return "sent " + s.Message.String() }

func (s Sent) encode(o *object) { o.text("event", "sent").message(s.Message) }

// Received is a floor message from someone else.
type Received struct {
	Message *floor.Message
	// From has the sender's ID if any message has revealed it.
	From floor.Party
}

func (r Received) String() string { return "from " + r.From.Name() + ": " + r.Message.String() }

func (r Received) encode(o *object) {
	o.text("event", "received").message(r.Message).optText("sender", string(r.From.User))
}

// Notice is something that floor control tells the user.
type Notice struct{ floor.Notice }

func (n Notice) encode(o *object) {
	o.text("event", "notice").text("notice", n.Kind.String()).text("text", n.String())
	if n.Party.Set {
		o.optText("user", string(n.Party.Value.User)).count("ssrc", int64(n.Party.Value.SSRC))
	}
	if n.Cause != 0 {
		o.count("cause", int64(n.Cause))
	}
	if n.Position != 0 {
		o.count("position", int64(n.Position))
	}
}

// Action is something that the user did, in the words of a script.
type Action struct{ Text string }

func (a Action) String() string { return a.Text }

func (a Action) encode(o *object) { o.text("event", "action").text("action", a.Text) }

// Talker says whose voice is played from now on.
type Talker struct{ floor.Party }

func (t Talker) String() string { return t.Name() + " is talking" }

func (t Talker) encode(o *object) { o.text("event", "talker").talker(t.Party) }

// Warning is something wrong that the radio carries on with.
type Warning struct{ Text string }

func (w Warning) String() string { return "warning: " + text.Escape(w.Text) }

func (w Warning) encode(o *object) { o.text("event", "warning").text("text", w.Text) }

// Info is news that needs no action, such as the end of a fault.
type Info struct{ Text string }

func (i Info) String() string { return text.Escape(i.Text) }

func (i Info) encode(o *object) { o.text("event", "info").text("text", i.Text) }
