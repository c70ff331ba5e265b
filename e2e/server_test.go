package e2e

import (
	"fmt"
	"net/netip"
	"os"
	"strings"
	"testing"

	"github.com/pion/rtp"

	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/lab"
)

func startServer(h *lab.Host, addr netip.Addr, flags ...string) (server *lab.Radio, address string) {
	address = netip.AddrPortFrom(addr, 5004).String()
	return h.Radio(append([]string{"server", "--listen", address}, flags...)...), address
}

func stopServer(server *lab.Radio) {
	server.Signal(os.Interrupt)
	server.Succeed()
}

// member starts a radio and waits until the server has told it of the floor.
func member(h *lab.Host, address string, flags ...string) *lab.Radio {
	r := h.Talk(append([]string{"--server", address}, flags...)...)
	r.Await("received")
	return r
}

func TestServerCallIsHeardDecodedAndAnalysed(t *testing.T) {
	t.Parallel()
	lab.Need(t, "tshark", "dumpcap")
	lan := lab.NewLAN(t)
	hub := lan.Host("hub")
	stopTap := tap(t, hub)
	own, heard, words := tempFile(t, "server.pcapng"), tempFile(t, "heard.wav"), newPhrase(t, gateBlocked)
	server, address := startServer(hub, hub.Addr, "--ack", "--pcap", own)
	alice := member(lan.Host("alice"), address, "--input", words.path)
	bob := member(lan.Host("bob"), address, "--output", heard)
	carol := member(lan.Host("carol"), address, "--queueing=false")

	takeFloor(alice)
	bob.Await("talker", "talker~alice")
	bob.Do("press")
	bob.AwaitState("queued")
	bob.Do("position")
	carol.Do("press")
	carol.Await("notice", "notice=denied")
	words.finish(alice)
	bob.AwaitState("has-permission")
	carol.Do("release", "call-type emergency", "press")
	bob.Await("notice", "notice=revoked", "cause=4")
	carol.AwaitState("has-permission")
	carol.Do("release")
	alice.Await("received", "message=floor-idle")
	for _, r := range []*lab.Radio{bob, carol, alice} {
		r.Quit()
	}
	server.Await("info", "text=alice left")
	stopServer(server)
	words.mustBeIn(t, heard)
	if len(bob.Find("summary", "peers~alice", `peers~"reports":true`)) != 1 {
		t.Errorf("no reports reached bob: %v", bob.Find("summary"))
	}

	wire := stopTap()
	// Everything either side sends has one of the server's ports.
	decode := []string{"-n", "-r", wire, "-d", "udp.port==5004,rtp", "-d", "udp.port==5005-5006,rtcp"}
	tshark := func(filter string, more ...string) string {
		return lab.Here(t).Run("tshark", append(append(decode, "-Y", "udp.port in {5004..5006} && ("+filter+")"), more...)...)
	}
	if bad := tshark(`!(rtp || rtcp) || _ws.malformed || _ws.expert.severity >= "Warning"`); bad != "" {
		t.Errorf("tshark objects to:\n%s", bad)
	}
	subtypes := strings.Fields(tshark(`rtcp.app.name == "MCPT"`, "-T", "fields", "-e", "rtcp.app.subtype"))
	if got := distinct(subtypes); got != "0 10 17 18 19 21 25 4 6 8" {
		t.Errorf("tshark saw the subtypes %s", got)
	}
	for _, path := range []string{wire, own} {
		report := lab.Here(t).Run(lab.Program(t), "analyze", path)
		if !strings.Contains(report, "on-network") || !strings.Contains(report, "carol") {
			t.Errorf("analyze says:\n%s", report)
		}
	}
}

func TestServerThatIsAbsentThenComesThenGoes(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	hub := lan.Host("hub")
	alice := lan.Host("alice").Talk("--server", netip.AddrPortFrom(hub.Addr6, 5004).String())
	alice.Do("press")
	alice.Await("notice", "notice=no-server")
	lab.Eventually(t, "a warning", func() bool { return len(alice.Find("warning", "text~does not answer")) > 0 })

	server, _ := startServer(hub, hub.Addr6)
	alice.Await("info", "text~up again on eth0")
	server.Await("info", "text~alice joined")
	alice.Do("release", "press")
	alice.Await("notice", "notice=denied", "cause=3")
	stopServer(server)
	alice.Await("warning", "text~does not answer")
	alice.Quit()
}

