package protect

import (
	"bytes"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/datagram"
)

// probe keeps all that comes out of a layer.
type probe struct {
	datagram.Layer
	down, up [][]byte
	warnings []string
	// react, if set, is the radio.
	react datagram.Handler
}

func newProbe(build func(Warn) datagram.Layer) *probe {
	p := new(probe)
	p.Layer = build(func(_ time.Duration, text string) { p.warnings = append(p.warnings, text) })
	p.Connect(
		func(_ time.Duration, d datagram.Datagram) { p.down = append(p.down, bytes.Clone(d.Payload)) },
		func(now time.Duration, d datagram.Datagram) {
			if p.up = append(p.up, bytes.Clone(d.Payload)); p.react != nil {
				p.react(now, d)
			}
		})
	return p
}

func keyed(opts Options) *probe {
	return newProbe(func(warn Warn) datagram.Layer {
		opts.Sealer, opts.Warn = NewSealer(testKey), warn
		return NewLayer(opts)
	})
}

func (p *probe) hear(now time.Duration, packets ...[]byte) {
	for _, packet := range packets {
		lent := bytes.Clone(packet)
		p.Receive(now, datagram.Datagram{From: netip.MustParseAddrPort("192.0.2.7:5004"), Payload: lent})
		clear(lent)
	}
}

func talk(t *testing.T, key *Key) [][]byte {
	s := NewSealer(key)
	return [][]byte{seal(t, s, voice(1, 1)), seal(t, s, voice(1, 2)), seal(t, s, request(1))}
}

func TestAWrongOrMissingKeyIsNamed(t *testing.T) {
	other, _ := NewKey(0x0abcdef0, [SecretSize]byte{1}, [SecretSize]byte{})
	sameID, _ := NewKey(testKey.id, [SecretSize]byte{1}, [SecretSize]byte{})
	for want, c := range map[string]struct {
		listener *probe
		packets  [][]byte
	}{
		"wrong key: 192.0.2.7 uses key 0abcdef0 and this is key 00112233": {keyed(Options{}), talk(t, other)},
		"wrong key or forgery: packets from 192.0.2.7":                    {keyed(Options{}), talk(t, sameID)},
		"missing key: 192.0.2.7 sends unprotected":                        {keyed(Options{}), [][]byte{voice(1, 1), request(1), nil}},
		"missing key: 192.0.2.7 sends protected":                          {newProbe(NewKeyless), talk(t, testKey)},
	} {
		p := c.listener
		p.hear(0, c.packets...)
		p.Wake(time.Second)
		if len(p.up) != 0 || len(p.warnings) != 1 || !strings.HasPrefix(p.warnings[0], want) {
			t.Errorf("%d packets got through, with warnings %q; want %q", len(p.up), p.warnings, want)
		}
		if p.hear(repeatWarning, c.packets...); len(p.warnings) != 2 || !strings.HasSuffix(p.warnings[1], "packets so far)") {
			t.Errorf("later warnings: %q", p.warnings)
		}
	}
}

func TestOwnPacketsAreNotHeardAgain(t *testing.T) {
	p := keyed(Options{})
	p.Send(0, datagram.Datagram{Payload: request(1)})
	p.Send(0, datagram.Datagram{Payload: []byte("neither RTP nor RTCP")})
	p.hear(time.Minute, p.down...)
	if len(p.down) != 1 || len(p.up) != 0 || len(p.warnings) != 2 || !strings.HasPrefix(p.warnings[1], "replay") {
		t.Errorf("%d sent, %d heard, warnings %q", len(p.down), len(p.up), p.warnings)
	}
}

func TestMarksAreSavedWhileThereIsTraffic(t *testing.T) {
	var saved []Mark
	p, call := keyed(Options{Save: func(m []Mark) { saved = append(saved, m...) }}), talk(t, testKey)
	p.hear(time.Second, call...)
	if p.Deadline() != time.Second+saveInterval {
		t.Fatalf("deadline is %v", p.Deadline())
	}
	p.Wake(p.Deadline())
	restarted := keyed(Options{Heard: saved})
	restarted.hear(0, call...)
	if len(p.up) != len(call) || p.Deadline() != datagram.Never || len(restarted.up) != 0 {
		t.Errorf("heard %d, then %d; deadline %v", len(p.up), len(restarted.up), p.Deadline())
	}
}

func TestARelayForwardsTheTalkersOwnProtection(t *testing.T) {
	server, listener := keyed(Options{Relay: true}), keyed(Options{})
	server.react = func(now time.Duration, d datagram.Datagram) {
		server.Send(now, datagram.Datagram{Payload: request(9)})
		server.Send(now, d)
	}
	sealed := talk(t, testKey)[0]
	server.hear(0, sealed)
	listener.hear(0, server.down...)
	if !bytes.Equal(server.down[1], sealed) || !slices.EqualFunc(listener.up, [][]byte{request(9), voice(1, 1)}, bytes.Equal) {
		t.Errorf("sent %x, heard %x", server.down, listener.up)
	}
}

func TestWithoutAKeyPlainTrafficPassesWholeAndInOrder(t *testing.T) {
	chance, p := rand.NewChaCha8([32]byte{}), newProbe(NewKeyless)
	var sent [][]byte
	var held int
	for n := range 30000 {
		packet := voice(uint32(n/3), uint16(n))
		_, _ = chance.Read(packet[rtpHeaderSize:])
		if n%7 == 0 {
			clear(packet[len(packet)-n%13:]) // padding
		}
		if n%3 == 2 { // a long floor message, which ends in anything
			packet[1], packet[2], packet[3] = 204, 0, byte(len(packet)/4-1)
			copy(packet[4:], packet[8:12])
		}
		sent = append(sent, packet)
		if p.hear(0, packet); len(p.up) < len(sent) {
			held++
		}
	}
	if !slices.EqualFunc(p.up, sent, bytes.Equal) || len(p.warnings) > 0 || held == 0 || held > 100 {
		t.Errorf("%d of %d passed, %d after a wait; warnings %q", len(p.up), len(sent), held, p.warnings)
	}
}

func TestGarbageIsNotTakenForAMissingKey(t *testing.T) {
	chance, p, packet := rand.NewChaCha8([32]byte{}), newProbe(NewKeyless), make([]byte, 80)
	for range 200_000 {
		_, _ = chance.Read(packet)
		p.hear(0, packet)
		p.up = nil
	}
	if len(p.warnings) > 0 {
		t.Errorf("warnings %q", p.warnings)
	}
}

func TestALonePacketThatLooksProtectedIsLetThroughInTheEnd(t *testing.T) {
	p := newProbe(NewKeyless)
	p.hear(0, talk(t, testKey)[0])
	if p.Wake(p.Deadline()); len(p.up) != 1 || p.Deadline() != datagram.Never {
		t.Errorf("%d passed, deadline %v", len(p.up), p.Deadline())
	}
}
