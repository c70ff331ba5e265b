package scenario

import (
	"fmt"
	"math"
	"strings"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/radio"
	"mcptt-ptt/internal/sidelink/link"
)

// Act is what a step does: one of the types in this file, or an Expect. Its
// String is as a scenario has it.
type Act interface {
	fmt.Stringer
	act()
}

func (Do) act()        {}
func (Life) act()      {}
func (Random) act()    {}
func (Fault) act()     {}
func (Behave) act()    {}
func (Expect) act()    {}
func (Partition) act() {}
func (Block) act()     {}
func (Chain) act()     {}
func (Heal) act()      {}
func (Relink) act()    {}

// Do is an action of a radio's user.
type Do radio.Action

func (d Do) String() string { return radio.Action(d).String() }

// Life is a radio's coming or going. One whose first such step is Join or
// Originate is absent until then; all others join at the start.
type Life uint8

// The comings and goings.
const (
	Join      Life = iota
	Originate      // sets the call up, and so starts with the floor
	Quit           // leaves cleanly
	Restart        // dies without a word, and joins again knowing nothing
)

var lifeNames = []string{"join", "originate", "quit", "restart"}

func (l Life) String() string { return lifeNames[l] }

// Random is a user who pauses, presses, waits for the floor, talks, lets go,
// and starts over.
type Random struct {
	// Talk and Pause are means. Patience is how long the user waits for the floor.
	Talk, Pause, Patience time.Duration
	// Until is the time after which there is no new press, or 0 for the end.
	Until time.Duration
}

func (r Random) String() string {
	s := fmt.Sprintf("random talk=%v pause=%v patience=%v", r.Talk, r.Pause, r.Patience)
	if r.Until > 0 {
		s += fmt.Sprintf(" until=%v", r.Until)
	}
	return s
}

// Traffic is a kind of datagram.
type Traffic struct {
	Channel datagram.Channel
	// Type narrows the floor channel down to one message.
	Type floor.Opt[floor.Type]
}

// Message is the Traffic of one type of floor message.
func Message(t floor.Type) Traffic { return Traffic{datagram.Floor, floor.Some(t)} }

// Includes reports whether other is of this kind.
func (t Traffic) Includes(other Traffic) bool {
	return t.Channel == other.Channel && (!t.Type.Set || t.Type == other.Type)
}

func (t Traffic) String() string {
	if t.Type.Set {
		return t.Type.Value.String()
	}
	return t.Channel.String()
}

// Range is the whole numbers from Least to Most.
type Range struct{ Least, Most int }

// OneOrMore is the Range without an upper end.
var OneOrMore = Range{1, math.MaxInt}

// Has reports whether n is in the range.
func (r Range) Has(n int) bool { return r.Least <= n && n <= r.Most }

func (r Range) String() string {
	switch r.Most {
	case r.Least:
		return fmt.Sprint(r.Least)
	case math.MaxInt:
		return fmt.Sprintf("%d..", r.Least)
	}
	return fmt.Sprintf("%d..%d", r.Least, r.Most)
}

// Fault makes a radio drop or delay what it sends or receives from now on.
type Fault struct {
	Received bool
	Traffic  Traffic
	// Delay is 0 to drop.
	Delay time.Duration
	// Nth picks among the matching datagrams, counting from 1. Unset picks all.
	Nth floor.Opt[Range]
}

func (f Fault) String() string {
	s := f.Traffic.String()
	if f.Received {
		s = "received " + s
	}
	if f.Delay > 0 {
		return fmt.Sprintf("delay %s %v%s", s, f.Delay, option("nth", f.Nth))
	}
	return "drop " + s + option("nth", f.Nth)
}

func option[T comparable](key string, o floor.Opt[T]) string {
	if !o.Set {
		return ""
	}
	return fmt.Sprintf(" %s=%v", key, o.Value)
}

// Behave ends a radio's faults.
type Behave struct{}

func (Behave) String() string { return "behave" }

// Partition splits the group into sides that do not hear each other. The
// radios that it does not name are one more side.
type Partition struct{ Sides [][]string }

func (p Partition) String() string {
	sides := make([]string, len(p.Sides))
	for i, side := range p.Sides {
		sides[i] = list(side)
	}
	return "partition " + strings.Join(sides, " | ")
}

// Block stops what From sends from reaching To, in that direction only.
type Block struct{ From, To []string }

func (b Block) String() string { return "block " + list(b.From) + " -> " + list(b.To) }

// Chain puts radios in a row, where of them each hears only its neighbours.
type Chain struct{ Radios []string }

func (c Chain) String() string { return "chain " + list(c.Radios) }

// Heal ends every Partition, Block and Chain.
type Heal struct{}

func (Heal) String() string { return "heal" }

// Relink changes the link model. Timers stay as they were.
type Relink struct{ Spec link.Spec }

func (r Relink) String() string { return "link " + r.Spec.String() }
