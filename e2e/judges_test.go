package e2e

import (
	"encoding/binary"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"mcptt-ptt/internal/lab"
)

// The subtypes of TS 24.380 clause 8.2.2, and the fields of clause 8.2.3.
const (
	floorRequest = 0
	floorTaken   = 2
	floorRelease = 4

	userIDField = 6
)

// floorMessage is coded here, apart from the program's coder, as another
// maker's radio would.
func floorMessage(subtype byte, ssrc uint32, user string) []byte {
	b := binary.BigEndian.AppendUint32([]byte{0x80 | subtype, 204, 0, 0}, ssrc)
	b = append(append(b, 'M', 'C', 'P', 'T', userIDField, byte(len(user))), user...)
	b = append(b, make([]byte, -len(b)&3)...)
	b[3] = byte(len(b)/4 - 1)
	return b
}

func TestTsharkDecodesAllThatWeSendWithNoWarning(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	stop := tap(t, lan.Host("tap"))
	// IDs of four lengths need every amount of padding.
	radios := []*lab.Radio{
		lan.Host("al").Talk(patient()...), lan.Host("bob").Talk(patient()...),
		lan.Host("cleo").Talk(patient()...), lan.Host("david").Talk(patient("--queueing=false")...),
	}
	al, bob, cleo, david := radios[0], radios[1], radios[2], radios[3]
	reports := lan.Host("peer").Member("eth0", fireReport)

	takeFloor(al)
	for _, r := range []*lab.Radio{bob, cleo} {
		r.Await("talker", "talker~al")
		r.Do("press")
		r.AwaitState("queued")
	}
	cleo.Do("position")
	cleo.Await("received", "message=floor-queue-position-info")
	for sender, receiver := false, false; !sender || !receiver; {
		report, _ := reports.Receive()
		sender, receiver = sender || report[1] == 200, receiver || report[1] == 201 && report[0]&31 > 0
	}
	al.Do("release")
	bob.AwaitState("has-permission")
	david.Await("talker", "talker~bob")
	david.Do("priority 5", "call-type emergency", "press")
	david.AwaitState("has-permission")
	al.Await("talker", "talker~david")
	al.Do("press")
	al.Await("notice", "notice=denied")
	var sent []string
	for _, r := range radios {
		r.Quit()
		for _, e := range r.Find("sent") {
			sent = append(sent, fmt.Sprintf("%s 0x%08x %s", e.Get("message"), uint32(e.Number("ssrc")), e.Get("user")))
		}
	}

	names := map[string]string{"0": "floor-request", "1": "floor-granted", "2": "floor-taken", "3": "floor-deny",
		"4": "floor-release", "8": "floor-queue-position-request", "9": "floor-queue-position-info"}
	var decoded, subtypes, types, queued []string
	voice := 0
	for _, p := range dissect(t, stop(), "frame.number", "udp.dstport", "_ws.expert.message", "_ws.malformed", "ip.dsfield.dscp", "ip.ttl",
		"rtp.p_type", "rtcp.pt", "rtcp.length_check", "rtcp.ssrc.identifier", "rtcp.app.name", "rtcp.app.subtype",
		"rtcp.app_data.mcptt.user_id", "rtcp.mcptt.queued_user_id") {
		// Wireshark remarks on a TTL of 1 outside 224.0.0.0/24, whatever the packet holds.
		remark := strings.ReplaceAll(p["_ws.expert.message"], `"Time To Live" only 1`, "")
		if remark != "" || p["_ws.malformed"] != "" || p["ip.dsfield.dscp"] != "46" || p["ip.ttl"] != "1" {
			t.Errorf("want no remark, DSCP EF and TTL 1: %v", p)
		}
		switch {
		case p["udp.dstport"] == "5004" && p["rtp.p_type"] == "96":
			voice++
		case p["udp.dstport"] == "5005" && p["rtcp.length_check"] == "1":
			types = append(types, strings.Split(p["rtcp.pt"], ",")...)
		case p["udp.dstport"] == "5006" && p["rtcp.length_check"] == "1" && p["rtcp.app.name"] == "MCPT":
			subtypes = append(subtypes, p["rtcp.app.subtype"])
			decoded = append(decoded, names[p["rtcp.app.subtype"]]+" "+p["rtcp.ssrc.identifier"]+" "+p["rtcp.app_data.mcptt.user_id"])
			if p["rtcp.app.subtype"] == "1" {
				queued = append(queued, p["rtcp.mcptt.queued_user_id"])
			}
		default:
			t.Errorf("not understood: %v", p)
		}
	}
	slices.Sort(sent)
	slices.Sort(decoded)
	if !slices.Equal(sent, decoded) {
		t.Errorf("the radios say that they sent\n%s\nand tshark read\n%s", strings.Join(sent, "\n"), strings.Join(decoded, "\n"))
	}
	if distinct(subtypes) != "0 1 2 3 4 8 9" || distinct(types) != "200 201 202 203 207" || voice == 0 || !strings.Contains(distinct(queued), "cleo") {
		t.Errorf("the call lacked something: floor subtypes %s, RTCP types %s, %d voice packets, queue %s",
			distinct(subtypes), distinct(types), voice, distinct(queued))
	}
}

