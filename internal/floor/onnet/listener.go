package onnet

import (
	"time"

	"mcptt-ptt/internal/floor"
)

// straggleTime is how long a talker's last packets may trail the floor message
// that ends the burst, since the two take different ports.
const straggleTime = 250 * time.Millisecond

// listener is what the participant knows of others' use of the floor.
type listener struct {
	sequence sequence
	talker   floor.Opt[floor.Party]
	callType floor.CallType
	// unheard is set while Floor Taken has named a talker but not its SSRC.
	unheard bool
	// forbidden is a Permission to Request the Floor of 0.
	forbidden bool

	previous      floor.SSRC
	straggleUntil time.Duration
}

// straggles reports whether RTP is the tail of the burst that has just ended.
// It is played, but must neither show a talker nor stop T100 or T101 (H15).
func (m *machine) straggles(from floor.SSRC) bool {
	return !m.set.Strict && from == m.previous && m.timers.Now() < m.straggleUntil
}

func (m *machine) play(from floor.SSRC) {
	switch {
	case m.unheard:
		m.talker.Value.SSRC, m.unheard = from, false
	case !m.talker.Set || m.talker.Value.SSRC != from:
		m.endBurst()
		m.talker = floor.Some(floor.Party{SSRC: from})
	}
	m.out.Play = true
	m.timers.Start(t103, m.set.T103)
}

func (m *machine) endBurst() {
	if m.talker.Set && !m.unheard {
		m.previous, m.straggleUntil = m.talker.Value.SSRC, m.timers.Now()+straggleTime
	}
	m.talker, m.callType, m.unheard = floor.Opt[floor.Party]{}, floor.Normal, false
	m.timers.Stop(t103)
}

// showIdle acts on a Floor Idle.
func (m *machine) showIdle() {
	m.endBurst()
	m.forbidden = false
	m.timers.Stop(t12)
}

// showTalker acts on a Floor Taken.
func (m *machine) showTalker(msg *floor.Message) {
	m.forbidden = msg.MayRequest.Is(false)
	m.timers.Stop(t12)
	if m.namesMe(msg) {
		m.endBurst()
		return
	}
	was := m.callType
	if !m.namesTalker(msg) {
		m.endBurst()
		was = floor.Normal
		m.talker, m.unheard = floor.Some(floor.Party{SSRC: msg.Subject.Value}), !msg.Subject.Set
		if m.unheard || msg.Subject.Is(m.previous) {
			m.straggleUntil = 0 // it may be the same talker again
		}
	}
	if msg.GrantedParty != "" {
		m.talker.Value.User = msg.GrantedParty
	}
	m.callType = msg.Indicator.Value.CallType()
	if m.callType != was && msg.Indicator.Value.Has(floor.BroadcastBit) {
		m.tell(floor.BroadcastCall)
	}
	m.timers.Start(t103, m.set.T103)
}

func (m *machine) namesMe(taken *floor.Message) bool {
	if taken.Subject.Set {
		return taken.Subject.Value == m.voice
	}
	return taken.GrantedParty != "" && taken.GrantedParty == m.set.Self.User
}

// namesTalker reports whether a Floor Taken is about the burst being played.
func (m *machine) namesTalker(taken *floor.Message) bool {
	if taken.Subject.Set {
		return m.talker.Set && !m.unheard && taken.Subject.Value == m.talker.Value.SSRC
	}
	known := m.talker.Value.User
	return m.talker.Set && (known == "" || known == taken.GrantedParty)
}
