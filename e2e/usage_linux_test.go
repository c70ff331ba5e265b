package e2e

import (
	"os"
	"strings"
	"syscall"
	"testing"

	"mcptt-ptt/internal/lab"
)

func TestASlipOnTheCommandLineIsExitStatus2WithItsRemedy(t *testing.T) {
	t.Parallel()
	for line, want := range map[string]string{
		"talk fire":                          "write --group fire",
		"talk --group fire --queueing false": "--queueing=false",
		"echo --group fire T201=80ms":        "write --set T201=80ms",
		"talk --group fire brigade":          "in quotes",
		"keygen":                             "keygen fire.key",
		"monitor fire":                       "write --group fire",
		"server server-T2=10s":               "write --set server-T2=10s",
		"trial --as bob":                     "name one scenario",
		"help tlak":                          "Did you mean",
		"completion csh":                     `"csh"`,
	} {
		p := lab.Here(t).Start(lab.Program(t), strings.Fields(line)...)
		if status := p.Wait(); status != 2 || p.Stdout() != "" || !strings.Contains(p.Stderr(), want) {
			t.Errorf("%s: status %d, stdout %q, stderr %q", line, status, p.Stdout(), p.Stderr())
		}
	}
}

func TestACaptureIsNotPrintedOnATerminal(t *testing.T) {
	t.Parallel()
	p := lab.Here(t).Start("script", "-qec", lab.Program(t)+" demo --pcap - --duration 1ms", "/dev/null")
	if status := p.Wait(); status != 2 || !strings.Contains(p.Stdout(), "binary data") {
		t.Errorf("status %d, output %q", status, p.Stdout())
	}
}

func TestDurationFailsAnOpenExpectationButNotTheDemo(t *testing.T) {
	t.Parallel()
	host := lab.NewLAN(t).Host("alice")
	script := tempFile(t, "script")
	if err := os.WriteFile(script, []byte("expect queued within 1h\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	alice := host.Talk("--script", script, "--duration", "2s")
	if status := alice.Wait(); status != 1 || !strings.Contains(alice.Stderr(), "--duration ran out") {
		t.Errorf("status %d, stderr %q", status, alice.Stderr())
	}
	host.Run(lab.Program(t), "demo", "--output", "none", "--duration", "200ms")
}

func TestCtrlZWithoutAScreenGivesUpQueueAndFloor(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	alice, bob, carol := lan.Host("alice").Talk(patient()...), lan.Host("bob").Talk(patient()...), lan.Host("carol").Talk()
	takeFloor(alice)
	bob.Await("talker")
	bob.Do("press")
	bob.AwaitState("queued")
	bob.Signal(syscall.SIGTSTP)
	alice.Await("received", "message=floor-release", "user~bob")
	alice.Signal(syscall.SIGTSTP)
	carol.Await("received", "message=floor-release", "user~alice")
}

func TestRadiosOnOneHostGetDefaultIDsOfTheirOwn(t *testing.T) {
	t.Parallel()
	host := lab.NewLAN(t).Host("laptop")
	host.Env = append(host.Env, "XDG_CACHE_HOME="+t.TempDir())
	start := func(group string) (*lab.Radio, string) {
		r := host.Radio("talk", "--group", group, "--input", "none", "--output", "none", "--script", "-")
		return r, r.Ready.Get("radio")
	}
	first, plain := start("fire")
	if _, id := start("fire"); id != strings.Replace(plain, "@", "-2@", 1) {
		t.Errorf("beside %s, the second radio is %s", plain, id)
	}
	if _, id := start("medic"); id != plain {
		t.Errorf("in another group, %s is %s", plain, id)
	}
	first.Quit()
	if _, id := start("fire"); id != plain {
		t.Errorf("after a restart, %s is %s", plain, id)
	}
}