// awaitMember waits until some program on the host has joined group fire.
func awaitMember(t *testing.T, h *lab.Host) {
	t.Helper()
	lab.Eventually(t, h.Name+" to join", func() bool { return strings.Contains(h.Run("ip", "maddress"), fireVoice.Addr().String()) })
}

func TestGStreamerPlaysOurVoiceBesideARadio(t *testing.T) {
	t.Parallel()
	lan, call, heard := lab.NewLAN(t), newPhrase(t, gateBlocked), tempFile(t, "gstreamer.wav")
	host := lan.Host("bob")
	player := host.Start("gst-launch-1.0", append(strings.Fields(
		"-e udpsrc address=239.255.164.177 port=5004 multicast-iface=eth0 "+
			"caps=application/x-rtp,media=audio,encoding-name=OPUS,clock-rate=48000,payload=96 "+
			"! rtpopusdepay ! opusdec ! audioconvert ! wavenc ! filesink"), "location="+heard)...)
	awaitMember(t, host)
	alice, bob := lan.Host("alice").Talk("--input", call.path), host.Talk()
	takeFloor(alice)
	call.finish(alice)
	// A host that is held up for over 500 ms drops what has gone stale, so a few may be lost.
	if b := bob.Await("burst", "talker~alice"); b.Number("lost") > b.Number("packets")/4 {
		t.Errorf("the radio shares the port badly: %v", b)
	}
	player.Signal(os.Interrupt)
	player.Succeed()
	call.mustBeIn(t, heard)
}

func TestWePlayTheVoiceOfOthers(t *testing.T) {
	t.Parallel()
	for name, command := range map[string]string{
		"GStreamer, 10 ms mono": "gst-launch-1.0 filesrc location=SPEECH ! wavparse ! audioconvert ! opusenc frame-size=10 " +
			"! rtpopuspay pt=96 ! udpsink host=239.255.164.177 port=5004 multicast-iface=eth0",
		"ffmpeg, 40 ms stereo": "ffmpeg -nostdin -re -i SPEECH -ac 2 -c:a libopus -frame_duration 40 -payload_type 96 " +
			"-f rtp rtp://239.255.164.177:5004",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lan, call, heard := lab.NewLAN(t), newPhrase(t, gateBlocked), tempFile(t, "bob.wav")
			bob, peer := lan.Host("bob").Talk("--output", heard, "--set", "T203=1s"), lan.Host("peer")
			peer.IP("route add 224.0.0.0/4 dev eth0")
			args := strings.Fields(command)
			for i := range args {
				args[i] = strings.ReplaceAll(args[i], "SPEECH", call.path)
			}
			peer.Run(args[0], args[1:]...)
			bob.Await("burst", "lost=0")
			bob.Quit()
			call.mustBeIn(t, heard)
		})
	}
}
