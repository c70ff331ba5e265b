package e2e

import (
	"bufio"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"mcptt-ptt/internal/lab"
)

func TestEveryWayOfEndingReleasesTheFloorAndCompletesTheFiles(t *testing.T) {
	t.Parallel()
	signal := func(s syscall.Signal) func(*lab.Process, *os.File) {
		return func(p *lab.Process, _ *os.File) { p.Signal(s) }
	}
	for name, end := range map[string]func(alice *lab.Process, output *os.File){
		"SIGINT":        signal(syscall.SIGINT),
		"SIGTERM":       signal(syscall.SIGTERM),
		"SIGHUP":        signal(syscall.SIGHUP),
		"end of script": func(p *lab.Process, _ *os.File) { p.Stdin.Close() },
		"closed pipe":   func(_ *lab.Process, output *os.File) { output.Close() },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lan, heard, capture := lab.NewLAN(t), tempFile(t, "alice.wav"), tempFile(t, "alice.pcapng")
			bob := lan.Host("bob").Talk()
			output, events, err := os.Pipe()
			if err != nil {
				t.Fatal(err)
			}
			defer output.Close()
			cmd := exec.Command(lab.Program(t), "talk", "--group", "fire", "--user", "alice", "--input", "none",
				"--output", heard, "--pcap", capture, "--events", "-", "--script", "-")
			cmd.Stdout = events
			alice := lan.Host("alice").StartCmd(cmd)
			events.Close()
			lines := bufio.NewScanner(output)
			await := func(kind string) {
				_ = output.SetReadDeadline(time.Now().Add(lab.Patience)) // Scan fails if this does
				for lines.Scan() {
					if lab.ParseEvents(t, lines.Text())[0].Is(kind) {
						return
					}
				}
				t.Fatalf("no %s event: %v", kind, lines.Err())
			}

			await("ready")
			takeFloor(bob)
			await("talker")
			bob.Do("wait 300ms", "release")
			await("burst")
			fmt.Fprintln(alice.Stdin, "press")
			bob.Await("talker", "talker~alice")
			end(alice, output)

			released := bob.Await("received", "message=floor-release", "user~alice")
			if status := alice.Wait(); status != 0 && (name != "closed pipe" || status != 1) {
				t.Errorf("exit status %d", status)
			}
			if name != "closed pipe" {
				await("summary")
			}
			if length := lab.Length(lab.ReadSound(t, heard)); length < 100*time.Millisecond {
				t.Errorf("only %v of bob's burst is in the file", length)
			}
			if complaint := lab.Here(t).Start("editcap", capture, tempFile(t, "copy.pcapng")); complaint.Wait() != 0 || complaint.Stderr() != "" {
				t.Errorf("the capture is damaged: %s", complaint.Stderr())
			}
			written, _ := os.ReadFile(capture)
			if release := fmt.Sprintf("84cc....%08x%x", uint32(released.Number("ssrc")), "MCPT"); !regexp.MustCompile(release).MatchString(hex.EncodeToString(written)) {
				t.Error("the capture lacks alice's Floor Release")
			}
		})
	}
}

// stuckFile is a FIFO that is full, and whose reader never reads.
func stuckFile(t *testing.T, name string) string {
	t.Helper()
	path := tempFile(t, name)
	if err := unix.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Close(fd) })
	for err == nil {
		_, err = unix.Write(fd, make([]byte, os.Getpagesize()))
	}
	return path
}

