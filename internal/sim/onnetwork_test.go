package sim_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/media"
	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/scenario/play"
	"mcptt-ptt/internal/sim"
)

const serverCallSeeds = 60

// randomServerCall is a minute of random users and mishaps on a link, and then
// half a minute of calm in which a last press must succeed.
func randomServerCall(t *testing.T, seed uint64, link string, mishaps bool) *scenario.Scenario {
	chance := play.Chance(seed, "on-network")
	var b strings.Builder
	fmt.Fprintf(&b, "server ack=%v queueing=%v server-T2=4s\nlink %s\nseed %d\n", chance.IntN(2) == 0, chance.IntN(4) > 0, link, seed)
	radios := 2 + chance.IntN(5)
	for i := range radios {
		fmt.Fprintf(&b, "radio r%d priority=%d\n", i, chance.IntN(3))
	}
	b.WriteString("0s all random talk=3s pause=4s patience=5s until=60s\n")
	acts := []string{"position", "withdraw", "call-type emergency", "call-type normal", "call-type broadcast"}
	if mishaps {
		acts = append(acts, "cut", "restore", "restore", "restart", "quit")
	}
	for range 20 {
		fmt.Fprintf(&b, "%dms r%d %s\n", 1000+chance.IntN(59000), chance.IntN(radios), acts[chance.IntN(len(acts))])
	}
	b.WriteString(`0s all join
60s all join
60s all restore
60s link direct
90s all expect has-no-permission for 1s
90s all expect sent voice times=0 within 1s
91s r0 press
91s r0 expect has-permission within 10ms
91s r1 expect hears r0 within 100ms
end 92s`)
	sc, err := scenario.Parse("random", b.String())
	if err != nil {
		t.Fatal(err)
	}
	return sc
}

// checkServerCall runs a call, and judges what holds on any link: the server
// relays one talker at a time, no radio sends voice with its button up, and
// the call recovers.
func checkServerCall(t *testing.T, sc *scenario.Scenario) sim.Figures {
	var w *sim.World
	var faults []string
	// previous is whose voice was last relayed; its last packets may still follow.
	var granted, previous floor.Opt[floor.SSRC]
	hub := len(sc.Radios)
	w, err := sim.New(sc, sim.Options{
		OnAir: func(now time.Duration, from int, d datagram.Datagram) {
			if from == hub && d.Channel == datagram.Floor {
				if sent := floor.Decode(d.Payload).Messages; len(sent) > 0 && sent[0].Type == floor.Granted {
					granted = sent[0].Subject
				}
			}
			var p media.Packet
			if from != hub || d.Channel != datagram.Voice || media.Parse(d.Payload, &p) != nil {
				return
			}
			if ssrc := floor.SSRC(p.SSRC); granted.Is(ssrc) {
				previous = granted
			} else if !previous.Is(ssrc) {
				faults = append(faults, fmt.Sprintf("%v: voice of %v is relayed without a grant", now, ssrc))
			}
		},
		OnSettled: func(now time.Duration, who int) {
			if s := w.Status(who); s.Sending && (!s.Held || s.State != floor.HasPermission) {
				faults = append(faults, fmt.Sprintf("%v: radio %d sends in %+v", now, who, s))
			}
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	w.RunUntil(sc.End)
	result := w.Finish()
	if failed := result.Verdicts.Count(play.Failed); failed > 0 || len(faults) > 0 {
		t.Fatalf("%d expectations failed, faults %q, in:\n%v", failed, faults[:min(len(faults), 3)], sc)
	}
	return result.Figures
}

func TestOnNetworkCallIsSafeAndRecoversOnAnyLink(t *testing.T) {
	links := []string{"direct", "direct,loss=30%", "direct,delay=80ms,jitter=150ms,duplicate=20%,loss=10%", "sidelink,loss=20%"}
	var all sim.Figures
	for seed := range uint64(serverCallSeeds) {
		all.Add(checkServerCall(t, randomServerCall(t, seed, links[seed%uint64(len(links))], true)))
	}
	if all.Talk < serverCallSeeds*10*time.Second || all.Denials == 0 {
		t.Errorf("too little happened: %v of talk, %d denials", all.Talk, all.Denials)
	}
}

func TestOnNetworkCallHasNoDoubleTalkWithoutLoss(t *testing.T) {
	for seed := range uint64(serverCallSeeds / 2) {
		sc := randomServerCall(t, seed, "direct,delay=40ms", false)
		if figures := checkServerCall(t, sc); figures.DoubleTalkRuns > 0 {
			t.Fatalf("double talk in:\n%v", sc)
		}
	}
}
