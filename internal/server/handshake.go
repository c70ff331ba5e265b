package server

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"slices"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/join"
)

// cookiePeriod is how often cookies change. One of the period before still
// counts, so a member that gets each Welcome is never challenged again.
const cookiePeriod = 2 * join.KeepAlive

// handshake keeps no state for a Hello until its cookie is right.
func (n *Node) handshake(d datagram.Datagram) {
	msg, ok := join.Parse(d.Payload)
	m := n.at[d.Channel][d.From]
	switch {
	case ok && msg.Kind == join.Bye && m != nil:
		if !m.listed && m.token == msg.Token {
			n.remove(m, "left")
		}
		return
	case !ok || msg.Kind != join.Hello || msg.User == "":
		n.totals.Ignored++
		return
	}

	period := int64(n.now / cookiePeriod)
	answer := join.Message{Kind: join.Welcome, SSRC: n.cfg.Settings.Floor.Self.SSRC, Token: msg.Token, Cookie: n.cookie(period, d, msg.Token)}
	before := n.cookie(period-1, d, msg.Token)
	switch {
	case m != nil && m.listed:
		n.greetListed(m, d.Channel, &msg)
	case !hmac.Equal(msg.Cookie[:], answer.Cookie[:]) && !hmac.Equal(msg.Cookie[:], before[:]):
		answer.Kind = join.Challenge
	default:
		if answer.Reason = n.admit(d, &msg); answer.Reason != 0 {
			answer.Kind = join.Refusal
			n.warn(refusalWarning, "%v at %v is refused, because %v", msg.User, d.From.Addr(), answer.Reason)
		}
	}
	answer.Interval = min(join.KeepAlive, n.cfg.Settings.Serving.MemberTimeout/3)
	n.send(d.Channel, d.From, answer.Marshal())
}

func (n *Node) cookie(period int64, d datagram.Datagram, token join.Token) join.Cookie {
	input := binary.BigEndian.AppendUint64([]byte{byte(d.Channel)}, uint64(period))
	input, _ = d.From.AppendBinary(append(input, token[:]...)) // which cannot fail
	mac := hmac.New(sha256.New, n.cfg.Secret[:])
	mac.Write(input)
	return join.Cookie(mac.Sum(nil))
}

// greetListed tells a listed radio that has just started who has the floor.
func (n *Node) greetListed(m *member, ch datagram.Channel, hello *join.Message) {
	if ch == datagram.Floor && m.token != hello.Token && m.mayTalk(n.now, ch) {
		m.token, m.NoQueueing = hello.Token, !hello.Queueing
		n.floor.Remind(&m.Member)
	}
}

// admit takes a port that has just proved itself, or says why not.
func (n *Node) admit(d datagram.Datagram, hello *join.Message) join.Reason {
	m := n.byToken[hello.Token]
	if other := n.at[d.Channel][d.From]; other != nil && other != m {
		n.remove(other, "has been replaced at its address")
	}
	if m == nil {
		if reason := n.objection(hello); reason != 0 {
			return reason
		}
		m = n.add(floor.Party{SSRC: hello.SSRC, User: hello.User})
		m.token, m.NoQueueing, n.byToken[hello.Token] = hello.Token, !hello.Queueing, m
	}
	n.bind(m, d.Channel, d.From, n.now+n.cfg.Settings.Serving.MemberTimeout)
	if d.Channel == datagram.Floor && !m.inCall {
		n.enter(m)
	}
	return 0
}

func (n *Node) objection(hello *join.Message) join.Reason {
	s := &n.cfg.Settings.Serving
	entry, known := n.known[hello.User]
	switch {
	case !s.Open && (!known || entry.Address.IsValid()):
		return join.NotListed
	case len(n.members) >= s.MaxMembers:
		return join.Full
	case hello.SSRC == n.cfg.Settings.Floor.Self.SSRC,
		slices.ContainsFunc(n.members, func(m *member) bool { return !m.listed && m.SSRC == hello.SSRC && m.User != hello.User }):
		return join.SSRCInUse
	}
	return 0
}
