// Package e2e runs the built program as its users do, on hosts of a private LAN.
// The tests wait for events and assert order and content, never speed.
package e2e

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/lab"
)

func TestMain(m *testing.M) { lab.Main(m) }

// The ports of group fire, which lab.Host.Talk joins.
var (
	fireVoice  = netip.MustParseAddrPort("239.255.164.177:5004")
	fireReport = netip.MustParseAddrPort("239.255.164.177:5005")
	fireFloor  = netip.MustParseAddrPort("239.255.164.177:5006")
)

// patient lengthens the timers within which another radio must answer, for a
// machine so busy that it keeps a process waiting for the default 120 ms.
func patient(flags ...string) []string {
	return append([]string{"--set", "T201=400ms", "--set", "T204=800ms", "--set", "T205=800ms", "--set", "T233=5s"}, flags...)
}

// phrase is something to say.
type phrase struct {
	path  string
	sound []int16
}

const (
	gateBlocked = "Unit four to control, the north gate is blocked."
	sendCrews   = "Send two crews and a pump, quickly."
)

func newPhrase(t *testing.T, words string) phrase {
	t.Helper()
	path := lab.Speech(t, words)
	return phrase{path, lab.ReadSound(t, path)}
}

// takeFloor presses the key and waits for permission.
func takeFloor(r *lab.Radio) {
	r.Do("press")
	r.AwaitState("has-permission")
}

// finish has a radio that is saying the phrase from its --input get to the end
// and let go.
func (p phrase) finish(r *lab.Radio) {
	r.Do(fmt.Sprint("wait ", (lab.Length(p.sound)+300*time.Millisecond).Round(time.Millisecond)), "release")
	r.Await("action", "action=release")
}

// recognisable is the least likeness of the same words; other words stay below.
const recognisable = 0.85

func (p phrase) mustBeIn(t *testing.T, path string) {
	t.Helper()
	likeness := lab.Likeness(p.sound, lab.ReadSound(t, path))
	t.Logf("likeness of %s: %.3f", filepath.Base(path), likeness)
	if likeness < recognisable {
		t.Errorf("the speech is not in %s", filepath.Base(path))
	}
}

func tempFile(t *testing.T, name string) string {
	t.Helper()
	return filepath.Join(t.TempDir(), name)
}

// values gives one key of each event.
func values(events []lab.Event, key string) []string {
	var all []string
	for _, e := range events {
		all = append(all, e.Get(key))
	}
	return all
}

func distinct(all []string) string {
	return strings.Join(slices.Compact(slices.Sorted(slices.Values(all))), " ")
}

// tap starts capturing the UDP that reaches a host. stop gives the file.
func tap(t *testing.T, h *lab.Host) (stop func() string) {
	t.Helper()
	dump := h.Start("dumpcap", "-q", "-i", "eth0", "-f", "udp", "-w", "-")
	discard := netip.AddrPortFrom(fireVoice.Addr(), 9)
	out := h.Sender("eth0", discard.Addr())
	mark := func(text string) {
		lab.Eventually(t, text, func() bool {
			out.Send(discard, []byte(text))
			return strings.Contains(dump.Stdout(), text)
		})
	}
	mark("the capture to start")
	return func() string {
		mark("the capture to catch up")
		dump.Signal(os.Interrupt)
		path := tempFile(t, "tap.pcapng")
		if err := os.WriteFile(path, []byte(dump.Succeed()), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
}

// dissect has tshark give fields of each datagram on the default ports.
func dissect(t *testing.T, path string, fields ...string) (packets []map[string]string) {
	t.Helper()
	args := []string{"-n", "-r", path, "-d", "udp.port==5004,rtp", "-d", "udp.port==5005-5006,rtcp",
		"-Y", "udp.dstport >= 5004 && udp.dstport <= 5006", "-T", "fields"}
	for _, f := range fields {
		args = append(args, "-e", f)
	}
	for line := range strings.Lines(lab.Here(t).Run("tshark", args...)) {
		p := map[string]string{}
		for i, value := range strings.Split(strings.TrimSuffix(line, "\n"), "\t") {
			p[fields[i]] = value
		}
		packets = append(packets, p)
	}
	return packets
}
