package lab

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

// outsideVariable identifies the network namespace that the lab was started in.
const outsideVariable = "PTT_LAB_OUTSIDE"

// The first thread speaks for the whole process in /proc/self, so it is kept
// for the main goroutine and never becomes a host's.
func init() { runtime.LockOSThread() }

func namespace() string {
	id, _ := os.Readlink("/proc/thread-self/ns/net")
	return id
}

// isolate runs this test binary again in a new network namespace, and afterwards
// ends whatever it left running, daemons included.
func isolate(*testing.M) int {
	_ = unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
	defer endOrphans()
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, unix.SIGTERM, unix.SIGHUP, unix.SIGQUIT)

	cmd, err := startInside(&syscall.SysProcAttr{Cloneflags: unix.CLONE_NEWNET})
	if err != nil {
		cmd, err = startInside(&syscall.SysProcAttr{
			Cloneflags:  unix.CLONE_NEWNET | unix.CLONE_NEWUSER,
			UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
			GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
		})
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "lab:", noNamespace(err))
		return 1
	}
	go func() {
		for s := range signals {
			_ = cmd.Process.Signal(s)
		}
	}()
	// Adopted orphans are collected too, or they would seem to be still running.
	for {
		var status unix.WaitStatus
		pid, err := unix.Wait4(-1, &status, 0, nil)
		switch {
		case pid == cmd.Process.Pid && status.Exited():
			return status.ExitStatus()
		case pid == cmd.Process.Pid, err != nil && !errors.Is(err, unix.EINTR):
			return 1
		}
	}
}

func noNamespace(err error) error {
	return fmt.Errorf("cannot have a private network for the tests: %w\n"+
		"Run them as root, or allow user namespaces (Ubuntu: sysctl kernel.apparmor_restrict_unprivileged_userns=0; Docker: --privileged)", err)
}

func startInside(attr *syscall.SysProcAttr) (*exec.Cmd, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(self, os.Args[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	cmd.Env = append(os.Environ(), outsideVariable+"="+namespace(), "PATH="+os.Getenv("PATH")+":/usr/sbin:/sbin")
	attr.Pdeathsig = unix.SIGKILL
	cmd.SysProcAttr = attr
	return cmd, cmd.Start()
}

// endOrphans kills this process's children, and theirs as it inherits them.
func endOrphans() {
	for found := true; found; {
		found = false
		files, _ := filepath.Glob("/proc/[0-9]*/status")
		for _, file := range files {
			status, _ := os.ReadFile(file)
			if strings.Contains(string(status), fmt.Sprintf("\nPPid:\t%d\n", os.Getpid())) {
				pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(file)))
				if unix.Kill(pid, unix.SIGKILL) == nil {
					_, _ = unix.Wait4(pid, nil, 0, nil)
					found = true
				}
			}
		}
	}
}

// enter makes sure that this is not the machine's own network, and raises loopback.
func enter() error {
	if outside := os.Getenv(outsideVariable); outside == "" || outside == namespace() {
		return fmt.Errorf("%s is set outside the lab; unset it", scratchVariable)
	}
	if err := raiseLoopback(); err != nil {
		return noNamespace(err)
	}
	return nil
}

func raiseLoopback() error {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	request, err := unix.NewIfreq("lo")
	if err != nil {
		return err
	}
	request.SetUint16(unix.IFF_UP)
	return unix.IoctlIfreq(fd, unix.SIOCSIFFLAGS, request)
}

// becomeHost gives the calling thread a network of its own, unless it is to
// share the test's, and returns the number by which ip(8) can refer to it.
func becomeHost(own bool) (id int, err error) {
	if !own {
		return unix.Gettid(), nil
	}
	if err := unix.Unshare(unix.CLONE_NEWNET); err != nil {
		return 0, err
	}
	return unix.Gettid(), raiseLoopback()
}

// tether has the process die with the thread that starts it, and makes it the
// leader of a group that killGroup can end.
func tether(cmd *exec.Cmd) {
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = &syscall.SysProcAttr{}
	}
	cmd.SysProcAttr.Pdeathsig = unix.SIGKILL
	cmd.SysProcAttr.Setpgid = !cmd.SysProcAttr.Setsid
}

func killGroup(p *os.Process) { _ = unix.Kill(-p.Pid, unix.SIGKILL) }
