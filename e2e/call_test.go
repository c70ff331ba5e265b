package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"mcptt-ptt/internal/lab"
)

func TestThreeHostsTakeTurnsAndAreUnderstood(t *testing.T) {
	t.Parallel()
	for name, group := range map[string]string{"IPv4": "fire", "IPv6": "[ff05::1:4]:6000"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lan, call, reply := lab.NewLAN(t), newPhrase(t, gateBlocked), newPhrase(t, sendCrews)
			atAlice, atBob, atCarol := tempFile(t, "alice.wav"), tempFile(t, "bob.wav"), tempFile(t, "carol.wav")
			alice := lan.Host("alice").Talk("--group", group, "--input", call.path, "--output", atAlice)
			bob := lan.Host("bob").Talk("--group", group, "--input", reply.path, "--output", atBob)
			carolsHost := lan.Host("carol")
			carol, police := carolsHost.Talk("--group", group, "--output", atCarol), carolsHost.Talk("--group", "police")

			takeFloor(alice)
			call.finish(alice)
			bob.Await("burst", "talker~alice", "lost=0")
			takeFloor(bob)
			reply.finish(bob)
			alice.Await("burst", "talker~bob", "lost=0")
			carol.Await("burst", "talker~alice", "lost=0")
			carol.Await("burst", "talker~bob", "lost=0")

			for r, heard := range map[*lab.Radio]string{alice: "1", bob: "1", carol: "2", police: "0"} {
				r.Quit()
				if s := r.Await("summary"); s.Get("bursts_heard") != heard || s.Get("ignored") != "0" || r.Ready.Get("iface") != "eth0" {
					t.Errorf("want %s bursts heard on eth0, and nothing ignored:\n%v\n%v", heard, r.Ready, s)
				}
			}
			call.mustBeIn(t, atBob)
			call.mustBeIn(t, atCarol)
			reply.mustBeIn(t, atAlice)
			reply.mustBeIn(t, atCarol)
			if own := lab.Likeness(call.sound, lab.ReadSound(t, atAlice)); own >= recognisable {
				t.Errorf("alice heard herself: likeness %.3f", own)
			}
		})
	}
}

func TestTheQueueIsHandedOnAndAnEmergencyPreempts(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	alice, bob, carol := lan.Host("alice").Talk(patient()...), lan.Host("bob").Talk(patient()...), lan.Host("carol").Talk(patient()...)

	takeFloor(alice)
	bob.Await("talker", "talker~alice")
	carol.Await("talker", "talker~alice")
	bob.Do("press")
	bob.Await("notice", "notice=queued", "position=1")
	carol.Do("press")
	carol.Await("notice", "notice=queued", "position=2")

	alice.Do("release")
	alice.Await("sent", "message=floor-granted", "user~bob", "queue~carol")
	bob.AwaitState("has-permission")
	carol.Await("talker", "talker~bob")
	bob.Do("release")
	carol.AwaitState("has-permission")
	alice.Await("talker", "talker~carol")

	alice.Do("call-type emergency", "press")
	carol.Await("notice", "notice=pre-empted", "user~alice")
	alice.AwaitState("has-permission")
	bob.Await("talker", "talker~carol")
	bob.Await("talker", "talker~alice")
	alice.Do("release")
	bob.AwaitState("silence")
}

func TestTwoRadiosWithOneSSRCOnOneHostHearEachOther(t *testing.T) {
	t.Parallel()
	host := lab.NewHost(t, "laptop")
	alice, bob := host.Talk("--user", "alice", "--ssrc", "7"), host.Talk("--user", "bob", "--ssrc", "7")
	alice.Await("warning", "text~only radios on this computer")
	takeFloor(alice)
	bob.Await("talker", "talker~alice")
	alice.Do("wait 100ms", "release")
	bob.Await("burst", "talker~alice")
	alice.Quit()
	if own := alice.Find("received", "user~alice"); len(own) > 0 {
		t.Errorf("alice heard herself: %v", own)
	}
}

func TestSpeechSurvivesLoss(t *testing.T) {
	t.Parallel()
	lan, call, heard := lab.NewLAN(t), newPhrase(t, gateBlocked), tempFile(t, "bob.wav")
	bobsHost := lan.Host("bob")
	bobsHost.Firewall("input", "udp dport 5004 numgen inc mod 10 == 5 drop")
	alice, bob := lan.Host("alice").Talk("--input", call.path), bobsHost.Talk("--output", heard)
	takeFloor(alice)
	call.finish(alice)
	b := bob.Await("burst", "talker~alice")
	if share := b.Number("lost") / (b.Number("lost") + b.Number("packets")); share < 0.08 || share > 0.12 {
		t.Errorf("one packet in ten was dropped: %v", b)
	}
	bob.Quit()
	call.mustBeIn(t, heard)
}

