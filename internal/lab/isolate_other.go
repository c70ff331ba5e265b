//go:build !linux

package lab

import (
	"errors"
	"os"
	"os/exec"
	"testing"
)

func isolate(m *testing.M) int { return m.Run() }

func enter() error { return nil }

func becomeHost(own bool) (id int, err error) {
	if own {
		return 0, errors.ErrUnsupported
	}
	return 0, nil
}

func tether(*exec.Cmd) {}

func killGroup(p *os.Process) { _ = p.Kill() }
