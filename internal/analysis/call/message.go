package call

import (
	"net/netip"
	"time"

	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/floor"
)

const (
	// overtaking is how far a floor message and the voice that belongs with it
	// are taken to drift apart on their way.
	overtaking = 500 * time.Millisecond
	// fanOut is the time in which a server sends one message to all its members.
	fanOut   = 100 * time.Millisecond
	maxPorts = 1024
)

// Envelope is how a floor message travelled.
type Envelope struct {
	report.Place
	From, To   netip.AddrPort
	FromServer bool
	// Size is that of the datagram.
	Size int
}

// Message takes a floor message. It returns nil for one that adds nothing.
func (c *Call) Message(e Envelope, msg *floor.Message) *Message {
	from := c.Radio(msg.SSRC, e.From.Addr())
	if from == nil || e.FromServer && c.isCopy(e, msg) {
		return nil
	}
	m := &Message{Place: e.Place, Message: *msg, From: from, size: 256 + e.Size + 64*len(msg.Queue)}
	c.identify(e, m)
	from.Messages++
	c.Report.Messages++
	c.Messages, c.recentBytes = append(c.Messages, m), c.recentBytes+m.size

	step := report.Step{Place: e.Place, From: from.Ref, Text: msg.String()}
	if m.To != nil && m.To != from {
		step.To = m.To.Ref
	}
	c.Step(step)
	c.followFloor(m)
	c.followRequests(m)
	return m
}

// isCopy reports whether a server has just told another member the same.
func (c *Call) isCopy(e Envelope, msg *floor.Message) bool {
	if msg.Type != floor.Taken && msg.Type != floor.Idle {
		return false
	}
	for i := len(c.Messages) - 1; i >= 0 && e.At()-c.Messages[i].At() < fanOut; i-- {
		if m := c.Messages[i]; m.Type == msg.Type && m.Sequence == msg.Sequence && m.Subject == msg.Subject {
			return true
		}
	}
	return false
}

// identify learns what m says about radios, and finds whom it concerns.
func (c *Call) identify(e Envelope, m *Message) {
	if _, known := c.byPort[e.From]; known || len(c.byPort) < maxPorts {
		c.byPort[e.From] = m.From
	}
	if id := m.Sender(); id != "" && m.From.User != "" && id != m.From.User {
		m.From.Shared = true
	}
	if e.FromServer && !m.From.Server && m.From.User == "" {
		m.From.Server = true
		c.rename(m.From, "server")
	}
	if to := c.byPort[e.To]; c.onNetwork() && to != nil && m.Type != floor.Taken && m.Type != floor.Idle {
		m.To = to
		// From Release 18 the server chooses the SSRC of the grantee's voice.
		if m.Type == floor.Granted && m.Subject.Set && c.bySSRC[m.Subject.Value] == nil && take(&c.room.Radios) {
			c.bySSRC[m.Subject.Value] = to
		}
	}
	m.Parties(c.Name)
	switch {
	case m.To != nil:
	case m.Subject.Set && (m.Type == floor.Granted || m.Type == floor.PositionInfo):
		m.To = c.Radio(m.Subject.Value, netip.Addr{})
	default:
		m.To = c.byUser[m.Addressee()]
	}
}

// followFloor ties m to the bursts that it opens and closes.
func (c *Call) followFloor(m *Message) {
	switch m.Type {
	case floor.Taken:
		taker := m.From
		if m.From.Server {
			if taker = c.byUser[m.GrantedParty]; m.Subject.Set {
				taker = c.bySSRC[m.Subject.Value]
			}
			c.closeAllBut(taker, m)
		}
		c.opens(taker, m)
	case floor.Granted:
		if m.To != m.From {
			c.closes(m.From, m)
		}
		c.opens(m.To, m)
	case floor.Release:
		c.closes(m.From, m)
	case floor.Revoke:
		c.closes(m.To, m)
	case floor.Idle:
		c.closeAllBut(nil, m)
	case floor.Request:
		if b := m.From.burst; b != nil && m.At()-b.At() > overtaking {
			m.From.moved = true
		}
		if o := m.From.opening; o != nil && m.At()-o.At() > overtaking {
			m.From.opening = nil // it has missed or passed up that grant
		}
	default:
	}
}

func (c *Call) opens(r *Radio, m *Message) {
	if r == nil {
		return
	}
	b := r.burst
	if b != nil && b.Closing == nil && m.At()-b.At() < overtaking {
		if b.Opening == nil {
			b.Opening = m
		}
		return
	}
	if b != nil {
		b.broken = true
	}
	// Of a grant and its repeats, the first counts.
	if o := r.opening; o == nil || m.At()-o.At() > overtaking || m.Type == floor.Taken && !m.From.Server {
		r.opening = m
	}
	r.moved = true
}

func (c *Call) closes(r *Radio, m *Message) {
	if r == nil {
		return
	}
	r.moved = true
	if b := r.burst; b != nil && (b.Closing == nil || b.Last()-b.Closing.At() > overtaking) {
		b.Closing = m
	}
	if m.From == r || r.opening != nil && m.At()-r.opening.At() > overtaking {
		r.opening = nil
	}
}

func (c *Call) closeAllBut(talker *Radio, m *Message) {
	for _, b := range c.open {
		if b.By != talker {
			c.closes(b.By, m)
		}
	}
}
