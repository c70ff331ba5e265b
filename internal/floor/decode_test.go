package floor

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"mcptt-ptt/internal/text"
)

// app frames fields, given in hex, as a message from SSRC 1.
func app(first byte, fields string) string {
	return fmt.Sprintf("%02xcc%04x 00000001 4d435054 %s ", first, 2+len(strings.ReplaceAll(fields, " ", ""))/8, fields)
}

func TestFaultyInput(t *testing.T) {
	release, released := app(0x84, ""), Message{Type: Release, SSRC: 1}
	for _, c := range []struct {
		name, datagram string
		want           Message
		fault          FaultKind
	}{
		{"a stray octet keeps what came before", release + "00", released, StrayOctets},
		{"version 1 stops the walk", release + app(0x44, "") + release, released, BadVersion},
		{"a length past the end stops the walk", release + "80cc0009 00000001", released, BadLength},
		{"a short APP packet is skipped", "80cc0001 00000001" + release, released, ShortPacket},
		{"another packet type with our name is skipped", "80cb0002 00000001 4d435054" + release, released, ForeignPacket},
		{"another MCPTT protocol is skipped", "80cc0002 00000001 4d435043" + release, released, ForeignPacket},
		{"a later release's message is skipped", app(0x8f, "") + release, released, UnknownType},
		{"a padding count of 0 drops the message", app(0xa0, "00000000") + release, released, BadPadding},
		{"padding into the header drops the message", app(0xa0, "00000005") + release, released, BadPadding},
		{"a long field past the end drops the message", app(0x80, "c8010000") + release, released, FieldOverrun},
		{"a field of the wrong length is skipped", app(0x84, "0d018000"), released, WrongFieldLength},
		{"four zero octets are skipped", app(0x84, "00000000"), released, WrongFieldLength},
		{"an unassigned field is skipped", app(0x84, "63020000"), released, UnknownField},
		{"the ack bit on a request is disregarded", app(0x90, ""), Message{SSRC: 1}, NeedlessAckBit},
		{"the first of two fields counts", app(0x80, "00020500 00020900"), Message{SSRC: 1, Priority: Some[Priority](5)}, RepeatedField},
		{"an early field ID is understood", app(0x80, "66020500"), Message{SSRC: 1, Priority: Some[Priority](5)}, EarlyFieldID},
		{"a huge Queue Size allocates nothing", app(0x81, "0702ffff"), Message{Type: Granted, SSRC: 1, QueueSize: Some[uint16](65535)}, WrongQueueSize},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := Decode(unhex(t, c.datagram))
			if !reflect.DeepEqual(got.Messages, []Message{c.want}) || len(got.Faults) != 1 || got.Faults[0].Kind != c.fault {
				t.Errorf("got %#v", got)
			}
		})
	}
}

func TestQueueFieldsInOtherOrders(t *testing.T) {
	const (
		size, grantee = "07020002", "0e060000 00070000"
		ssrcA, ssrcB  = "0e060000 000a0000", "0e040000 000b0000"
		userA, userB  = "09016100", "09016200"
		infoA, infoB  = "03020105", "03020200"
	)
	want := []QueueEntry{
		{Some[SSRC](10), "a", Some(QueueInfo{1, 5})},
		{Some[SSRC](11), "b", Some(QueueInfo{2, 0})},
	}
	for name, fields := range map[string]string{
		"SSRC after the ID":      grantee + size + userA + ssrcA + infoA + userB + ssrcB + infoB,
		"position first":         grantee + size + infoA + ssrcA + userA + infoB + ssrcB + userB,
		"grantee's SSRC last":    size + ssrcA + userA + infoA + ssrcB + userB + infoB + grantee,
		"an entry without an ID": grantee + size + ssrcA + userA + infoA + ssrcB + userB + infoB + infoB,
	} {
		m := Decode(unhex(t, app(0x81, fields))).Messages[0]
		if !reflect.DeepEqual(m.Queue, want) || !m.Subject.Is(7) {
			t.Errorf("%s: grantee %v, queue %v", name, m.Subject, m.Queue)
		}
	}
}

