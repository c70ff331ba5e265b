// Command mcptt-ptt is a terminal push-to-talk radio with 3GPP TS 24.380 floor
// control. Each file here is one command: it reads flags and wires parts together.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"mcptt-ptt/internal/text"
)

// usageError is a fault in the command line or the configuration: exit status 2.
type usageError struct{ error }

func (u usageError) Unwrap() error { return u.error }

// errFailed is exit status 1 for a command that has already said why.
var errFailed = errors.New("failed")

// lastResort is how long after a signal the program ends even if it is stuck in
// the system, as in opening a FIFO that nobody reads. A clean end is far sooner.
const lastResort = 15 * time.Second

func main() { os.Exit(run()) }

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	context.AfterFunc(ctx, func() { time.AfterFunc(lastResort, func() { os.Exit(1) }) })
	// A closed pipe must come back as a write error, so that the floor is
	// released and files are completed.
	signal.Ignore(syscall.SIGPIPE)

	root, started := newRootCommand()
	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errFailed):
		return 1
	}
	lines := strings.Split(strings.TrimSpace(strings.ReplaceAll(err.Error(), "\t", "  ")), "\n")
	for i, line := range lines {
		lines[i] = text.Escape(line)
	}
	fmt.Fprintln(os.Stderr, "mcptt-ptt:", strings.Join(lines, "\n"))
	switch {
	case !*started:
		fmt.Fprintf(os.Stderr, "See '%s --help'.\n", cmd.CommandPath())
		return 2
	case errors.As(err, new(usageError)):
		return 2
	}
	return 1
}
