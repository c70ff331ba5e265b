//go:build !linux || portable

package unicast

import (
	"errors"
	"net"
	"net/netip"
	"sync"
	"time"

	"mcptt-ptt/internal/datagram"
)

// sendPatience bounds the wait for room in a full send buffer.
const sendPatience = 20 * time.Millisecond

// driver has a reader for each port, so datagrams that arrive on two ports at
// almost the same time may swap places.
type driver struct {
	readers sync.WaitGroup
	turn    sync.Mutex
}

func (p *Ports) start(deliver func(datagram.Datagram)) error {
	for ch, conn := range p.conns {
		p.readers.Go(func() {
			buffer := make([]byte, 1<<16)
			for {
				n, from, err := conn.ReadFromUDPAddrPort(buffer)
				if errors.Is(err, net.ErrClosed) {
					return
				}
				if err == nil {
					p.turn.Lock()
					deliver(datagram.Datagram{Channel: datagram.Channel(ch), From: from, Payload: buffer[:min(n, datagram.MaxSize)]})
					p.turn.Unlock()
				}
			}
		})
	}
	return nil
}

func (p *Ports) stop() {
	for _, conn := range p.conns {
		_ = conn.Close() // which ends its reader
	}
	p.readers.Wait()
}

// Send is for one caller at a time, after Start.
func (p *Ports) Send(ch datagram.Channel, to netip.AddrPort, payload []byte) error {
	if len(p.conns) == 0 {
		return net.ErrClosed
	}
	if zone := p.Local.Addr().Zone(); zone != "" {
		to = netip.AddrPortFrom(to.Addr().WithZone(zone), to.Port())
	}
	if err := p.conns[ch].SetWriteDeadline(time.Now().Add(sendPatience)); err != nil {
		return err
	}
	_, err := p.conns[ch].WriteToUDPAddrPort(payload, to)
	return err
}
