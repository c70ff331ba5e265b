package trial

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/text"
)

const (
	helloEvery = 50 * time.Millisecond
	// presence is how long a hello vouches for its host.
	presence = 2 * time.Second
	// farewell is how long a host goes on saying hello after it has found a
	// disagreement, so that the other finds it too.
	farewell = time.Second
)

// meeting is how the hosts agree on the start. Each says hello until then, and
// says whether it hears all the others. Once all do, the first host sets the
// start, and every host that knows it repeats the time that is left. A delay
// can only make the start seem later, so the earliest estimate is the best.
type meeting struct {
	own hello
	// hosts are those that run this program, in the scenario's order.
	hosts     []host
	me        int
	countdown time.Duration
	timeout   time.Duration

	nextHello time.Duration
	// start is datagram.Never until it is agreed.
	start time.Duration
	// giveUp is when the meeting fails: with disagreement, if that is set.
	giveUp       time.Duration
	disagreement error
}

type host struct {
	name  string
	who   int
	heard floor.Opt[time.Duration]
	hello hello
}

func (m *meeting) present(now time.Duration, i int) bool {
	return i == m.me || m.hosts[i].heard.Set && now-m.hosts[i].heard.Value < presence
}

// absent lists the hosts that are not heard.
func (m *meeting) absent(now time.Duration) (names []string) {
	for i, h := range m.hosts {
		if !m.present(now, i) {
			names = append(names, h.name)
		}
	}
	return names
}

// receive takes another host's hello.
func (m *meeting) receive(now time.Duration, h hello) {
	i := slices.IndexFunc(m.hosts, func(known host) bool { return known.name == h.Name })
	switch {
	case h.Process == m.own.Process:
	case h.Digest != m.own.Digest || i < 0:
		m.disagree(now, fmt.Errorf("%s runs %s, which differs from %s here: give every host the same scenario, --link, --seed and --external, or another trial another --group",
			text.Excerpt(h.Name), text.Excerpt(h.File), text.Excerpt(m.own.File)))
	case i == m.me:
		m.disagree(now, fmt.Errorf("another host also plays %s: give each host its own --as", h.Name))
	default:
		m.hosts[i].heard, m.hosts[i].hello = floor.Some(now), h
		if left := h.countdown(); left > 0 && left <= m.countdown && m.disagreement == nil {
			m.start = min(m.start, now+left)
		}
	}
}

// disagree is too late once the start is set: those who count are agreed.
func (m *meeting) disagree(now time.Duration, why error) {
	if m.disagreement == nil && m.start == datagram.Never {
		m.disagreement, m.giveUp = why, now+farewell
	}
}

func (m *meeting) deadline() time.Duration { return min(m.nextHello, m.start) }

// wake gives the hello to send now, or the reason to give up.
func (m *meeting) wake(now time.Duration) (hello, error) {
	m.nextHello = now + helloEvery
	h, ready := m.own, m.disagreement == nil
	for i, other := range m.hosts {
		if !m.present(now, i) {
			h.Lacks = uint16(i + 1)
		}
		ready = ready && m.present(now, i) && other.hello.Lacks == 0
	}
	if m.start == datagram.Never && ready && m.me == 0 {
		m.start = now + m.countdown
	}
	if m.start != datagram.Never {
		h.Countdown = uint32(max((m.start - now).Microseconds(), 1))
	} else if now >= m.giveUp {
		return h, m.failure(now)
	}
	return h, nil
}

func (m *meeting) failure(now time.Duration) error {
	if m.disagreement != nil {
		return m.disagreement
	}
	if absent := m.absent(now); len(absent) > 0 {
		return fmt.Errorf("missing after %v: %s. Start each with --as NAME, the same scenario and the same --group; if it runs, try doctor on both hosts",
			m.timeout, strings.Join(absent, ", "))
	}
	for _, h := range m.hosts {
		if lacks := int(h.hello.Lacks); lacks > 0 && lacks <= len(m.hosts) {
			return fmt.Errorf("after %v %s still does not hear %s: check the firewall on %[2]s and the interface on %[3]s",
				m.timeout, h.name, m.hosts[lacks-1].name)
		}
	}
	return errors.New(m.hosts[0].name + " did not set a start in time: try again, with a longer --timeout")
}
