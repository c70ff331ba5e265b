package e2e

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"net/netip"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"mcptt-ptt/internal/lab"
)

func newKey(t *testing.T) (path string) {
	t.Helper()
	path = tempFile(t, "fire.key")
	mustHideKey(t, path, lab.Here(t).Run(lab.Program(t), "keygen", path))
	return path
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func mustHideKey(t *testing.T, key string, outputs ...string) {
	t.Helper()
	secrets := regexp.MustCompile(`[0-9a-f]{32}`).FindAllString(readFile(t, key), -1)
	if len(secrets) != 2 {
		t.Fatalf("%d secrets in the key file", len(secrets))
	}
	for _, secret := range secrets {
		raw, _ := hex.DecodeString(secret)
		if all := strings.Join(outputs, ""); strings.Contains(all, secret) || strings.Contains(all, string(raw)) {
			t.Error("the key is in an output")
		}
	}
}

// mustHaveHeardNothing ends a radio.
func mustHaveHeardNothing(t *testing.T, r *lab.Radio) {
	t.Helper()
	r.Quit()
	if heard := slices.Concat(r.Find("received"), r.Find("talker"), r.Find("burst")); len(heard) > 0 {
		t.Errorf("heard %v", heard)
	}
}

func TestKeygenNeverOverwrites(t *testing.T) {
	t.Parallel()
	key := newKey(t)
	before, again := readFile(t, key), lab.Here(t).Start(lab.Program(t), "keygen", key)
	if again.Wait() != 2 || readFile(t, key) != before {
		t.Errorf("second keygen: %s", again.Stderr())
	}
	for _, flag := range []string{"--config", "--script"} {
		mistake := lab.Here(t).Start(lab.Program(t), "demo", flag, key)
		if mistake.Wait() != 2 {
			t.Errorf("a key was taken for %s", flag)
		}
		mustHideKey(t, key, mistake.Stderr())
	}
}

func TestOnlyHoldersOfTheKeyHearAndTheOthersAreToldWhy(t *testing.T) {
	t.Parallel()
	lan, key, call := lab.NewLAN(t), newKey(t), newPhrase(t, gateBlocked)
	atBob, capture := tempFile(t, "bob.wav"), tempFile(t, "alice.pcapng")
	alice := lan.Host("alice").Talk("--key-file", key, "--input", call.path, "--pcap", capture)
	bob := lan.Host("bob").Talk("--key-file", key, "--output", atBob)
	wrong, keyless := lan.Host("wrong").Talk("--key-file", newKey(t)), lan.Host("keyless").Talk()

	takeFloor(alice)
	wrong.Await("warning", "text~wrong key")
	keyless.Await("warning", "text~missing key")
	for _, outsider := range []*lab.Radio{wrong, keyless} {
		outsider.Do("call-type emergency")
		takeFloor(outsider)
	}
	call.finish(alice)
	bob.Await("burst", "talker~alice", "lost=0")
	lab.Eventually(t, "bob to name both faults", func() bool {
		return len(bob.Find("warning", "text~wrong key")) > 0 && len(bob.Find("warning", "text~missing key")) > 0
	})

	mustHaveHeardNothing(t, wrong)
	mustHaveHeardNothing(t, keyless)
	mustHaveHeardNothing(t, alice)
	bob.Quit()
	call.mustBeIn(t, atBob)
	mustHideKey(t, key, alice.Stdout(), alice.Stderr(), readFile(t, capture))
	if strings.Contains(readFile(t, capture), "sip:alice") {
		t.Error("the capture has alice's ID in the clear")
	}

	opened, shut := lab.Here(t).Start(lab.Program(t), "analyze", capture, "--key-file", key), lab.Here(t).Start(lab.Program(t), "analyze", capture)
	opened.Wait()
	shut.Wait()
	if mustHideKey(t, key, opened.Stdout(), opened.Stderr()); !strings.Contains(opened.Stdout(), "alice") {
		t.Errorf("analyze with the key:\n%s", opened.Stdout())
	}
	if said := shut.Stdout() + shut.Stderr(); !strings.Contains(said, "missing key") {
		t.Errorf("analyze without the key:\n%s", said)
	}
}

func TestARadioKilledAndRestartedWithItsSSRCIsHeardUnderANewKey(t *testing.T) {
	t.Parallel()
	lan, key := lab.NewLAN(t), newKey(t)
	bob, host, watcher := lan.Host("bob").Talk("--key-file", key), lan.Host("alice"), lan.Host("watcher")
	var senders []string
	for range 3 {
		wire := watcher.Member("eth0", fireFloor)
		alice := host.Talk("--key-file", key, "--ssrc", "7")
		takeFloor(alice)
		bob.Await("received", "message=floor-request", "ssrc=7")
		bob.Await("received", "message=floor-taken", "ssrc=7")
		packet, _ := wire.Receive()
		senders = append(senders, fmt.Sprintf("%x", packet[len(packet)-4:]))
		alice.Signal(os.Kill)
		alice.Wait()
	}
	if len(strings.Fields(distinct(senders))) != 3 || len(bob.Find("warning", "text~replay")) > 0 {
		t.Errorf("GUK-IDs %v, warnings %v", senders, bob.Find("warning"))
	}
}

func TestARecordingIsPlayedOnlyByARadioThatMissedTheCall(t *testing.T) {
	t.Parallel()
	lan, key := lab.NewLAN(t), newKey(t)
	bobsHost, recorder := lan.Host("bob"), lan.Host("recorder")
	bobsHost.Env = append(bobsHost.Env, "XDG_CACHE_HOME="+t.TempDir())
	floorWire, voiceWire := recorder.Member("eth0", fireFloor), recorder.Member("eth0", fireVoice)
	alice, bob := lan.Host("alice").Talk("--key-file", key), bobsHost.Talk("--key-file", key)

	takeFloor(alice)
	type recorded struct {
		to      netip.AddrPort
		payload []byte
	}
	var recording []recorded
	for n := range 14 { // three requests, Floor Taken, and some voice
		wire, to := floorWire, fireFloor
		if n >= 4 {
			wire, to = voiceWire, fireVoice
		}
		payload, _ := wire.Receive()
		recording = append(recording, recorded{to, bytes.Clone(payload)})
	}
	alice.Quit()
	bob.Await("burst", "talker~alice")
	bob.Quit()

	carolsHost := lan.Host("carol")
	carolsHost.Env = append(carolsHost.Env, "XDG_CACHE_HOME="+t.TempDir())
	bob, carol := bobsHost.Talk("--key-file", key), carolsHost.Talk("--key-file", key)
	out := recorder.Sender("eth0", fireVoice.Addr())
	for _, p := range slices.Concat(recording, recording) {
		out.Send(p.to, p.payload)
	}
	// Datagrams are taken in order, so this one's warning marks the end.
	out.Send(fireFloor, []byte("the end"))

	bob.Await("warning", "text~replay")
	bob.Await("warning", "text~unprotected")
	mustHaveHeardNothing(t, bob)
	carol.Await("warning", "text~unprotected")
	if got := carol.Find("received"); len(got) != 4 {
		t.Errorf("carol should take each of the four messages once, and took %v", got)
	}
}

func TestEchoMonitorAndDoctorTakeTheKey(t *testing.T) {
	t.Parallel()
	lan, key, call, heard := lab.NewLAN(t), newKey(t), newPhrase(t, sendCrews), tempFile(t, "heard.wav")
	monitor := lan.Host("monitor").Start(lab.Program(t), "monitor", "--group", "fire", "--key-file", key)
	monitor.AwaitOutput("fire")
	lan.Host("echo").Radio("echo", "--group", "fire", "--key-file", key)
	alice := lan.Host("alice").Talk("--key-file", key, "--input", call.path, "--output", heard)
	takeFloor(alice)
	call.finish(alice)
	alice.Await("burst", "talker~echo")
	monitor.AwaitOutput("alice")

	doctor := func(host, key string) *lab.Process {
		return lan.Host(host).Start(lab.Program(t), "doctor", "--group", "fire", "--input", "none", "--output", "none", "--key-file", key)
	}
	for want, p := range map[string]*lab.Process{"alice": doctor("right", key), "wrong key": doctor("wrong", newKey(t))} {
		p.Wait()
		if mustHideKey(t, key, p.Stdout()); !strings.Contains(p.Stdout(), want) {
			t.Errorf("doctor does not say %q:\n%s", want, p.Stdout())
		}
	}
	alice.Quit()
	call.mustBeIn(t, heard)
}

func TestATrialTakesTheKey(t *testing.T) {
	t.Parallel()
	lan, key, scenario := lab.NewLAN(t), newKey(t), tempFile(t, "short.scn")
	const lines = "radio alice ssrc=1\nradio bob ssrc=2\n0.2s alice press\n0.2s bob expect has-no-permission within 2s\nend 2.5s\n"
	if err := os.WriteFile(scenario, []byte(lines), 0o600); err != nil {
		t.Fatal(err)
	}
	keyless := lan.Host("keyless").Talk()
	var parts []*lab.Process
	for _, name := range []string{"alice", "bob"} {
		parts = append(parts, lan.Host(name).Start(lab.Program(t), "trial", scenario, "--as", name, "--group", "fire", "--key-file", key, "--slack", "2s"))
	}
	for _, p := range parts {
		p.Succeed()
	}
	keyless.Await("warning", "text~missing key")
	mustHaveHeardNothing(t, keyless)
}

func TestAServerWithTheKeyRelaysForItsHoldersOnly(t *testing.T) {
	t.Parallel()
	lan, key, call, heard := lab.NewLAN(t), newKey(t), newPhrase(t, gateBlocked), tempFile(t, "bob.wav")
	host, capture := lan.Host("server"), tempFile(t, "server.pcapng")
	at := netip.AddrPortFrom(host.Addr, 5004).String()
	server := host.Radio("server", "--listen", at, "--key-file", key, "--pcap", capture)
	alice := lan.Host("alice").Talk("--server", at, "--key-file", key, "--input", call.path)
	bob := lan.Host("bob").Talk("--server", at, "--key-file", key, "--output", heard)
	alice.Await("received", "message=floor-idle")
	bob.Await("received", "message=floor-idle")
	wrong := lan.Host("wrong").Talk("--server", at, "--key-file", newKey(t))
	server.Await("warning", "text~wrong key")
	keyless := lan.Host("keyless").Talk("--server", at)
	server.Await("warning", "text~missing key")

	takeFloor(alice)
	call.finish(alice)
	bob.Await("burst", "talker~alice", "lost=0")
	bob.Quit()
	call.mustBeIn(t, heard)
	for _, outsider := range []*lab.Radio{wrong, keyless} {
		outsider.Await("warning", "text~key")
		mustHaveHeardNothing(t, outsider)
	}
	server.Signal(os.Interrupt)
	if mustHideKey(t, key, server.Succeed(), readFile(t, capture)); strings.Contains(readFile(t, capture), "sip:alice") {
		t.Error("the capture has alice's ID in the clear")
	}
}
