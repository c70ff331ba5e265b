package unicast

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/lab"
)

func TestMain(m *testing.M) { lab.Main(m) }

type inbox chan datagram.Datagram

func (in inbox) Received(d datagram.Datagram) {
	d.Payload = append([]byte(nil), d.Payload...)
	in <- d
}

func (inbox) LinkChanged(datagram.Link) {}

func (in inbox) next(t *testing.T) (d datagram.Datagram) {
	t.Helper()
	select {
	case d = <-in:
	case <-time.After(lab.Patience):
		t.Fatal("nothing came")
	}
	return d
}

func listen(t *testing.T) (*Ports, inbox) {
	t.Helper()
	ports, err := Listen(Address{AddrPort: netip.MustParseAddrPort("127.0.0.1:0")})
	in := make(inbox, 8)
	if err == nil {
		t.Cleanup(ports.Close)
		err = ports.Start(in.Received)
	}
	if err != nil {
		t.Fatal(err)
	}
	return ports, in
}

func TestConnTalksToItsServerOnly(t *testing.T) {
	server, atServer := listen(t)
	stranger, _ := listen(t)
	atRadio := make(inbox, 8)
	conn, err := Open(server.Local, 0, atRadio)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	for ch := range datagram.Channel(datagram.Channels) {
		from, to := conn.Route(ch)
		_ = conn.Send(ch, []byte("up"))
		if d := atServer.next(t); d.Channel != ch || d.From != from || d.To != to {
			t.Errorf("the server got %+v, want it from %v to %v", d, from, to)
		}
		_ = stranger.Send(ch, from, []byte("a stranger"))
		_ = server.Send((ch+1)%datagram.Channels, from, []byte("another port"))
		_ = server.Send(ch, from, []byte("down"))
		if d := atRadio.next(t); d.Channel != ch || string(d.Payload) != "down" {
			t.Errorf("the radio got %q on %v", d.Payload, d.Channel)
		}
	}
	if _ = conn.Close(); conn.Send(datagram.Voice, nil) == nil {
		t.Error("a closed connection sends")
	}
}

func TestFixedPorts(t *testing.T) {
	taken, _ := listen(t)
	port := taken.Local.Port()
	if _, err := Listen(taken.Local); !strings.Contains(fmt.Sprint(err), fmt.Sprintf("port %d is in use", port)) {
		t.Errorf("got %v", err)
	}
	taken.Close()
	conn, err := Open(Address{netip.MustParseAddrPort("127.0.0.1:5004"), 7000}, port, make(inbox))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	if from, to := conn.Route(datagram.Floor); from.Port() != port+2 || to.Port() != 7000 {
		t.Errorf("floor control goes from %v to %v", from, to)
	}
}
