package radio_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/radio"
	"mcptt-ptt/internal/radio/radiotest"
)

func wire(t testing.TB, ch datagram.Channel, p interface{ Marshal() ([]byte, error) }) datagram.Datagram {
	t.Helper()
	payload, err := p.Marshal()
	if err != nil {
		t.Fatal(err)
	}
	return datagram.Datagram{Channel: ch, Payload: payload}
}

func voice(t testing.TB, ssrc uint32, n int) datagram.Datagram {
	return wire(t, datagram.Voice, rtp.Packet{
		Header:  rtp.Header{Version: 2, PayloadType: 96, SSRC: ssrc, SequenceNumber: uint16(n), Timestamp: uint32(960 * n)},
		Payload: []byte{0xF8, 0xFF, 0xFE},
	})
}

func TestFloodNeitherBreaksABurstNorFillsTheLog(t *testing.T) {
	b := radiotest.New(t)
	alice, bob := b.Add("alice"), b.Add("bob")
	alice.Act(radio.Press)
	b.Run(time.Second)
	chance, garbage := rand.NewChaCha8([32]byte{}), make([]byte, 60)
	for i := range uint32(100_000) {
		ssrc := 1000 + i*7919
		_, _ = chance.Read(garbage)
		message := floor.Message{Type: floor.Type(i % 5), SSRC: floor.SSRC(ssrc), User: floor.UserID(fmt.Sprint("u", i))}
		for _, d := range []datagram.Datagram{
			voice(t, ssrc, int(i)), wire(t, datagram.Floor, &message), wire(t, datagram.Report, rtcp.ReceiverReport{SSRC: ssrc}),
			{Channel: datagram.Channel(i % 3), Payload: garbage[:i%61]},
		} {
			alice.Receive(b.Now, d)
			bob.Receive(b.Now, d)
		}
		if i%1000 == 0 {
			b.Run(frame)
		}
	}
	if alice.State() != floor.HasPermission {
		t.Fatalf("the talker is in %v", alice.State())
	}
	bob.Leave(b.Now)
	if bursts := radiotest.Bodies[event.Burst](bob); len(bursts) != 1 || bursts[0].Lost != 0 || bursts[0].Packets < 140 {
		t.Errorf("heard %v", bursts)
	}
	if ignored := radiotest.Bodies[event.Summary](bob)[0].Ignored; len(bob.Events) > 300 || len(alice.Events) > 300 || ignored < 250_000 {
		t.Errorf("%d and %d events, %d datagrams counted", len(alice.Events), len(bob.Events), ignored)
	}
}

func TestOneSendersFloodIsAnsweredButNotListed(t *testing.T) {
	b := radiotest.New(t)
	alice := b.Add("alice")
	alice.Act(radio.Press)
	b.Run(time.Second)
	for range 10_000 {
		alice.Receive(b.Now, wire(t, datagram.Floor, &floor.Message{Type: floor.Request, SSRC: 9, User: "eve"}))
	}
	// The first 1,000 are listed, each with its answer.
	if len(alice.Sent) < 10_000 || len(alice.Events) > 2020 || warnings(alice, "too fast to list") != 1 {
		t.Errorf("%d datagrams sent, %d events", len(alice.Sent), len(alice.Events))
	}
}

func TestSecondTalkerIsBelievedFromItsSecondPacket(t *testing.T) {
	b := radiotest.New(t)
	alice := b.Add("alice")
	alice.Act(radio.Press)
	b.Run(time.Second)
	alice.Receive(b.Now, voice(t, 99, 7))
	if b.Run(time.Second); alice.State() != floor.HasPermission {
		t.Fatalf("one stray packet led to %v", alice.State())
	}
	for n := range 50 {
		alice.Receive(b.Now, voice(t, 99, 8+n))
		b.Run(frame)
	}
	if alice.State() == floor.HasPermission {
		t.Error("still talking over another radio")
	}
}

func TestH8TalkerIsNamedByWhatWasHeardEarlier(t *testing.T) {
	b := radiotest.New(t)
	bob := b.Add("bob")
	bob.Receive(0, wire(t, datagram.Floor, &floor.Message{Type: floor.Request, SSRC: 9, User: "sip:eve@x"}))
	bob.Receive(0, voice(t, 9, 0))
	if got := bob.Status(0).Talker.Value.Name(); got != "eve" {
		t.Errorf("the talker is %s", got)
	}
}

func TestH13CollidingSSRCIsChanged(t *testing.T) {
	for _, strict := range []bool{false, true} {
		b := radiotest.New(t)
		same := func(c *radio.Config) { c.Floor.Self.SSRC, c.Floor.Strict = 7, strict }
		alice, bob := b.Add("alice", same), b.Add("bob", same)
		alice.Act(radio.Press)
		b.Run(time.Second)
		if heard := bob.State() == floor.HasNoPermission; heard == strict || warnings(bob, "SSRC") != 1 {
			t.Errorf("strict %t: bob is in %v with %d warnings", strict, bob.State(), warnings(bob, "SSRC"))
		}
	}
}

