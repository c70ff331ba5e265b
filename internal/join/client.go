package join

import (
	"fmt"
	"net/netip"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
)

const (
	// KeepAlive is the longest time between Hellos. RFC 6263 asks for 15 s or less.
	KeepAlive = 5 * time.Second
	// Patience is how long a server may be silent before that is reported.
	Patience = 3 * time.Second

	// An unanswered Hello is repeated after retry, and once patience is lost after slowRetry.
	retry     = 250 * time.Millisecond
	slowRetry = time.Second
)

// Config is all that a Client is made of.
type Config struct {
	Self     floor.Party
	Queueing bool
	Token    Token
	// Server gives the addresses to name in a report.
	Server func(datagram.Channel) netip.AddrPort
	// Link is told when the server goes silent or refuses, and when that ends.
	// It is never called from Send.
	Link func(now time.Duration, l datagram.Link)
}

// Client is the radio's side of the handshake, as a datagram.Layer. It holds
// nothing back, so it also suits a server that never answers a Hello.
type Client struct {
	datagram.Pass
	cfg   Config
	ports [datagram.Channels]port

	// ours is set once the server has answered a Hello.
	ours bool
	// heard is when it last sent anything.
	heard   floor.Opt[time.Duration]
	refusal Reason
	outage  string
	left    bool

	// early is the last floor message, if the server cannot have known us when it was sent.
	early   []byte
	earlyAt time.Duration
}

type port struct {
	cookie   Cookie
	welcomed bool
	due      time.Duration // of the next Hello
	// waiting is when the oldest Hello went out that nothing has followed.
	waiting floor.Opt[time.Duration]
}

// NewClient returns a client whose first Hellos are due at once.
func NewClient(cfg Config) *Client { return &Client{cfg: cfg} }

// Send implements datagram.Layer.
func (c *Client) Send(now time.Duration, d datagram.Datagram) {
	c.sayHello(now)
	if d.Channel == datagram.Floor {
		c.early = c.early[:0]
		if p := &c.ports[datagram.Floor]; !p.welcomed && p.cookie == (Cookie{}) {
			c.early, c.earlyAt = append(c.early, d.Payload...), now
		}
	}
	c.Down(now, d)
}

// Receive implements datagram.Layer.
func (c *Client) Receive(now time.Duration, d datagram.Datagram) {
	if !Is(d.Payload) {
		c.heard, c.ports[d.Channel].waiting.Set = floor.Some(now), false
		if c.outage != "" {
			c.judge(now)
		}
		c.Up(now, d)
		return
	}
	if m, ok := Parse(d.Payload); ok && m.Token == c.cfg.Token && m.Kind != Hello && m.Kind != Bye && !c.left {
		c.answered(now, d.Channel, &m)
		c.judge(now)
	}
}

func (c *Client) answered(now time.Duration, ch datagram.Channel, m *Message) {
	p := &c.ports[ch]
	c.ours, c.heard, p.waiting.Set = true, floor.Some(now), false
	switch m.Kind {
	case Challenge:
		if m.Cookie == p.cookie {
			return
		}
		p.cookie, p.welcomed = m.Cookie, false
		c.hello(now, ch)
		// A press straight after the start need not wait for T101.
		if ch == datagram.Floor && len(c.early) > 0 && now-c.earlyAt < slowRetry {
			c.Down(now, datagram.Datagram{Channel: ch, Payload: c.early})
			c.early = c.early[:0]
		}
	case Welcome:
		p.cookie, p.welcomed, c.refusal = m.Cookie, true, 0
		p.due = now + min(max(m.Interval, retry), KeepAlive)
	case Refusal:
		p.cookie, p.welcomed, c.refusal = m.Cookie, false, m.Reason
		p.due = now + slowRetry
	default:
	}
}

// foreign reports whether the server works without the handshake. Its silence
// means nothing, since an idle floor needs no messages.
func (c *Client) foreign() bool { return c.heard.Set && !c.ours }

func (c *Client) sayHello(now time.Duration) {
	for ch := range datagram.Channel(datagram.Channels) {
		if c.ports[ch].due <= now && !c.left {
			c.hello(now, ch)
		}
	}
}

func (c *Client) hello(now time.Duration, ch datagram.Channel) {
	p := &c.ports[ch]
	p.waiting = floor.Some(p.waiting.Or(now))
	switch {
	case c.foreign():
		p.due = now + KeepAlive
	case p.silent(now):
		p.due = now + slowRetry
	default:
		p.due = now + retry
	}
	c.say(now, ch, Message{Kind: Hello, User: c.cfg.Self.User, Queueing: c.cfg.Queueing})
}

func (c *Client) say(now time.Duration, ch datagram.Channel, m Message) {
	m.SSRC, m.Token, m.Cookie = c.cfg.Self.SSRC, c.cfg.Token, c.ports[ch].cookie
	c.Down(now, datagram.Datagram{Channel: ch, Payload: m.Marshal()})
}

func (p *port) silent(now time.Duration) bool {
	return p.waiting.Set && now-p.waiting.Value >= Patience
}

// judge reports a change in the server's condition.
func (c *Client) judge(now time.Duration) {
	if outage := c.diagnose(now); outage != c.outage {
		c.outage = outage
		c.cfg.Link(now, datagram.Link{Up: outage == "", Reason: outage})
	}
}

// diagnose keeps to its first finding until every port is answered, since the
// ports fall silent and come back one by one.
func (c *Client) diagnose(now time.Duration) string {
	server := c.cfg.Server(datagram.Voice)
	if c.refusal != 0 {
		return fmt.Sprintf("the server at %s refuses this radio, because %v", server, c.refusal)
	}
	silent := -1
	for ch, p := range c.ports {
		if p.silent(now) {
			silent = ch
		}
	}
	switch {
	case silent < 0 || c.foreign():
		return ""
	case c.outage != "":
		return c.outage
	case c.heard.Set && c.heard.Value > c.ports[silent].waiting.Value:
		ch := datagram.Channel(silent)
		return fmt.Sprintf("the server does not answer on its %v port, %s: open that UDP port in the firewall", ch, c.cfg.Server(ch))
	}
	return fmt.Sprintf("the server at %s does not answer: check that it runs, its address, "+
		"the firewall (three UDP ports), and that --key-file is the same at both ends", server)
}

// Deadline implements datagram.Layer.
func (c *Client) Deadline() time.Duration {
	if c.left {
		return datagram.Never
	}
	return min(c.ports[0].due, c.ports[1].due, c.ports[2].due)
}

// Wake implements datagram.Layer.
func (c *Client) Wake(now time.Duration) {
	c.sayHello(now)
	c.judge(now)
}

// Leave frees this radio's place at once. The client sends nothing afterwards.
func (c *Client) Leave(now time.Duration) {
	if c.ours && !c.left {
		c.say(now, datagram.Floor, Message{Kind: Bye})
	}
	c.left = true
}