func TestAStuckReaderAndDiskStallNeitherVoiceNorFloor(t *testing.T) {
	t.Parallel()
	lan, call, heard := lab.NewLAN(t), newPhrase(t, gateBlocked), tempFile(t, "bob.wav")
	bob := lan.Host("bob").Talk(patient("--output", heard)...)
	terminal, err := os.OpenFile(stuckFile(t, "terminal"), os.O_WRONLY, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer terminal.Close()
	cmd := exec.Command(lab.Program(t), "talk", "--group", "fire", "--user", "alice", "--input", call.path, "--output", "none",
		"--script", "-", "--events", stuckFile(t, "events.jsonl"), "--pcap", stuckFile(t, "alice.pcapng"))
	cmd.Stdout = terminal
	alice := lan.Host("alice").StartCmd(cmd)

	// More events than any queue holds.
	go fmt.Fprint(alice.Stdin, strings.Repeat("priority 0\n", 20000), "press\n")
	bob.Await("talker", "talker~alice")
	bob.Do("press")
	bob.AwaitState("queued")
	fmt.Fprintf(alice.Stdin, "wait %dms\nrelease\n", lab.Length(call.sound).Milliseconds())
	bob.AwaitState("has-permission")
	alice.Signal(syscall.SIGTERM)
	bob.Quit()
	if bursts := bob.Find("burst", "lost=0"); len(bursts) != 1 {
		t.Errorf("bursts: %v", bob.Find("burst"))
	}
	call.mustBeIn(t, heard)
	if status := alice.Wait(); status != 1 || alice.Stderr() == "" {
		t.Errorf("output was lost, but the exit status is %d and the message %q", status, alice.Stderr())
	}
}

func TestOutagesAreShownAndTheGroupIsRejoined(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	host := lan.Host("bob")
	bob, alice := host.Talk(), lan.Host("alice").Talk()
	for _, outage := range []struct {
		shown         string
		cause, remedy func()
	}{
		{"eth0 is switched off", func() { host.IP("link set eth0 down") }, func() { host.IP("link set eth0 up") }},
		{"eth0 is gone", func() { host.IP("link delete eth0") }, func() { lan.Plug(host, "eth0") }},
	} {
		outage.cause()
		bob.Await("warning", "text~"+outage.shown)
		outage.remedy()
		bob.Await("info", "text~eth0")
		for _, pair := range [][2]*lab.Radio{{alice, bob}, {bob, alice}} {
			takeFloor(pair[0])
			pair[1].Await("talker")
			pair[0].Do("wait 100ms", "release")
			pair[1].Await("burst")
		}
	}
}

func TestNoStaleVoicePlaysAfterASleep(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	alice, bob := lan.Host("alice").Talk(), lan.Host("bob").Talk()
	bob.Signal(syscall.SIGSTOP)
	takeFloor(alice)
	alice.Do("wait 500ms", "release", "wait 3s", "priority 1")
	alice.Await("action", "action~priority")
	bob.Signal(syscall.SIGCONT)
	bob.Await("warning", "text~asleep")
	bob.Await("info", "text~eth0")
	if stale := append(bob.Find("talker"), bob.Find("received")...); len(stale) > 0 {
		t.Errorf("from before the waking: %v", stale)
	}
	takeFloor(alice)
	bob.Await("talker", "talker~alice")
}

func proc(t *testing.T, r *lab.Radio, file string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("/proc", strconv.Itoa(r.Pid()), file))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

var (
	unreadBytes = regexp.MustCompile(` [0-9A-F]{8}:0*[1-9A-F][0-9A-F]* [0-9A-F]{2}:`)
	peakMemory  = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)
)

func TestAFloodOnEveryPortLeavesTheBurstIntact(t *testing.T) {
	t.Parallel()
	const senders, garbageEvery, batch = 100_000, 5, 100
	lan, call, heard := lab.NewLAN(t), newPhrase(t, gateBlocked), tempFile(t, "bob.wav")
	noLimit := []string{"--set", "T206=300s", "--priority", "1"}
	alice := lan.Host("alice").Talk(append(noLimit, "--input", call.path)...)
	bob := lan.Host("bob").Talk(append(noLimit, "--output", heard)...)
	out := lan.Host("flood").Sender("eth0", fireVoice.Addr())
	takeFloor(alice)
	bob.Await("talker", "talker~alice")

	random, garbage := rand.NewChaCha8([32]byte{}), make([]byte, 200)
	for i := range uint32(senders) {
		ssrc := 1 + i*40503
		out.Send(fireVoice, append(binary.BigEndian.AppendUint32([]byte{0x80, 96, 0, 1, 0, 0, 0, 0}, ssrc), 0xf8, 0xff, 0xfe))
		out.Send(fireReport, binary.BigEndian.AppendUint32([]byte{0x80, 201, 0, 1}, ssrc))
		out.Send(fireFloor, floorMessage([]byte{floorRequest, floorRelease}[i%2], ssrc, fmt.Sprintf("sip:%d@flood", i)))
		if i%garbageEvery == 0 {
			_, _ = random.Read(garbage) // never fails
			for _, port := range []netip.AddrPort{fireVoice, fireReport, fireFloor} {
				out.Send(port, garbage[:garbage[199]%199])
			}
		}
		// The flood keeps pace with the radios, so that none of it is lost in a
		// full socket, however busy the machine.
		for i%batch == 0 && unreadBytes.MatchString(proc(t, alice, "net/udp")+proc(t, bob, "net/udp")) {
			time.Sleep(time.Millisecond)
		}
	}
	if left := alice.Find("state", "from=has-permission"); len(left) > 0 {
		t.Errorf("alice lost the floor: %v", left)
	}
	call.finish(alice)
	burst := bob.Await("burst", "talker~alice")
	if burst.Get("lost") != "0" || burst.Number("length") < lab.Length(call.sound).Seconds() {
		t.Errorf("the burst is broken: %v", burst)
	}

	for _, r := range []*lab.Radio{alice, bob} {
		peak, _ := strconv.Atoi(peakMemory.FindStringSubmatch(proc(t, r, "status"))[1])
		r.Quit()
		ignored, lines := r.Await("summary").Number("ignored"), len(r.Events())+strings.Count(r.Stderr(), "\n")
		t.Logf("peak %d MiB, %.0f datagrams ignored, %d lines", peak>>10, ignored, lines)
		if peak > 50<<10 || ignored < senders || lines > senders/20 {
			t.Error("want at most 50 MiB, and the flood counted rather than listed")
		}
	}
	call.mustBeIn(t, heard)
}
