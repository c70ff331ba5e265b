//go:build unix

package tui

import (
	"io"
	"syscall"
	"time"

	tea "charm.land/bubbletea/v2"
)

// suspend hands the terminal back and stops the job. tea.Suspend would wait for
// ever where no shell does job control, since the signal is then discarded.
func suspend() tea.Cmd { return tea.Exec(stopJob{}, nil) }

type stopJob struct{}

func (stopJob) Run() error {
	err := syscall.Kill(0, syscall.SIGTSTP)
	time.Sleep(200 * time.Millisecond) // the signal may reach another thread first
	return err
}

func (stopJob) SetStdin(io.Reader)  {}
func (stopJob) SetStdout(io.Writer) {}
func (stopJob) SetStderr(io.Writer) {}
