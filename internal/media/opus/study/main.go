// Command study prints the tables of docs/voice.md: what the encoder's settings
// cost and give, and what FEC gains under loss. It runs the real sender, codec
// and jitter buffer in virtual time on speech from espeak-ng, so all but the CPU
// figures repeat exactly.
package main

import (
	"encoding/binary"
	"flag"
	"fmt"
	"log"
	"os/exec"
	"strings"
	"time"

	"mcptt-ptt/internal/media"
	"mcptt-ptt/internal/media/mediatest"
	"mcptt-ptt/internal/media/opus"
)

const message = "Engine seven to command, we have reached the bridge and the east lane is flooded. " +
	"Three people are waiting on the roof of the blue house. Please send a boat and a medic, " +
	"and keep the channel clear until we report again at fourteen thirty."

var (
	frame   = flag.Duration("frame", media.DefaultFrame, "frame length")
	bitrate = flag.Int("bitrate", media.DefaultBitrate, "bit/s")
	seeds   = flag.Int("seeds", 3, "loss patterns for each figure")
)

type study struct {
	speech []int16
	said   envelopes
}

func main() {
	log.SetFlags(0)
	flag.Parse()
	tables := map[string]func(study){"encoder": study.encoder, "loss": study.loss}
	table := tables[flag.Arg(0)]
	if table == nil || flag.NArg() > 1 || *seeds < 1 {
		log.Fatal("usage: study [-frame D] [-bitrate N] [-seeds N] encoder|loss")
	}
	speech := append(speak("en-us"), speak("en-gb+f3")...)
	table(study{speech, analyse(speech)})
}

func speak(voice string) []int16 {
	wav, err := exec.Command("espeak-ng", "--stdout", "-v", voice, message).Output()
	if err != nil {
		log.Fatalf("espeak-ng, which the study needs, failed: %v", err)
	}
	sox := exec.Command("sox", "-R", "-V0", "-t", "wav", "-", "-t", "s16", "-L", "-r", fmt.Sprint(media.Rate), "-", "gain", "-6")
	sox.Stdin = strings.NewReader(string(wav))
	raw, err := sox.Output()
	if err != nil {
		log.Fatalf("sox, which the study needs, failed: %v", err)
	}
	pcm := make([]int16, len(raw)/2)
	for i := range pcm {
		pcm[i] = int16(binary.LittleEndian.Uint16(raw[2*i:]))
	}
	return pcm
}

func (s study) send(codec opus.Codec, reported float64) []mediatest.Packet {
	packets, err := mediatest.Burst{
		SenderConfig: media.SenderConfig{Codec: codec, PayloadType: 96, Frame: *frame, Bitrate: *bitrate},
		Speech:       s.speech,
		Loss:         reported,
	}.Packets()
	if err != nil {
		log.Fatal(err)
	}
	return packets
}

func (s study) listen(packets []mediatest.Packet, wait media.FECWait) (float64, time.Duration) {
	ear := mediatest.NewEar(media.ListenerConfig{Codec: opus.Codec{}, FECWait: wait})
	ear.Hear(packets...)
	ear.Release()
	return score(s.said, analyse(ear.Speaker.Played))
}

func (s study) encoder() {
	fmt.Println("| Complexity | Encoder CPU | Payload kbit/s | Packets with FEC | Score |\n|---|---|---|---|---|")
	length := media.Duration(len(s.speech)).Seconds()
	for _, complexity := range []int{2, 3, 4, 6, 10} {
		codec := opus.Codec{Complexity: complexity}
		var packets []mediatest.Packet
		took := time.Hour
		for range 3 {
			began := time.Now()
			packets = s.send(codec, 0)
			took = min(took, time.Since(began))
		}
		var octets, protected int
		for _, p := range packets {
			payload := p.Data[12:]
			if octets += len(payload); codec.HasFEC(payload) {
				protected++
			}
		}
		quality, _ := s.listen(packets, media.WaitNever)
		fmt.Printf("| %d | %.2f %% | %.1f | %d %% | %.3f |\n",
			complexity, 100*took.Seconds()/length, float64(octets)*8/1000/length, 100*protected/len(packets), quality)
	}
}

func (s study) loss() {
	fmt.Println("| Loss | Concealment alone | FEC, no wait | FEC, wait | FEC, wait, not steered | Default | Delay of default |\n|---|---|---|---|---|---|---|")
	unsteered := s.send(opus.Codec{}, 0)
	for _, kind := range []struct {
		name    string
		meanRun float64
		losses  []float64
	}{
		{"random", 0, []float64{0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3}},
		{"bursty", 3, []float64{0.05, 0.1, 0.2, 0.3}},
	} {
		for _, loss := range kind.losses {
			plain, steered := s.send(opus.Codec{WithoutFEC: true}, loss), s.send(opus.Codec{}, loss)
			fmt.Printf("| %.0f %% %s |", 100*loss, kind.name)
			var delay time.Duration
			for _, column := range []struct {
				packets []mediatest.Packet
				wait    media.FECWait
			}{
				{plain, media.WaitNever},
				{steered, media.WaitNever},
				{steered, media.WaitAlways},
				{unsteered, media.WaitAlways},
				{steered, media.WaitWhenLossy},
			} {
				total := 0.0
				delay = 0
				for seed := range uint64(*seeds) {
					quality, lag := s.listen(mediatest.Lose(column.packets, loss, kind.meanRun, seed), column.wait)
					total, delay = total+quality, delay+lag
				}
				fmt.Printf(" %.3f |", total/float64(*seeds))
			}
			fmt.Printf(" %d ms |\n", (delay / time.Duration(*seeds)).Round(time.Millisecond).Milliseconds())
		}
	}
}
