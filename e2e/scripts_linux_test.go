package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"mcptt-ptt/internal/lab"
)

// bareMachine runs scripts/deps where the only commands are the given stand-ins,
// each a line of shell.
func bareMachine(t *testing.T, commands map[string]string) *lab.Process {
	t.Helper()
	bin := t.TempDir()
	for _, name := range []string{"tr", "env"} {
		path, err := exec.LookPath(name)
		if err != nil {
			t.Fatal(err)
		}
		commands[name] = "exec " + path + ` "$@"`
	}
	for name, line := range commands {
		if err := os.WriteFile(filepath.Join(bin, name), []byte("#!/bin/sh\n"+line+"\n"), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	cmd := exec.Command(filepath.Join(lab.Root(), "scripts", "deps"), "build")
	cmd.Env = []string{"PATH=" + bin}
	return lab.Here(t).StartCmd(cmd)
}

// Not parallel: a file cannot be run while a fork elsewhere has it open for writing.
func TestSetUpSaysWhatItInstallsAndInstallsOnlyThat(t *testing.T) {
	for manager, want := range map[string]string{
		"apt-get": "with sudo apt-get: portaudio19-dev\nsudo: apt-get update",
		"dnf":     "with sudo dnf: portaudio-devel\nsudo: env DEBIAN_FRONTEND=noninteractive dnf install -y portaudio-devel\n",
		"pacman":  "with sudo pacman: portaudio\nsudo: env DEBIAN_FRONTEND=noninteractive pacman -S --needed --noconfirm portaudio\n",
		"brew":    "with brew: portaudio\nran: install portaudio\n",
	} {
		machine := map[string]string{
			"go": "", "cc": "", "id": "echo 1000", "sudo": `echo sudo: "$@"`,
			"pkg-config": `[ "$2" != portaudio-2.0 ]`, manager: `echo ran: "$@"`,
		}
		if deps := bareMachine(t, machine); deps.Succeed() != "" || !strings.Contains(deps.Stderr(), want) {
			t.Errorf("%s: output %q, errors %q", manager, deps.Stdout(), deps.Stderr())
		}
		machine["pkg-config"] = ""
		if deps := bareMachine(t, machine); deps.Succeed()+deps.Stderr() != "" {
			t.Errorf("%s, with nothing missing: %s", manager, deps.Stderr())
		}
	}
	for want, machine := range map[string]map[string]string{
		"Go is not installed":           {},
		"equivalents of: gcc":           {"go": ""},
		"As root, run: apt-get install": {"go": "", "apt-get": "", "id": "echo 1000"},
	} {
		if deps := bareMachine(t, machine); deps.Wait() != 1 || !strings.Contains(deps.Stderr(), want) {
			t.Errorf("want %q, got %q", want, deps.Stderr())
		}
	}
}
