package e2e

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"mcptt-ptt/internal/lab"
)

// diagnosis is the output of doctor --json.
type diagnosis struct {
	Passed  bool
	Devices []struct {
		Name       string
		Microphone bool `json:"used_as_microphone"`
	}
	Interfaces []struct {
		Name string
		Used bool
	}
	Checks []struct{ Name, Verdict, Finding, Remedy string }
}

func diagnose(t *testing.T, h *lab.Host, status int, flags ...string) (d diagnosis) {
	t.Helper()
	p := h.Start(lab.Program(t), append([]string{"doctor", "--json"}, flags...)...)
	if got := p.Wait(); got != status || json.Unmarshal([]byte(p.Stdout()), &d) != nil || d.Passed != (status == 0) {
		t.Fatalf("status %d, want %d: %s%s", got, status, p.Stdout(), p.Stderr())
	}
	return d
}

func (d diagnosis) mustHave(t *testing.T, name, verdict string, words ...string) {
	t.Helper()
	for _, c := range d.Checks {
		absent := func(word string) bool { return !strings.Contains(c.Finding+c.Remedy, word) }
		if c.Name == name && c.Verdict == verdict && !slices.ContainsFunc(words, absent) {
			return
		}
	}
	t.Errorf("no %s check is %s with %q: %+v", name, verdict, words, d.Checks)
}

var noSound = []string{"--input", "none", "--output", "none"}

func TestDoctorPassesAWorkingComputer(t *testing.T) {
	host := lab.NewLAN(t).Host("alice")
	heard := host.Pulse().Listen()
	hum := tempFile(t, "hum.wav")
	host.Run("sox", "-n", "-r", "8000", hum, "synth", "60", "sine", "440", "vol", "0.5")
	host.Start("paplay", "--device=mouth", "--latency-msec=200", hum)

	d := diagnose(t, host, 0)
	d.mustHave(t, "microphone", "ok", "-6 dBFS")
	d.mustHave(t, "speaker", "ok")
	d.mustHave(t, "multicast", "ok", "eth0")
	d.mustHave(t, "keys", "skipped")
	lab.Eventually(t, "the tone", func() bool { return slices.Max(heard()) > 3000 })
	for _, i := range d.Interfaces {
		if i.Used != (i.Name == "eth0") {
			t.Errorf("%+v", i)
		}
	}
	for _, device := range d.Devices {
		if device.Microphone != (device.Name == "default") {
			t.Errorf("%+v", device)
		}
	}
}

func TestDoctorNamesWhatIsMissingOrBlocked(t *testing.T) {
	t.Parallel()
	host := withoutSoundCard(t, lab.NewLAN(t).Host("alice"))
	host.Firewall("input", "udp dport 5006 drop")
	d := diagnose(t, host, 1)
	d.mustHave(t, "microphone", "failed", "--input")
	d.mustHave(t, "speaker", "failed", "--output")
	d.mustHave(t, "multicast", "failed", "port 5006 (floor)", "5004,5005,5006")

	diagnose(t, host, 1, append(noSound, "--iface", "wlan9")...).mustHave(t, "interface", "failed", "wlan9")
	diagnose(t, lab.NewHost(t, "alone"), 0, noSound...).mustHave(t, "interface", "warning", "other computers")
}

func TestDoctorSaysWhoIsThereAndWhoHearsUs(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	alice, carol := lan.Host("alice"), lan.Host("carol")
	carol.Firewall("input", "ip6 saddr "+alice.Addr6.String()+" meta l4proto udp drop")
	const group = "ff05::77"
	carol.Talk("--group", group)
	bob := lan.Host("bob").Talk("--group", group)

	d := diagnose(t, alice, 1, append(noSound, "--group", group)...)
	d.mustHave(t, "multicast", "ok")
	d.mustHave(t, "peer", "ok", "bob hears us")
	d.mustHave(t, "peer", "failed", "carol", "does not hear us", "firewall")
	if disturbed := append(bob.Find("received"), bob.Find("warning")...); len(disturbed) > 0 {
		t.Errorf("bob was disturbed: %v", disturbed)
	}
}
