package bench

import (
	"encoding/json"
	"testing"

	"mcptt-ptt/internal/lab"
)

const presses = 200

// pair is two radios on two hosts, each with a sound card.
func pair(b *testing.B, bobsFlags ...string) (alice, bob *lab.Radio) {
	lan := lab.NewLAN(b)
	start := func(name string, flags ...string) *lab.Radio {
		host := lan.Host(name)
		host.Pulse()
		return host.Talk(append(flags, "--input", "default", "--output", "default")...)
	}
	return start("alice"), start("bob", bobsFlags...)
}

// access presses the key, and gives the milliseconds until permission by the
// radio's own clock.
func access(r *lab.Radio) float64 {
	r.Do("press")
	pressed := r.Await("action", "action=press")
	return 1000 * (r.AwaitState("has-permission").Number("t") - pressed.Number("t"))
}

func release(r *lab.Radio) {
	r.Do("release")
	r.Await("sent", "message=floor-release")
}

// BenchmarkAccess measures from press to permission on an idle floor, which the
// standard's timers make 120 ms at least.
func BenchmarkAccess(b *testing.B) {
	alice, _ := pair(b)
	var times []float64
	stolen := watchMachine(b)
	for range presses {
		times = append(times, access(alice))
		release(alice)
	}
	report(b, map[string]float64{"p50-ms": percentile(times, 50), "p99-ms": percentile(times, 99), "steal-%": stolen()})
}

// BenchmarkPreemption measures the same for an emergency while another talks.
// For comparison it gives the round trip that the radios' RTCP has measured.
func BenchmarkPreemption(b *testing.B) {
	alice, bob := pair(b, "--call-type", "emergency")
	var times []float64
	stolen := watchMachine(b)
	for range presses {
		access(alice)
		bob.AwaitState("has-no-permission")
		times = append(times, access(bob))
		alice.Do("release")
		alice.Await("action", "action=release")
		release(bob)
		alice.AwaitState("silence")
	}
	steal := stolen()
	bob.Quit()
	var peers []struct {
		RoundTrip float64 `json:"round_trip"`
	}
	if err := json.Unmarshal(bob.Await("summary")["peers"], &peers); err != nil || len(peers) != 1 {
		b.Fatal(peers, err)
	}
	report(b, map[string]float64{
		"p50-ms": percentile(times, 50), "p99-ms": percentile(times, 99), "round-trip-ms": 1000 * peers[0].RoundTrip, "steal-%": steal,
	})
}
