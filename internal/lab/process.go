package lab

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
)

// Process is a command running on a host. It is killed, with its process group,
// when the test ends; if the test failed, the end of its output is logged.
type Process struct {
	// Stdin is nil if the command came with an input of its own.
	Stdin io.WriteCloser

	host           *Host
	cmd            *exec.Cmd
	stdout, stderr transcript
	exited         chan struct{} // closed once the output is complete
}

// Start starts a command.
func (h *Host) Start(name string, args ...string) *Process {
	h.tb.Helper()
	Need(h.tb, name)
	return h.StartCmd(exec.Command(name, args...))
}

// StartCmd starts a prepared command. The streams that it leaves unset are
// connected to the Process. Unless it has an environment of its own, it sees
// neither the developer's settings nor their sound server.
func (h *Host) StartCmd(cmd *exec.Cmd) *Process {
	h.tb.Helper()
	p := &Process{host: h, cmd: cmd, exited: make(chan struct{})}
	if cmd.Env == nil {
		cmd.Env = privateEnv(scratch(h.tb))
	}
	cmd.Env = append(cmd.Env, h.Env...)
	if cmd.Stdout == nil {
		cmd.Stdout = &p.stdout
	}
	if cmd.Stderr == nil {
		cmd.Stderr = &p.stderr
	}
	cmd.WaitDelay = time.Second
	tether(cmd)
	h.Do(func() (err error) {
		if cmd.Stdin == nil {
			if p.Stdin, err = cmd.StdinPipe(); err != nil {
				return err
			}
		}
		return cmd.Start()
	})
	go func() {
		defer close(p.exited)
		_ = cmd.Wait() // the status is in ProcessState
	}()
	h.tb.Cleanup(p.end)
	return p
}

func privateEnv(home string) []string {
	env := slices.DeleteFunc(os.Environ(), func(v string) bool {
		inherited := slices.Contains(startedWith, v)
		return inherited && (strings.HasPrefix(v, "MCPTT_") || strings.HasPrefix(v, "XDG_") ||
			strings.HasPrefix(v, "PULSE_") || strings.HasPrefix(v, "HOME=") || strings.HasPrefix(v, "DISPLAY="))
	})
	return append([]string{"HOME=" + home, "PULSE_SERVER=unix:" + filepath.Join(home, "no-sound-server")}, env...)
}

func (p *Process) end() {
	running := p.Running()
	if running {
		killGroup(p.cmd.Process)
		<-p.exited
	}
	if p.host.tb.Failed() && (running || p.Stderr() != "") {
		p.host.tb.Log(p.describe())
	}
}

func (p *Process) describe() string {
	const most = 4000
	tail := func(s string) string {
		if strings.Contains(s, "\x00") {
			return fmt.Sprintf("(%d bytes, not text)", len(s))
		}
		return s[max(0, len(s)-most):]
	}
	return "on " + p.host.Name + ": " + strings.Join(p.cmd.Args, " ") +
		"\n--- output\n" + tail(p.Stdout()) + "\n--- errors\n" + tail(p.Stderr())
}

// Pid is the process's number.
func (p *Process) Pid() int { return p.cmd.Process.Pid }

// Stdout is the standard output so far.
func (p *Process) Stdout() string { return p.stdout.from(0) }

// Stderr is the standard error so far.
func (p *Process) Stderr() string { return p.stderr.from(0) }

// Running reports whether the process has yet to exit.
func (p *Process) Running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

// Signal sends the process a signal.
func (p *Process) Signal(s os.Signal) {
	p.host.tb.Helper()
	if err := p.cmd.Process.Signal(s); err != nil {
		p.host.tb.Fatalf("signal %v: %v, %s", s, err, p.describe())
	}
}

// AwaitOutput waits for text to appear on standard output or standard error.
func (p *Process) AwaitOutput(text string) {
	p.host.tb.Helper()
	p.await(text, func() bool { return strings.Contains(p.Stdout(), text) || strings.Contains(p.Stderr(), text) })
}

// await gives up early if the process exits.
func (p *Process) await(what string, found func() bool) {
	p.host.tb.Helper()
	ok := false
	poll(func() bool {
		running := p.Running()
		ok = found()
		return ok || !running
	})
	if !ok {
		p.host.tb.Fatalf("waited in vain for %s (running: %v), %s", what, p.Running(), p.describe())
	}
}

// Wait waits for the exit status, which is -1 after death by a signal.
func (p *Process) Wait() int {
	p.host.tb.Helper()
	select {
	case <-p.exited:
	case <-time.After(2 * Patience):
		p.host.tb.Fatalf("still running after %v, %s", 2*Patience, p.describe())
	}
	return p.cmd.ProcessState.ExitCode()
}

// Succeed waits for exit status 0, and returns the standard output.
func (p *Process) Succeed() string {
	p.host.tb.Helper()
	if p.Wait() != 0 {
		p.host.tb.Fatalf("%v, %s", p.cmd.ProcessState, p.describe())
	}
	return p.Stdout()
}

// transcript is output that can be read while it is being written.
type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (t *transcript) Write(b []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.Write(b)
}

func (t *transcript) from(offset int) string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return string(t.text.Bytes()[offset:])
}
