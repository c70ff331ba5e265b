package bench

import (
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/lab"
)

// BenchmarkChurn has five radios pressed at random under changing loss, while
// three of them are killed or quit and come back. Every minute the trouble
// stops, and the floor must come free and be had. The first radio has a sound
// card and the second files; their memory and goroutines are watched.
func BenchmarkChurn(b *testing.B) {
	const radios, steady = 5, 2
	chance, lan, speech := rand.New(rand.NewPCG(1, 2)), lab.NewLAN(b), lab.Speech(b, phrase)
	var hosts [radios]*lab.Host
	var running [radios]*lab.Radio
	start := func(i int) {
		flags := []string{"--input", speech, "--pcap", os.DevNull}
		if i == 0 {
			flags = []string{"--input", "", "--output", ""}
		}
		running[i] = hosts[i].Talk(flags...)
	}
	for i := range hosts {
		hosts[i] = lan.Host(fmt.Sprint("radio", i))
		if i == 0 {
			hosts[i].Pulse()
			noisyRoom(b, hosts[i], *soak+5*time.Minute)
		}
		// The runtime lists its goroutines on standard error.
		hosts[i].Env = append(hosts[i].Env, "GODEBUG=schedtrace=20000,scheddetail=1")
		start(i)
	}

	actions := []string{
		"press", "press", "press", "release", "release", "release", "withdraw", "position",
		"call-type emergency", "call-type normal", "priority 1", "priority 0",
	}
	var resident [steady][]float64
	rounds, restarts := 0, 0
	for began := time.Now(); time.Since(began) < *soak; rounds++ {
		for _, h := range hosts {
			h.Lose(chance.IntN(4) * 10)
		}
		for range 150 {
			time.Sleep(time.Duration(chance.IntN(700)) * time.Millisecond)
			i := chance.IntN(radios)
			if i < steady || chance.IntN(20) > 0 {
				running[i].Do(actions[chance.IntN(len(actions))])
				continue
			}
			if restarts++; chance.IntN(2) == 0 {
				running[i].Quit()
			} else if running[i].Signal(os.Kill); running[i].Wait() != -1 {
				b.Fatalf("radio%d had died by itself", i)
			}
			start(i)
		}

		for i, h := range hosts {
			h.Lose(0)
			running[i].Do("release", "withdraw")
		}
		for _, r := range running {
			settle(r, rounds, "wait 1s", "expect silence within 25s")
		}
		settle(running[rounds%radios], rounds, "press", "expect has-permission within 5s", "wait 200ms", "release")
		for i := range resident {
			resident[i] = append(resident[i], mebibytes(b, running[i].Pid(), "VmRSS"))
		}
	}

	figures := map[string]float64{"rounds": float64(rounds), "restarts": float64(restarts)}
	for i, name := range [steady]string{"card", "files"} {
		running[i].Quit()
		for unit, series := range map[string][]float64{"MiB": resident[i], "goroutines": goroutines(running[i].Stderr())} {
			figures[name+"-2nd-quarter-"+unit], figures[name+"-4th-quarter-"+unit] = quarter(series, 2), quarter(series, 4)
		}
	}
	report(b, figures)
}

// settle gives a radio some lines and waits until it has got through them. A
// failed expectation ends the radio, and with it the benchmark.
func settle(r *lab.Radio, round int, lines ...string) {
	mark := fmt.Sprint("priority ", 2+round%250)
	r.Do(append(lines, mark, "priority 0")...)
	r.Await("action", "action="+mark)
}

var liveGoroutine = regexp.MustCompile(`(?m)^  G\d+: status=[1-4]\(`)

// goroutines counts those in each of the runtime's listings.
func goroutines(trace string) (counts []float64) {
	for _, listing := range strings.Split(trace, "SCHED ")[1:] {
		counts = append(counts, float64(len(liveGoroutine.FindAllString(listing, -1))))
	}
	return counts
}

// quarter is the median of the nth quarter of a series.
func quarter(series []float64, n int) float64 {
	from := (n - 1) * len(series) / 4
	return percentile(series[from:max(from+1, n*len(series)/4)], 50)
}
