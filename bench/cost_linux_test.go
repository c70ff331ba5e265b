package bench

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/lab"
)

var soak = flag.Duration("soak", time.Hour, "how long BenchmarkMemory runs")

// screen starts a radio with its screen up in tmux, and gives its process
// number and a way to press Space.
func screen(b *testing.B, h *lab.Host, flags ...string) (pid int, space func()) {
	socket := filepath.Join(b.TempDir(), "tmux")
	tmux := func(args ...string) string { return h.Run("tmux", append([]string{"-S", socket}, args...)...) }
	h.Start("tmux", "-S", socket, "-f", os.DevNull, "-D")
	lab.Eventually(b, "tmux", func() bool { _, err := os.Stat(socket); return err == nil })
	pane := tmux(append([]string{"new-session", "-dP", "-F", "#{pane_pid}", "-x80", "-y24", lab.Program(b), "talk", "--group", "fire"}, flags...)...)
	if _, err := fmt.Sscan(pane, &pid); err != nil {
		b.Fatal(err)
	}
	lab.Eventually(b, "the screen", func() bool { return strings.Contains(tmux("capture-pane", "-p"), "fire") })
	return pid, func() { tmux("send-keys", "Space") }
}

// noisyRoom keeps the microphone's meter moving for as long as given.
func noisyRoom(b *testing.B, h *lab.Host, length time.Duration) {
	h.Start("sh", "-c", `sox -V0 "$0" -t s16 - repeat "$1" | pacat --device=mouth --channels=1 --rate=48000 --format=s16le`,
		lab.Speech(b, phrase), fmt.Sprint(int(length.Seconds()/10)))
}

// BenchmarkIdle measures a radio with its screen up, in a group where another
// radio is present and nobody talks.
func BenchmarkIdle(b *testing.B) {
	const settle, length = 5 * time.Second, 20 * time.Second
	for _, room := range []string{"quiet-room", "noisy-room", "no-sound-card"} {
		b.Run(room, func(b *testing.B) {
			lan := lab.NewLAN(b)
			lan.Host("bob").Talk()
			host, flags := lan.Host("alice"), []string{}
			switch host.Pulse(); room {
			case "noisy-room":
				noisyRoom(b, host, settle+2*length)
			case "no-sound-card":
				flags = []string{"--input", "none", "--output", "none"}
			}
			pid, _ := screen(b, host, flags...)
			time.Sleep(settle)
			cost, stolen := watch(b, pid), watchMachine(b)
			time.Sleep(length)
			percent, wakeUps := cost()
			report(b, map[string]float64{"cpu-%": percent, "wake-ups/s": wakeUps, "MiB": mebibytes(b, pid, "VmHWM"), "steal-%": stolen()})
		})
	}
}

// BenchmarkMemory has a radio with screen and sound card talk for 10 s, listen
// for 10 s and rest, again and again.
func BenchmarkMemory(b *testing.B) {
	lan := lab.NewLAN(b)
	bob, host := lan.Host("bob").Talk("--input", lab.Speech(b, phrase)), lan.Host("alice")
	host.Pulse()
	noisyRoom(b, host, *soak+time.Minute)
	pid, space := screen(b, host)
	var resident []float64
	// Space toggles, and a stall can end a burst early, so bob says which way.
	talk := func(want bool) {
		states := bob.Find("state")
		if states[len(states)-1].Is("state", "to=has-no-permission") != want {
			space()
		}
	}
	for began := time.Now(); time.Since(began) < *soak; {
		talk(true)
		time.Sleep(10 * time.Second)
		talk(false)
		bob.Do("wait 1s", "press", "wait 10s", "release")
		time.Sleep(15 * time.Second)
		resident = append(resident, mebibytes(b, pid, "VmRSS"))
	}
	heard, said := len(bob.Find("burst")), len(bob.Find("state", "to=has-permission"))
	if min(heard, said) < (len(resident)*9+9)/10 {
		b.Fatalf("in %d rounds bob heard %d bursts and said %d", len(resident), heard, said)
	}
	report(b, map[string]float64{"2nd-quarter-MiB": quarter(resident, 2), "4th-quarter-MiB": quarter(resident, 4), "peak-MiB": mebibytes(b, pid, "VmHWM")})
}
