package e2e

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"mcptt-ptt/internal/lab"
)

// analysed is the part of `analyze --json` that these tests look at.
type analysed struct {
	Verdict string
	Groups  []struct {
		Address  string
		Radios   []struct{ Name string }
		Bursts   []struct{ Radio, Audio string }
		Findings []struct {
			Level, Rule, Radio, Clause string
			Frame                      int
		}
		Ladder []struct {
			Frame int
			Text  string
		}
	}
}

func parseAnalysis(t *testing.T, output string) (a analysed) {
	t.Helper()
	if err := json.Unmarshal([]byte(output), &a); err != nil || len(a.Groups) != 1 {
		t.Fatalf("%v in %s", err, output)
	}
	return a
}

// simulated gives the capture of a scenario.
func simulated(t *testing.T, source string) string {
	t.Helper()
	path := tempFile(t, "sim.pcapng")
	cmd := exec.Command(lab.Program(t), "sim", "-", "--quiet", "--pcap", path)
	cmd.Stdin = strings.NewReader(source)
	lab.Here(t).StartCmd(cmd).Succeed()
	return path
}

func TestMonitorAndAnalyzeTellOfARealCall(t *testing.T) {
	t.Parallel()
	lab.Need(t, "dumpcap", "tshark", "espeak-ng", "sox")
	lan, words := lab.NewLAN(t), newPhrase(t, gateBlocked)
	watcher, own := lan.Host("watcher"), tempFile(t, "monitor.pcapng")
	stop := tap(t, watcher)
	monitor := watcher.Start(lab.Program(t), append([]string{"monitor", "--group", "fire", "--json", "--pcap", own}, patient()...)...)
	monitor.AwaitOutput("listening to fire")

	alice, bob := lan.Host("alice").Talk(patient("--input", words.path)...), lan.Host("bob").Talk(patient()...)
	takeFloor(alice)
	bob.Do("press")
	bob.AwaitState("queued")
	words.finish(alice)
	bob.AwaitState("has-permission")
	bob.Do("release")
	monitor.AwaitOutput("Floor Granted to bob")
	monitor.AwaitOutput("Floor Release")
	monitor.Signal(os.Interrupt)
	live, tapped := parseAnalysis(t, monitor.Succeed()), stop()

	for _, p := range dissect(t, tapped, "ip.src") {
		if p["ip.src"] == watcher.Addr.String() {
			t.Fatal("the monitor has transmitted")
		}
	}
	if again := parseAnalysis(t, lab.Here(t).Run(lab.Program(t), append([]string{"analyze", own, "--json"}, patient()...)...)); !slices.Equal(again.Groups[0].Ladder, live.Groups[0].Ladder) {
		t.Errorf("the monitor's capture gives\n%v, and it said\n%v", again.Groups[0].Ladder, live.Groups[0].Ladder)
	}

	var zipped bytes.Buffer
	z := gzip.NewWriter(&zipped)
	_, _ = z.Write(contentsOf(t, tapped))
	z.Close()
	dir := t.TempDir()
	cmd := exec.Command(lab.Program(t), append([]string{"analyze", "-", "--json", "--audio", dir}, patient()...)...)
	cmd.Stdin = &zipped
	a := parseAnalysis(t, lab.Here(t).StartCmd(cmd).Succeed())
	g := a.Groups[0]
	if a.Verdict != "pass" || g.Address != fireVoice.Addr().String() || len(g.Bursts) != 2 || g.Bursts[0].Radio != "alice" || g.Bursts[1].Radio != "bob" {
		t.Fatalf("%+v", a)
	}
	words.mustBeIn(t, filepath.Join(dir, g.Bursts[0].Audio))
}

func TestAnalyzeExitStatus(t *testing.T) {
	t.Parallel()
	hasty := simulated(t, "radio hasty T201=10ms\n1s hasty press\n3s hasty release\nend 4s")
	page, junk := tempFile(t, "report.html"), tempFile(t, "junk")
	if err := os.WriteFile(junk, []byte("this is no capture, whatever its name"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		args   []string
		status int
		says   string
	}{
		{[]string{hasty, "--html", page}, 1, "VIOLATION: The floor was taken too early (TS 24.380 7.2.3.6.6)"},
		{[]string{hasty, "--html", page, "--set", "T201=10ms"}, 0, "report.1.html"},
		{[]string{hasty, "--html", hasty}, 2, "the capture itself"},
		{[]string{junk}, 2, "not a pcap"},
		{[]string{junk + "-missing"}, 2, "no such file"},
		{nil, 2, "name one capture file"},
	} {
		p := lab.Here(t).Start(lab.Program(t), append([]string{"analyze"}, c.args...)...)
		if status := p.Wait(); status != c.status || !strings.Contains(p.Stdout()+p.Stderr(), c.says) {
			t.Errorf("%q: status %d, %s%s", c.args, status, p.Stdout(), p.Stderr())
		}
	}
}
