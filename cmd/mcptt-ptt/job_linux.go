package main

import (
	"errors"
	"os"
	"os/signal"

	"golang.org/x/sys/unix"
)

// awaitClosedStdout reports true once standard output is a pipe with no reader.
// A write would tell as much, but a radio that is talking has nothing to write.
func awaitClosedStdout() bool {
	if info, err := os.Stdout.Stat(); err != nil || info.Mode()&os.ModeNamedPipe == 0 {
		return false
	}
	stdout := []unix.PollFd{{Fd: int32(unix.Stdout)}}
	for {
		if _, err := unix.Poll(stdout, -1); !errors.Is(err, unix.EINTR) {
			return stdout[0].Revents&unix.POLLERR != 0
		}
	}
}

// onSuspend has Ctrl-Z call prepare before it stops the process.
func onSuspend(prepare func()) {
	asked := make(chan os.Signal, 1)
	signal.Notify(asked, unix.SIGTSTP)
	go func() {
		for range asked {
			prepare()
			// Go cannot give SIGTSTP its default action back. SIGTTIN has the same
			// one and, unlike SIGSTOP, is discarded where no shell could resume the job.
			_ = unix.Kill(os.Getpid(), unix.SIGTTIN)
		}
	}()
}