func TestMicrophoneToSpeakerThroughPortAudio(t *testing.T) {
	t.Parallel()
	lan, call := lab.NewLAN(t), newPhrase(t, gateBlocked)
	alicesHost, bobsHost := lan.Host("alice"), lan.Host("bob")
	microphone, speaker := alicesHost.Pulse(), bobsHost.Pulse().Listen()
	alice := alicesHost.Radio("talk", "--group", "fire", "--user", "alice", "--script", "-")
	bob := bobsHost.Radio("talk", "--group", "fire", "--user", "bob", "--script", "-")

	takeFloor(alice)
	bob.Await("talker", "talker~alice")
	// Sound cards do not wait for a busy machine, so she may have to say it again.
	lab.Eventually(t, "the speech to leave bob's speaker", func() bool {
		from := len(speaker())
		microphone.Say(call.path)
		likeness := lab.Likeness(call.sound, speaker()[from:])
		t.Logf("likeness %.3f", likeness)
		return likeness >= recognisable
	})
	for _, r := range []*lab.Radio{alice, bob} {
		r.Quit()
		if strings.Contains(r.Stderr(), "ALSA") || strings.Contains(r.Stderr(), "jack") {
			t.Errorf("the sound libraries' chatter is shown:\n%s", r.Stderr())
		}
	}
}

func TestDemoWithNoTerminalPlaysByItselfAndStaysOnTheHost(t *testing.T) {
	t.Parallel()
	host := lab.NewLAN(t).Host("laptop")
	host.IP("route add default dev eth0")
	host.Firewall("output", "oifname eth0 meta l4proto { udp, igmp } counter", "oifname lo meta l4proto udp counter")
	out := host.Run(lab.Program(t), "demo")
	for _, want := range []string{"is talking", "heard ", "Waiting"} {
		if !strings.Contains(out, want) {
			t.Errorf("%q is not in:\n%s", want, out)
		}
	}
	counts := regexp.MustCompile(`counter packets (\d+)`).FindAllStringSubmatch(host.Run("nft", "list", "ruleset"), 2)
	if onLAN, onLoopback := counts[0][1], counts[1][1]; onLAN != "0" || onLoopback == "0" {
		t.Errorf("%s packets on the LAN, %s on loopback", onLAN, onLoopback)
	}
}

func TestTwoEchoesEachAnswerOnce(t *testing.T) {
	t.Parallel()
	lan, call, folder := lab.NewLAN(t), newPhrase(t, "Radio check, one two."), t.TempDir()
	var echoes []*lab.Radio
	for _, name := range []string{"north", "south"} {
		echoes = append(echoes, lan.Host(name).Radio(append([]string{"echo", "--group", "fire", "--user", name}, patient()...)...))
	}
	alice := lan.Host("alice").Talk("--input", call.path, "--record", folder)
	takeFloor(alice)
	call.finish(alice)
	alice.Await("burst")
	alice.Await("burst")
	// An echo that meant to answer the other would ask for the floor in this time.
	alice.Do("wait 1500ms")
	alice.Quit()

	if talkers := distinct(values(alice.Find("burst"), "talker")); !regexp.MustCompile(`^\S*north\S* \S*south\S*$`).MatchString(talkers) {
		t.Errorf("answers from %s", talkers)
	}
	for _, echo := range echoes {
		echo.Signal(os.Interrupt)
		echo.Succeed()
		events := echo.Events()
		last := slices.IndexFunc(events, func(e lab.Event) bool { return e.Is("state", "from=has-permission") })
		if last < 0 || slices.ContainsFunc(events[last:], func(e lab.Event) bool { return e.Is("sent", "message=floor-request") }) {
			t.Errorf("an echo did not take the floor exactly once:\n%s", echo.Stdout())
		}
	}
	answers, _ := filepath.Glob(filepath.Join(folder, "*.wav"))
	if len(answers) != 2 {
		t.Errorf("recorded %v", answers)
	}
	for _, path := range answers {
		call.mustBeIn(t, path)
	}
}

func TestRecordingIsSafeFromAHostileID(t *testing.T) {
	t.Parallel()
	lan, call, top := lab.NewLAN(t), newPhrase(t, "Radio check, one two."), t.TempDir()
	folder := filepath.Join(top, "a", "b", "bursts")
	bob := lan.Host("bob").Talk("--record", folder)
	// Our own program refuses such an ID, so a plain socket announces the talker.
	const ssrc, id = 7, "sip:../../..\\x/\x1b]0;$(id)\x07\x00\n\xff:*?@evil"
	host := lan.Host("mallory")
	mallory := host.Talk("--input", call.path, "--ssrc", "7", "--floor-port", "7000")
	host.Sender("eth0", fireFloor.Addr()).Send(fireFloor, floorMessage(floorTaken, ssrc, id))
	bob.Await("received", "message=floor-taken")
	takeFloor(mallory)
	call.finish(mallory)
	host.Sender("eth0", fireFloor.Addr()).Send(fireFloor, floorMessage(floorRelease, ssrc, id))
	bob.Await("burst")
	bob.Quit()

	var files []string
	_ = filepath.WalkDir(top, func(path string, d os.DirEntry, _ error) error {
		if !d.IsDir() {
			files = append(files, path)
		}
		return nil
	})
	if len(files) != 1 || filepath.Dir(files[0]) != folder || !regexp.MustCompile(`^\d{8}T[\w.-]+\.wav$`).MatchString(filepath.Base(files[0])) {
		t.Fatalf("files: %q", files)
	}
	call.mustBeIn(t, files[0])
	if strings.ContainsAny(bob.Stdout()+bob.Stderr(), "\x1b\x07\x00") {
		t.Errorf("control characters reach the terminal: %q", bob.Stdout()+bob.Stderr())
	}
}