func TestOverlongValueIsRefused(t *testing.T) {
	if _, err := (&Message{User: UserID(strings.Repeat("x", 256))}).Marshal(); err == nil {
		t.Error("a User ID of 256 octets was encoded")
	}
}

func maybe[T comparable](t *rapid.T) Opt[T] {
	if rapid.Bool().Draw(t, "set") {
		return Some(rapid.Make[T]().Draw(t, "value"))
	}
	return Opt[T]{}
}

func drawMessage(t *rapid.T) Message {
	octets := func(least, most int) string { return string(rapid.SliceOfN(rapid.Byte(), least, most).Draw(t, "text")) }
	m := Message{
		Type: rapid.SampledFrom([]Type{Request, Granted, Taken, Deny, Release, Idle, Revoke, PositionRequest, PositionInfo, Ack}).Draw(t, "type"), SSRC: rapid.Make[SSRC]().Draw(t, "ssrc"),
		Priority: maybe[Priority](t), Duration: maybe[uint16](t), Cause: maybe[Cause](t), MayRequest: maybe[bool](t),
		Sequence: maybe[uint16](t), Source: maybe[Source](t), Indicator: maybe[Indicator](t), Subject: maybe[SSRC](t),
		User: UserID(octets(0, MaxUserID)), GrantedParty: UserID(octets(0, MaxUserID)), Acked: maybe[Type](t),
	}
	m.Acked.Value &= typeMask
	m.WantAck = m.Type.CanAskAck() && rapid.Bool().Draw(t, "ack")
	if m.Cause.Set {
		m.Phrase = octets(0, 253)
	}
	if rapid.Bool().Draw(t, "track") {
		m.Track = &TrackInfo{true, octets(0, 40), rapid.SliceOfN(rapid.Uint32(), 1, 4).Draw(t, "references")}
	}
	if m.Type != Granted {
		m.QueuedUser, m.QueueInfo = UserID(octets(0, MaxUserID)), maybe[QueueInfo](t)
		return m
	}
	var q Queue
	for range rapid.IntRange(0, 6).Draw(t, "waiting") {
		q = append(q, Waiting{Party{rapid.Make[SSRC]().Draw(t, "ssrc"), UserID(octets(1, MaxUserID))}, rapid.Make[Priority]().Draw(t, "priority")})
		m.Queue, m.QueueSize = q.Entries(), Some(uint16(len(q)))
	}
	return m
}

func TestRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SliceOfN(rapid.Custom(drawMessage), 1, 3).Draw(t, "messages")
		var datagram []byte
		for _, m := range want {
			wire, err := m.Marshal()
			if err != nil || wire[0]&0x20 != 0 {
				t.Fatalf("encoded %x, %v", wire, err)
			}
			datagram = append(datagram, wire...)
		}
		got := Decode(datagram)
		clear(datagram)
		if !reflect.DeepEqual(got, Decoded{Messages: want}) {
			t.Fatalf("decoded\n%#v\nwant\n%#v", got, want)
		}
	})
}

func FuzzDecode(f *testing.F) {
	for _, v := range readVectors(f) {
		f.Add(v.datagram)
	}
	f.Fuzz(func(t *testing.T, datagram []byte) {
		got := Decode(datagram)
		if len(got.Faults) > maxFaults+1 {
			t.Fatalf("%d faults", len(got.Faults))
		}
		for _, m := range got.Messages {
			if s := m.String(); text.Escape(s) != s {
				t.Fatalf("not safe to print: %q", s)
			}
			wire, err := m.Marshal()
			if err != nil {
				t.Fatal(err)
			}
			again := Decode(wire)
			if again.Err() != nil || len(again.Messages) != 1 || again.Messages[0].String() != m.String() {
				t.Fatalf("%v came back as %#v", &m, again)
			}
		}
	})
}
