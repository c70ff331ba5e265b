package tui

import (
	"fmt"
	"time"

	"mcptt-ptt/internal/datagram"
)

// Keys is how Space works the talk button.
type Keys uint8

// The ways. Auto is Hold on a terminal that reports key releases, and Toggle on
// any other.
const (
	Auto Keys = iota
	Hold
	Toggle
)

var keysNames = [...]string{"auto", "hold", "toggle"}

func (k Keys) String() string { return keysNames[k] }

// ParseKeys is the inverse of String.
func ParseKeys(s string) (Keys, error) {
	for k, name := range keysNames {
		if s == name {
			return Keys(k), nil
		}
	}
	return Auto, fmt.Errorf("unknown keys %q: use auto, hold or toggle", s)
}

const (
	// repeatDelay is the latest that a held key first repeats: 1 s, and a margin.
	repeatDelay = 1150 * time.Millisecond
	// repeatGap is the longest pause between repeats: 200 ms, and a margin.
	repeatGap = 400 * time.Millisecond
	// repeatsLost is the pause in the repeats after which a release that should
	// have been reported is taken for lost.
	repeatsLost = 1500 * time.Millisecond
	// reaction is the time in which a user cannot have seen that a burst was cut off.
	reaction = 300 * time.Millisecond
)

// phase is what is known of the physical key.
type phase uint8

const (
	up phase = iota
	// struck: pressed once. If releases are not reported, it may be up again.
	struck
	// doubtful: pressed again within repeatDelay, which is either the first
	// repeat or a second press. Only a repeat is followed by more.
	doubtful
	repeating
)

// button turns what a terminal tells of Space into the position of the talk
// button. It is pure: after any call, down is the answer and wake is due at
// deadline. In doubt it errs towards a closed microphone.
type button struct {
	keys     Keys
	releases bool // the terminal reports them

	down     bool
	phase    phase
	deadline time.Duration // when the phase ends
	// meant is what down becomes if a doubtful press proves deliberate.
	meant bool
	// cutUntil ends the time in which a press was meant to stop a burst that has
	// just been cut off.
	cutUntil time.Duration
}

func newButton(keys Keys) button { return button{keys: keys, deadline: datagram.Never} }

func (b *button) toggles() bool { return b.keys == Toggle || b.keys == Auto && !b.releases }

// latched reports whether the button is down with nobody holding the key.
func (b *button) latched() bool { return b.down && b.phase == up }

func (b *button) enter(p phase, deadline time.Duration) { b.phase, b.deadline = p, deadline }

// press is Space going down or repeating, which few terminals tell apart.
func (b *button) press(now time.Duration) {
	b.wake(now)
	switch {
	case b.phase == up:
		b.down = !b.toggles() || !b.down && now >= b.cutUntil
		b.enter(struck, now+repeatDelay)
		if b.releases {
			b.deadline = datagram.Never // auto-repeat may be switched off
		}
	case b.releases:
		b.enter(repeating, now+repeatsLost)
	case b.phase == struck && b.toggles():
		b.meant = !b.down && now >= b.cutUntil
		b.enter(doubtful, now+repeatGap)
	default:
		b.enter(repeating, now+repeatGap)
	}
}

// repeat is a press that the terminal marks as a repeat. It starts nothing.
func (b *button) repeat(now time.Duration) {
	if b.phase != up {
		b.press(now)
	}
}

func (b *button) release() {
	b.releases = true
	b.down = b.down && b.toggles()
	b.enter(up, datagram.Never)
}

// upgrade is the terminal's word that it reports releases. A key that was
// pressed before may be up already, so it has to repeat to stay down.
func (b *button) upgrade(now time.Duration) {
	if !b.releases && b.down && b.keys != Toggle {
		b.enter(repeating, now+repeatDelay)
	}
	b.releases = true
}

// otherKey notes a key that takes the auto-repeat away from a held Space.
func (b *button) otherKey() {
	if b.releases {
		b.deadline = datagram.Never
	}
}

// blur is the loss of focus, after which no release will come. A button that
// was latched on purpose stays down.
func (b *button) blur() {
	b.down = b.latched()
	b.enter(up, datagram.Never)
}

// drop lets go at once. The repeats of a key that is still held do not ask again.
func (b *button) drop() { b.down, b.meant = false, false }

// cutOff is drop for a burst that the radio has ended.
func (b *button) cutOff(now time.Duration) {
	if b.down && b.toggles() {
		b.cutUntil = now + reaction
	}
	b.drop()
}

func (b *button) wake(now time.Duration) {
	if now < b.deadline {
		return
	}
	switch {
	case b.phase == doubtful:
		// A second press after all. That one may be held, too.
		b.down = b.meant
		b.enter(struck, b.deadline-repeatGap+repeatDelay)
		b.wake(now)
		return
	case b.phase == repeating, !b.toggles():
		b.down = false
	}
	b.enter(up, datagram.Never)
}
