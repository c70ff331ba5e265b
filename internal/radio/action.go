package radio

import (
	"fmt"
	"time"

	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
)

// Verb is a kind of thing that a user does to a radio.
type Verb uint8

// The verbs. Cut and Restore take this radio's link away and give it back.
const (
	Press Verb = iota
	Release
	Position
	Withdraw
	SetPriority
	SetCallType
	Cut
	Restore

	Verbs = iota
)

func (v Verb) String() string {
	return [Verbs]string{"press", "release", "position", "withdraw", "priority", "call-type", "cut", "restore"}[v]
}

// Action is one thing that a user does, at the keyboard or in a script.
type Action struct {
	Verb     Verb
	Priority floor.Priority // for SetPriority
	CallType floor.CallType // for SetCallType
}

// String is the action as a script has it.
func (a Action) String() string {
	switch a.Verb {
	case SetPriority:
		return fmt.Sprintf("%v %d", a.Verb, a.Priority)
	case SetCallType:
		return fmt.Sprintf("%v %v", a.Verb, a.CallType)
	default:
		return a.Verb.String()
	}
}

// Operator works a radio in place of a person. It is as pure as the Radio.
type Operator interface {
	// Observe is given each of the radio's events, from within the radio.
	Observe(event.Event)
	// Deadline is when Wake is next due, or datagram.Never.
	Deadline() time.Duration
	Wake(now time.Duration, r *Radio)
}
