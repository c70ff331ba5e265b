package bench

import (
	"fmt"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"mcptt-ptt/internal/audio/pa"
	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/floor/offnet"
	"mcptt-ptt/internal/lab"
	"mcptt-ptt/internal/live"
	"mcptt-ptt/internal/media/opus"
	"mcptt-ptt/internal/radio"
	"mcptt-ptt/internal/sidelink"
)

// BenchmarkAllocations traces every allocation of a talker and a listener, with
// real sockets, Opus and PortAudio, in this process.
func BenchmarkAllocations(b *testing.B) {
	host := lab.Here(b)
	host.Pulse()
	for _, variable := range host.Env {
		name, value, _ := strings.Cut(variable, "=")
		b.Setenv(name, value)
	}
	noisyRoom(b, host, time.Minute)
	driver, sent := pa.New(), new(counter)
	start := func(ssrc floor.SSRC, sound live.Sound) *live.Station {
		s := config.Default()
		s.Floor.Self, sound.Driver = floor.Party{SSRC: ssrc, User: floor.UserID(fmt.Sprint("sip:", ssrc, "@bench"))}, driver
		group, _ := sidelink.ParseGroup("fire")
		station, err := live.Start(live.Options{
			Radio: radio.Config{Floor: s.Floor, Machine: offnet.New, Codec: opus.Codec{}, Frame: s.Frame, PayloadType: s.PayloadType, Seed: uint64(ssrc), Epoch: time.Now()},
			Sound: sound,
			Open: func(l datagram.Listener) (datagram.Transport, error) {
				conn, err := sidelink.Open(sidelink.Options{Group: group, Iface: sidelink.Loopback()}, l)
				return counted{conn, sent}, err
			},
		})
		if err != nil || !station.HasSound() {
			b.Fatal("no radio with sound: ", err)
		}
		b.Cleanup(station.Close)
		return station
	}
	start(1, live.Sound{Speaker: floor.Opt[string]{Set: true}, Gain: 1})
	start(2, live.Sound{Microphone: floor.Opt[string]{Set: true}}).Do(radio.Action{Verb: radio.Press})

	defer func(rate int) { runtime.MemProfileRate = rate }(runtime.MemProfileRate)
	runtime.MemProfileRate = 1
	time.Sleep(3 * time.Second)
	reportingBefore, otherBefore := allocations()
	voice, reports := sent[datagram.Voice].Load(), sent[datagram.Report].Load()
	time.Sleep(20 * time.Second)
	reporting, other := allocations()
	voice, reports = sent[datagram.Voice].Load()-voice, sent[datagram.Report].Load()-reports
	report(b, map[string]float64{
		"voice-packets": float64(voice), "allocs-outside-rtcp": float64(other - otherBefore),
		"allocs/rtcp-report": float64(reporting-reportingBefore) / float64(reports),
	})
}

// allocations counts those made in or below the program's packages so far: for
// RTCP reports, which come once a second, and for everything else.
func allocations() (reporting, other int64) {
	runtime.GC() // the profile lags by up to two collections
	runtime.GC()
	records := make([]runtime.MemProfileRecord, 1<<16)
	n, _ := runtime.MemProfile(records, true)
	for _, r := range records[:min(n, len(records))] {
		var stack string
		for frames, more := runtime.CallersFrames(r.Stack()), true; more; {
			var f runtime.Frame
			f, more = frames.Next()
			stack += f.Function + "\n"
		}
		switch {
		case strings.Contains(stack, "runtime.acquireSudog"): // refills a cache that the collections above have emptied
		case strings.Contains(stack, "pion/rtcp."), strings.Contains(stack, ".wakeReports\n"), strings.Contains(stack, "(*Session).Receive\n"):
			reporting += r.AllocObjects
		case strings.Contains(stack, "mcptt-ptt/internal/"):
			other += r.AllocObjects
		}
	}
	return reporting, other
}

type counter [datagram.Channels]atomic.Int64

type counted struct {
	datagram.Transport
	sent *counter
}

func (c counted) Send(ch datagram.Channel, payload []byte) error {
	c.sent[ch].Add(1)
	return c.Transport.Send(ch, payload)
}
