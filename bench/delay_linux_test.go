package bench

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/lab"
)

// The peers are set to the least buffering with which they play cleanly.
const (
	gstTalk = "gst-launch-1.0 -q pulsesrc latency-time=10000 buffer-time=40000 ! audio/x-raw,rate=48000,channels=1 ! " +
		"opusenc bitrate=24000 audio-type=voice ! rtpopuspay ! udpsink host=239.255.9.9 port=5004 sync=false"
	gstListen = "gst-launch-1.0 -q udpsrc address=239.255.9.9 port=5004 " +
		"caps=application/x-rtp,media=audio,encoding-name=OPUS,clock-rate=48000,payload=96 ! " +
		"rtpjitterbuffer latency=20 ! rtpopusdepay ! opusdec ! audioconvert ! pulsesink latency-time=10000 "
)

// starter starts a listener, and then a talker that transmits by itself.
type starter func(*lab.Host) (talker, listener *lab.Process)

func radios(flags ...string) starter {
	return func(h *lab.Host) (_, _ *lab.Process) {
		all := slices.Concat([]string{"talk", "--group", "fire", "--script", "-"}, flags, []string{"--user"})
		listener := h.Radio(append(all, "bob")...)
		talker := h.Radio(append(all, "alice")...)
		talker.Do("press")
		return talker.Process, listener.Process
	}
}

func commands(talk, listen string) starter {
	return func(h *lab.Host) (talker, listener *lab.Process) {
		start := func(line string) *lab.Process {
			words := strings.Fields(line)
			return h.Start(words[0], words[1:]...)
		}
		listener = start(listen)
		time.Sleep(500 * time.Millisecond)
		return start(talk), listener
	}
}

// BenchmarkDelay measures from mouth to ear, and what that costs.
func BenchmarkDelay(b *testing.B) {
	for _, c := range []struct {
		name, needs string
		start       starter
	}{
		{"mcptt-ptt", "go", radios()},
		{"mcptt-ptt-10ms", "go", radios("--frame", "10ms")},
		{"trx", "trx-tx", commands("trx-tx -h 127.0.0.1 -p 5004 -c 1 -b 24", "trx-rx -h 127.0.0.1 -p 5004 -c 1")},
		{"gstreamer", "gst-launch-1.0", commands(gstTalk, gstListen+"buffer-time=30000")},
		{"gstreamer-unclocked", "gst-launch-1.0", commands(gstTalk, gstListen+"buffer-time=40000 sync=false")},
	} {
		b.Run(c.name, func(b *testing.B) {
			lab.Need(b, c.needs)
			mouthToEar(b, c.start)
		})
	}
}

func mouthToEar(b *testing.B, start starter) {
	lab.Program(b) // built before anything is timed
	speech, host := lab.Speech(b, phrase), lab.NewLAN(b).Host("desk")
	host.IP("route add 224.0.0.0/4 dev eth0")
	host.Pulse()
	// Microphone and speaker become the two channels of one sink, so that one
	// recording holds both on one clock.
	for _, command := range []string{
		"load-module module-null-sink sink_name=both rate=48000 channels=2 norewinds=1",
		"load-module module-remap-sink sink_name=left master=both channels=1 channel_map=mono master_channel_map=front-left remix=no",
		"load-module module-remap-sink sink_name=right master=both channels=1 channel_map=mono master_channel_map=front-right remix=no",
		"set-default-source left.monitor",
		"set-default-sink right",
	} {
		host.Run("pactl", strings.Fields(command)...)
	}
	recorder := host.Start("parec", "--device=both.monitor", "--latency-msec=5", "--rate=48000", "--channels=2", "--format=s16le")
	talker, listener := start(host)
	time.Sleep(2 * time.Second)

	talkerCost, listenerCost, stolen := watch(b, talker.Pid()), watch(b, listener.Pid()), watchMachine(b)
	host.Run("paplay", "--device=left", speech)
	time.Sleep(time.Second)
	talking, _ := talkerCost()
	listening, _ := listenerCost()
	steal := stolen()

	delays, likeness := compare([]byte(recorder.Stdout()))
	if len(delays) == 0 {
		b.Fatal("the speech did not reach the speaker")
	}
	report(b, map[string]float64{
		"delay-ms": percentile(delays, 50), "delay-max-ms": slices.Max(delays), "likeness": likeness,
		"cpu-%": talking + listening, "steal-%": steal,
		"MiB": max(mebibytes(b, talker.Pid(), "VmHWM"), mebibytes(b, listener.Pid(), "VmHWM")),
	})
}

