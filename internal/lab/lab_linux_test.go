package lab

import (
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func TestOnlyLoopbackIsPresent(t *testing.T) {
	present, err := net.Interfaces()
	if err != nil {
		t.Fatal(err)
	}
	present = slices.DeleteFunc(present, func(i net.Interface) bool { return i.Flags&net.FlagUp == 0 })
	if len(present) != 1 || present[0].Name != "lo" {
		t.Errorf("interfaces that are up: %v", present)
	}
}

func TestHostsMeetOnTheLANAndLoseWhatTheyAreToldTo(t *testing.T) {
	lan := NewLAN(t)
	a, b := lan.Host("a"), lan.Host("b")
	for _, group := range []netip.AddrPort{netip.MustParseAddrPort("239.255.1.1:5004"), netip.MustParseAddrPort("[ff05::1:4]:5004")} {
		in, out := b.Member("eth0", group), a.Sender("eth0", group.Addr())
		b.Lose(100)
		out.Send(group, []byte("lost"))
		b.Lose(0)
		out.Send(group, []byte("heard"))
		if got, from := in.Receive(); string(got) != "heard" || from.Addr() != a.Addr && from.Addr() != a.Addr6 {
			t.Errorf("%v: got %q from %v", group, got, from)
		}
	}
}

// again prepares another run of this binary, which has to enter a lab anew.
func again(t *testing.T, test string, env ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.Command("/proc/self/exe", "-test.v", "-test.run=^"+test+"$")
	cmd.Env = append(os.Environ(), append(env, scratchVariable+"=")...)
	return cmd
}

func TestLabWorksWithoutRoot(t *testing.T) {
	if mapping, _ := os.ReadFile("/proc/self/uid_map"); !strings.Contains(string(mapping), "4294967295") {
		t.Skip("this whole run is without root")
	}
	// A copy, since the original is in a folder that only root may enter.
	dir, err := os.MkdirTemp("/tmp", "ptt-nobody") //nolint:usetesting // so is t.TempDir
	if err != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(dir)
	cmd := again(t, "TestHostsMeet.*", "TMPDIR="+dir, "GOCOVERDIR="+dir)
	cmd.Path, cmd.Dir = filepath.Join(dir, "lab.test"), dir
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
	here := Here(t)
	here.Run("cp", fmt.Sprintf("/proc/%d/exe", os.Getpid()), cmd.Path)
	here.Run("chown", "-R", "65534", dir)
	if out := here.StartCmd(cmd).Succeed(); !strings.Contains(out, "--- PASS: TestHostsMeet") {
		t.Error(out)
	}
}

func TestNothingOutlivesACrashedRun(t *testing.T) {
	if os.Getenv("PTT_LAB_CRASH") != "" {
		here := Here(t)
		fmt.Println(here.Start("sleep", "600").Pid(), here.Run("sh", "-c", "setsid sleep 600 >/dev/null 2>&1 & echo $!"))
		_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
	}
	run := Here(t).StartCmd(again(t, t.Name(), "PTT_LAB_CRASH=1"))
	if status := run.Wait(); status != 1 {
		t.Errorf("exit status %d", status)
	}
	var child, daemon int
	_, printed, _ := strings.Cut(run.Stdout(), "\n")
	if _, err := fmt.Sscan(printed, &child, &daemon); err != nil {
		t.Fatal(err, run.Stdout())
	}
	for _, pid := range []int{child, daemon} {
		if syscall.Kill(pid, 0) == nil {
			t.Errorf("process %d is still there", pid)
		}
	}
}

func TestMissingToolFailsOnlyInCI(t *testing.T) {
	if os.Getenv("PTT_LAB_NEED") != "" {
		Need(t, "no-such-tool")
		return
	}
	for ci, want := range map[string]string{"true": "--- FAIL", "": "--- SKIP"} {
		run := Here(t).StartCmd(again(t, t.Name(), "PTT_LAB_NEED=1", "CI="+ci))
		run.Wait()
		if out := run.Stdout(); !strings.Contains(out, want) || !strings.Contains(out, "scripts/test installs it") {
			t.Errorf("CI=%s: %s", ci, out)
		}
	}
}

func TestPulseCarriesSoundToItsSpeaker(t *testing.T) {
	speech, here := Speech(t, "North gate is open."), Here(t)
	said, heard := ReadSound(t, speech), here.Pulse().Listen()
	here.Run("paplay", "--latency-msec=500", speech)
	Eventually(t, "the speech", func() bool { return Likeness(said, heard()) > 0.9 })
}