func TestTroubleIsNamedOnce(t *testing.T) {
	for want, spoil := range map[string]func(*radio.Config){
		"use --payload-type 111": func(c *radio.Config) { c.PayloadType = 111 },
		"its own --user":         func(c *radio.Config) { c.Floor.Self.User = "sip:bob@test" },
	} {
		b := radiotest.New(t)
		alice, bob := b.Add("alice", spoil), b.Add("bob")
		alice.Act(radio.Press)
		b.Run(3 * time.Second)
		if n := warnings(bob, want); n != 1 {
			t.Errorf("%d warnings say %q", n, want)
		}
	}
}

func TestATwinWithTheSameSSRCIsCalledOut(t *testing.T) {
	b := radiotest.New(t)
	same := func(c *radio.Config) { c.Floor.Self = floor.Party{SSRC: 7, User: "sip:twin@test"} }
	alice, bob := b.Add("alice", same), b.Add("bob", same)
	alice.Act(radio.Press)
	b.Run(time.Second)
	if n := warnings(bob, "own ID and SSRC"); n != 1 || bob.State() != floor.Silence {
		t.Errorf("bob is in %v with %d warnings", bob.State(), n)
	}
}

func TestVoiceOfAnotherCodecIsNamedAndCounted(t *testing.T) {
	for payload, want := range map[string]int{"\xff\xff\xff": 1, "": 0} {
		b := radiotest.New(t)
		bob := b.Add("bob")
		for n := range 5 {
			header := rtp.Header{Version: 2, PayloadType: 96, SSRC: 9, SequenceNumber: uint16(n)}
			bob.Receive(b.Now, wire(t, datagram.Voice, rtp.Packet{Header: header, Payload: []byte(payload)}))
		}
		bob.Leave(b.Now)
		if n, ignored := warnings(bob, "not Opus"), radiotest.Bodies[event.Summary](bob)[0].Ignored; n != want || ignored != 5 {
			t.Errorf("payload %q: %d warnings, %d ignored", payload, n, ignored)
		}
	}
}

func TestOneWayLinkIsCalledOut(t *testing.T) {
	b := radiotest.New(t)
	alice, bob, carol := b.Add("alice"), b.Add("bob"), b.Add("carol")
	bob.Deaf = true
	alice.Act(radio.Press)
	b.Run(2 * time.Minute)
	if warnings(alice, "you hear bob, who does not hear you") != 1 || warnings(alice, "carol")+warnings(carol, "alice") != 0 {
		t.Errorf("alice was told %v", radiotest.Bodies[event.Warning](alice))
	}
}

func TestBatchedDeliveryWarnsOfT201(t *testing.T) {
	b := radiotest.New(t)
	bob := b.Add("bob", func(c *radio.Config) { c.Speaker = drain{} })
	for n := 0; n < 200; b.Run(205 * ms) {
		for ; time.Duration(n)*frame <= b.Now; n++ {
			bob.Receive(b.Now, voice(t, 9, n))
		}
	}
	if warnings(bob, "T201 x C201 (120ms) is too short") != 1 {
		t.Errorf("bob was told %v", radiotest.Bodies[event.Warning](bob))
	}
}

func TestOutageIsShownAndEndsTheSound(t *testing.T) {
	b := radiotest.New(t)
	alice, bob := b.Add("alice"), b.Add("bob")
	alice.Act(radio.Press)
	b.Run(time.Second)
	bob.SetLink(b.Now, datagram.Link{Reason: "eth0 is down"})
	if bob.Status(b.Now).Outage != "eth0 is down" || len(radiotest.Bodies[event.Burst](bob)) != 1 {
		t.Errorf("status %+v", bob.Status(b.Now))
	}
	if bob.SetLink(b.Now, datagram.Link{Up: true}); bob.Status(b.Now).Outage != "" {
		t.Error("the outage is still shown")
	}
}

func FuzzReceive(f *testing.F) {
	f.Add(byte(datagram.Voice), voice(f, 9, 0).Payload)
	f.Add(byte(datagram.Report), wire(f, datagram.Report, rtcp.ReceiverReport{SSRC: 9, Reports: []rtcp.ReceptionReport{{SSRC: 1}}}).Payload)
	f.Add(byte(datagram.Floor), wire(f, datagram.Floor, &floor.Message{SSRC: 9, User: "eve", Priority: floor.Some[floor.Priority](9)}).Payload)
	f.Fuzz(func(t *testing.T, channel byte, payload []byte) {
		b := radiotest.New(t)
		alice, bob := b.Add("alice"), b.Add("bob", func(c *radio.Config) { c.Speaker = drain{} })
		alice.Act(radio.Press)
		for range 8 {
			alice.Receive(b.Now, datagram.Datagram{Channel: datagram.Channel(channel % 3), Payload: payload})
			bob.Receive(b.Now, datagram.Datagram{Channel: datagram.Channel(channel % 3), Payload: payload})
			b.Run(30 * ms)
		}
		alice.Act(radio.Release)
		if b.Run(time.Second); alice.Status(b.Now).Sending || bob.Status(b.Now).Sending {
			t.Error("voice is sent with no key down")
		}
	})
}