const (
	pointsPerSecond = 2000
	recognised      = 0.7 // the least correlation at which a delay is believed
)

// compare finds each spoken second of the left channel in the right, up to a
// second later. It gives the delays in milliseconds, and the mean correlation.
func compare(stereo []byte) (delays []float64, likeness float64) {
	said, heard := loudness(stereo, 0), loudness(stereo, 1)
	seconds := 0.0
	for ; len(said) >= 2*pointsPerSecond; said, heard = said[pointsPerSecond:], heard[pointsPerSecond:] {
		second := said[:pointsPerSecond]
		if slices.Max(second) < 500 {
			continue
		}
		best, delay := 0.0, 0
		for lag := range pointsPerSecond {
			if c := pearson(second, heard[lag:]); c > best {
				best, delay = c, lag
			}
		}
		if seconds, likeness = seconds+1, likeness+best; best >= recognised {
			delays = append(delays, 1000*float64(delay)/pointsPerSecond)
		}
	}
	return delays, likeness / seconds
}

// loudness is one channel's mean magnitude over 4 ms, every half millisecond.
// Unlike the waveform, it survives a codec.
func loudness(stereo []byte, channel int) (points []float64) {
	const frameSize = 4
	const step, width = frameSize * lab.Rate / pointsPerSecond, frameSize * lab.Rate / 250
	for ; len(stereo) >= width; stereo = stereo[step:] {
		sum := 0.0
		for at := 2 * channel; at < width; at += frameSize {
			sum += math.Abs(float64(int16(binary.LittleEndian.Uint16(stereo[at:]))))
		}
		points = append(points, sum*frameSize/width)
	}
	return points
}

// pearson correlates x with the start of y.
func pearson(x, y []float64) float64 {
	var sx, sy, sxx, syy, sxy float64
	for i, a := range x {
		sx, sy, sxx, syy, sxy = sx+a, sy+y[i], sxx+a*a, syy+y[i]*y[i], sxy+a*y[i]
	}
	n := float64(len(x))
	return (n*sxy - sx*sy) / math.Sqrt((n*sxx-sx*sx)*(n*syy-sy*sy)+1)
}

func TestTheMeasurementFindsAKnownDelayAndNoticesGaps(t *testing.T) {
	speech := lab.ReadSound(t, lab.Speech(t, "Ask the next crew to take the rear door."))
	const delay = 37 * lab.Rate / 1000
	record := func(gap int) (stereo []byte) {
		left, right := slices.Concat(speech, make([]int16, lab.Rate)), slices.Concat(make([]int16, delay), speech, make([]int16, lab.Rate))
		for i := range left {
			if i%(lab.Rate/5) < gap {
				right[i] = 0
			}
			stereo = binary.LittleEndian.AppendUint16(binary.LittleEndian.AppendUint16(stereo, uint16(left[i])), uint16(right[i]))
		}
		return stereo
	}
	if delays, likeness := compare(record(0)); !slices.Equal(delays, []float64{37, 37}) || likeness < 0.999 {
		t.Errorf("a clean copy: delays %v, likeness %v", delays, likeness)
	}
	if _, likeness := compare(record(lab.Rate / 25)); likeness > 0.98 {
		t.Errorf("likeness %v with a gap of 40 ms five times a second", likeness)
	}
}