func TestServerListensOnLoopbackUnlessTold(t *testing.T) {
	t.Parallel()
	hub := lab.NewLAN(t).Host("hub")
	server := hub.Radio("server")
	if sockets := hub.Run("ss", "-Hlun"); strings.Count(sockets, "\n") != 3 || strings.Count(sockets, "127.0.0.1:500") != 3 {
		t.Errorf("it listens on:\n%s", sockets)
	}
	second := hub.Start(lab.Program(t), "server")
	if second.Wait() != 1 || !strings.Contains(second.Stderr(), "port 5004 is in use") {
		t.Errorf("a second server says %q", second.Stderr())
	}
	stopServer(server)
}

func TestServerWithAKeyAdmitsOnlyThoseWhoHaveIt(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	hub, key := lan.Host("hub"), tempFile(t, "call.key")
	hub.Run(lab.Program(t), "keygen", key)
	server, address := startServer(hub, hub.Addr, "--key-file", key)
	outsider := lan.Host("outsider").Talk("--server", address)
	alice, bob := member(lan.Host("alice"), address, "--key-file", key), member(lan.Host("bob"), address, "--key-file", key)
	takeFloor(alice)
	alice.Do("wait 500ms", "release")
	if burst := bob.Await("burst", "talker~alice"); burst.Number("packets") == 0 {
		t.Errorf("bob heard %v", burst)
	}
	outsider.Await("warning", "text~--key-file")
	if joined := server.Find("info", "text~joined"); len(joined) != 2 {
		t.Errorf("joined: %v", joined)
	}
}

// The server here is the test: it knows the radio's ports beforehand, and
// nothing of the handshake.
func TestRadioWorksWithAPlainServer(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	hub, host := lan.Host("hub"), lan.Host("alice")
	var ports [3]*lab.Socket
	for i := range ports {
		ports[i] = hub.Listen(netip.AddrPortFrom(hub.Addr, uint16(5004+i)))
	}
	voice, control := ports[0], ports[2]
	alice := host.Talk("--server", fmt.Sprint(hub.Addr, ":5004"), "--local-port", "6000")
	for i, socket := range ports {
		if _, from := socket.Receive(); from != netip.AddrPortFrom(host.Addr, uint16(6000+i)) {
			t.Errorf("a keep-alive came from %v", from)
		}
	}
	say := func(from *lab.Socket, m floor.Message) {
		wire, _ := m.Marshal()
		from.Send(netip.AddrPortFrom(host.Addr, 6002), wire)
	}
	expect := func(want floor.Type) {
		for {
			payload, _ := control.Receive()
			if messages := floor.Decode(payload).Messages; len(messages) > 0 && messages[0].Type == want {
				return
			}
		}
	}

	alice.Do("press")
	expect(floor.Request)
	say(ports[1], floor.Message{Type: floor.Deny, SSRC: 9}) // not from the floor control port
	say(control, floor.Message{Type: floor.Granted, SSRC: 9, WantAck: true, Subject: floor.Some[floor.SSRC](77)})
	expect(floor.Ack)
	alice.AwaitState("has-permission")
	for packet := new(rtp.Packet); packet.SSRC != 77 || packet.PayloadType != 96; {
		payload, _ := voice.Receive()
		_ = packet.Unmarshal(payload) // keep-alives come here too
	}
	alice.Do("release")
	expect(floor.Release)
	say(control, floor.Message{Type: floor.Idle, SSRC: 9})
	alice.AwaitState("has-no-permission")
	alice.Quit()
	if denials := alice.Find("received", "message=floor-deny"); len(denials) > 0 {
		t.Errorf("accepted %v", denials)
	}
}

func TestServerReachesARadioBehindNAT(t *testing.T) {
	t.Parallel()
	lab.Need(t, "nft")
	lan := lab.NewLAN(t)
	hub, behind := lan.Host("hub"), lan.Host("bob")
	behind.Run("nft", "add table ip nat; add chain ip nat out { type nat hook postrouting priority srcnat; };"+
		"add rule ip nat out meta l4proto udp masquerade fully-random")
	_, address := startServer(hub, hub.Addr)
	alice, bob := member(lan.Host("alice"), address), member(behind, address)
	takeFloor(alice)
	alice.Do("wait 500ms", "release")
	if burst := bob.Await("burst", "talker~alice"); burst.Number("packets") == 0 {
		t.Errorf("bob heard %v", burst)
	}
}
