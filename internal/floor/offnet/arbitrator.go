package offnet

import "mcptt-ptt/internal/floor"

// This file keeps track of who else holds the floor. The standard stores one
// SSRC; we store the grantor too until the grantee is heard, and take voice from
// the grantee alone but floor messages from either (R3).

// talker is whose RTP is played: the standard's "current arbitrator".
func (m *machine) talker() floor.Opt[floor.SSRC] {
	if m.candidate.Set {
		return m.candidate
	}
	return m.current
}

func (m *machine) isArbitrator(s floor.SSRC) bool { return m.current.Is(s) || m.candidate.Is(s) }

// trusted reports whether answers from s count. Anyone's do while no SSRC is stored (R4).
func (m *machine) trusted(s floor.SSRC) bool { return m.isArbitrator(s) || !m.talker().Set }

func (m *machine) playable(s floor.SSRC) bool {
	talker := m.talker()
	return !talker.Set || talker.Value == s
}

// store makes s the one arbitrator.
func (m *machine) store(s floor.SSRC) {
	m.current, m.candidate = floor.Some(s), floor.Opt[floor.SSRC]{}
}

func (m *machine) forgetArbitrator() {
	m.current, m.candidate = floor.Opt[floor.SSRC]{}, floor.Opt[floor.SSRC]{}
	m.named, m.namedClaim = floor.Party{}, floor.Claim{}
}

// adopt completes a hand-over when the grantee, or anyone if no SSRC is stored,
// acts as the arbitrator.
func (m *machine) adopt(sender floor.SSRC) {
	if m.playable(sender) {
		m.store(sender)
	}
}

// play has an RTP packet played, whose sender is thereby the arbitrator.
func (m *machine) play(sender floor.SSRC) {
	m.store(sender)
	m.out.Play = true
	m.start(t203)
	m.start(t230)
}

// noteTaker stores whoever a Floor Taken names.
func (m *machine) noteTaker(e event) {
	m.store(e.taker())
	user := e.msg.User
	if user == "" {
		user = e.msg.GrantedParty
	}
	m.show(floor.Party{SSRC: e.taker(), User: user}, e.msg)
}

// noteGrantee stores whoever a Floor Granted to another user names.
func (m *machine) noteGrantee(e event) {
	grantee := e.msg.Subject
	switch {
	case !grantee.Set:
		// The next RTP decides.
		m.current, m.candidate = grantee, grantee
	case grantee.Value == e.from:
		m.store(e.from)
	default:
		m.current, m.candidate = floor.Some(e.from), grantee
	}
	m.show(floor.Party{SSRC: grantee.Value, User: e.msg.User}, e.msg)
}

// show names the talker, and tells the user of a broadcast once (7.2.3.6.8).
func (m *machine) show(talker floor.Party, msg *floor.Message) {
	if msg.Indicator.Value.Has(floor.BroadcastBit) && (m.named != talker || m.namedClaim != msg.Claim()) {
		m.tellOf(floor.BroadcastCall, talker)
	}
	m.named, m.namedClaim = talker, msg.Claim()
}

func (m *machine) party(s floor.SSRC) floor.Party {
	if m.named.SSRC == s {
		return m.named
	}
	return floor.Party{SSRC: s}
}

// talkerClaim is what the talker holds the floor with, as far as a message said.
func (m *machine) talkerClaim() floor.Claim {
	if m.talker().Is(m.named.SSRC) {
		return m.namedClaim
	}
	return floor.Claim{}
}
