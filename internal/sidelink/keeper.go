package sidelink

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"mcptt-ptt/internal/datagram"
)

// pace is the keeper's timing.
type pace struct {
	tick time.Duration
	// sleep is the gap between two ticks that is taken for a sleep of the host.
	sleep time.Duration
	// renew is how often the membership is announced again. A snooping switch
	// on a network with no querier forgets it after 260 s (RFC 3376 clause 8.4).
	renew time.Duration
}

var standardPace = pace{tick: time.Second, sleep: 3 * time.Second, renew: 30 * time.Second}

// errSource marks an address that is listed but cannot be bound, as during
// IPv6 duplicate address detection.
var errSource = errors.New("its address is not ready")

// keeper is the goroutine that opens a Conn's sockets, replaces them when the
// interface changes under them, and tells the listener. It alone writes the
// Conn's sockets and link.
type keeper struct {
	conn *Conn
	pace pace
	// wanted names the interface once a real one has been chosen: a call does
	// not move to another network because its own is out of range.
	wanted  Options
	iface   string
	at      endpoint // of the open sockets
	renewed time.Time
	told    datagram.Link
}

func (k *keeper) start() error {
	unwatch := watchInterfaces(k.conn.alert)
	polling := unwatch == nil
	if polling {
		unwatch = func() {}
	}
	outage, err := k.connect()
	if err != nil {
		unwatch()
		return err
	}
	k.told = datagram.Link{Up: true, Iface: k.iface}
	k.publish(outage)
	go func() {
		defer close(k.conn.closed)
		defer unwatch()
		defer k.disconnect()
		k.run(polling)
	}()
	return nil
}

func (k *keeper) run(polling bool) {
	ticker := time.NewTicker(k.pace.tick)
	defer ticker.Stop()
	last := wallClock()
	for {
		k.tell()
		select {
		case <-k.conn.closing:
			return
		case <-k.conn.wake:
			k.check()
		case <-ticker.C:
			gap := wallClock().Sub(last)
			if gap > k.pace.sleep {
				k.disconnect()
				k.publish(fmt.Sprintf("this computer was asleep or the program stopped for %v; rejoining", gap.Round(time.Second)))
				k.tell()
			}
			k.renew()
			if polling || k.conn.sockets == nil {
				k.check()
			}
			last = wallClock()
		}
	}
}

// wallClock goes on during a sleep, which the monotonic clock does not.
func wallClock() time.Time { return time.Now().Round(0) }

// renew leaves and joins again, which is the only way to have the system send a
// membership report. A datagram could fall between the two, so it prefers a
// moment when nobody is talking.
func (k *keeper) renew() {
	due := k.pace.renew
	if k.conn.heard.Swap(false) {
		due *= 4
	}
	if k.conn.sockets == nil || time.Since(k.renewed) < due {
		return
	}
	k.renewed = time.Now()
	if k.conn.sockets.rejoin() != nil {
		k.disconnect()
	}
}

func (k *keeper) check() {
	outage, err := k.connect()
	if _, missing := errors.AsType[*InterfaceError](err); missing {
		outage = k.iface + " is gone; waiting for it to return"
	} else if err != nil {
		outage = err.Error()
	}
	if outage != "" {
		k.disconnect()
	}
	k.publish(outage)
}

// connect makes the sockets match the interface as it is now. An outage is
// something that time can mend.
func (k *keeper) connect() (outage string, err error) {
	ifi, err := Choose(k.wanted)
	if err != nil {
		return "", err
	}
	k.iface = ifi.Name
	if ifi.Kind == Network {
		k.wanted.Iface = ifi.Name
	}
	if !ifi.Usable {
		return fmt.Sprintf("%s is %s; waiting for that to change", ifi.Name, ifi.Reason), nil
	}
	if k.conn.sockets != nil && k.at.index == ifi.Index && slices.Contains(ifi.Addrs, k.at.source) {
		return "", nil
	}
	k.disconnect()
	for _, source := range ifi.Addrs {
		k.at = endpoint{group: k.wanted.Group, index: ifi.Index, source: source, ttl: k.wanted.TTL}
		s, err := openSockets(k.at, k.conn.deliver)
		if errors.Is(err, errSource) {
			continue
		}
		if err != nil {
			return "", err
		}
		k.renewed = time.Now()
		k.conn.mu.Lock()
		k.conn.sockets, k.conn.from, k.conn.failures = s, s.from, 0
		k.conn.mu.Unlock()
		return "", nil
	}
	return fmt.Sprintf("%s is up, but %v; waiting for it", ifi.Name, errSource), nil
}

func (k *keeper) disconnect() {
	k.conn.mu.Lock()
	s := k.conn.sockets
	k.conn.sockets = nil
	k.conn.mu.Unlock()
	if s != nil {
		s.close()
	}
}

func (k *keeper) publish(outage string) {
	lastResort := k.wanted.Iface == "" && k.iface == Loopback()
	c := k.conn
	c.mu.Lock()
	defer c.mu.Unlock()
	if outage == "" && c.failures >= lastingFailure {
		outage = sendRemedy(runtime.GOOS, k.iface, c.failure)
	}
	c.link = datagram.Link{Up: outage == "", Iface: k.iface, Reason: outage}
	if c.link.Up && lastResort {
		c.link.Reason = "no network is connected, so only radios on this computer can be reached; connect one, or name it with --iface"
	}
}

func (k *keeper) tell() {
	if link := k.conn.Link(); link != k.told {
		k.told = link
		k.conn.calling.Lock()
		defer k.conn.calling.Unlock()
		k.conn.listener.LinkChanged(link)
	}
}
