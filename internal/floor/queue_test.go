package floor

import (
	"fmt"
	"strings"
	"testing"
)

func TestQueueOrdersByPriorityThenArrival(t *testing.T) {
	var q Queue
	for i, p := range []Priority{1, 5, 1, 5} {
		q.Add(Waiting{Party{User: UserID(rune('a' + i))}, p}, 4)
	}
	if q.Add(Waiting{Party{User: "e"}, 9}, 4) {
		t.Error("a full queue took a request")
	}
	q.Remove("d")
	for user, want := range map[UserID]Position{"b": 1, "a": 2, "c": 3, "d": NotQueued} {
		if got := q.Position(user); got != want {
			t.Errorf("%v is at %d, want %d", user, got, want)
		}
	}
}

func TestFullestQueueFitsOneDatagram(t *testing.T) {
	for _, length := range []int{3, 22, 100, MaxUserID} {
		var q Queue
		for id := UserID(strings.Repeat("0", length)); q.Fits(id); id = UserID(fmt.Sprintf("%0*d", length, len(q))) {
			q.Add(Waiting{Party: Party{User: id}}, 255)
		}
		grant := Message{
			Type: Granted, Subject: Some[SSRC](1), Priority: Some[Priority](1), User: UserID(strings.Repeat("g", MaxUserID)),
			QueueSize: Some(uint16(len(q))), Queue: q.Entries(), Indicator: Some(NormalBit),
		}
		if wire, err := grant.Marshal(); err != nil || len(wire) > MaxMessage || len(wire)+length+17 <= MaxMessage {
			t.Errorf("IDs of %d octets: %d entries take %d octets, %v", length, len(q), len(wire), err)
		}
	}
}

func TestCallTypeOutranksPriority(t *testing.T) {
	ascending := []Claim{{Normal, 0}, {Broadcast, 1}, {System, 2}, {Normal, 255}, {ImminentPeril, 0}, {ImminentPeril, 9}, {Emergency, 0}}
	for i, a := range ascending {
		for j, b := range ascending {
			if a.Preempts(b) != (i > j) {
				t.Errorf("%v pre-empts %v: %t", a, b, a.Preempts(b))
			}
		}
	}
}

func TestPartyNames(t *testing.T) {
	for p, want := range map[Party]string{{1, "sip:bob@x"}: "bob", {1, "tel:112"}: "tel:112", {SSRC: 1}: "0x00000001", {}: "someone"} {
		if got := p.Name(); got != want {
			t.Errorf("%#v is %q, want %q", p, got, want)
		}
	}
}

func TestOrdinals(t *testing.T) {
	for p, want := range map[Position]string{1: "1st in", 2: "2nd in", 11: "11th in", 23: "23rd in", 112: "112th in", UnknownPosition: "in"} {
		if got := p.Ordinal(); got != want {
			t.Errorf("position %d is %q, want %q", p, got, want)
		}
	}
}
