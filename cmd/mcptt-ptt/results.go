package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"mcptt-ptt/internal/outfile"
	"mcptt-ptt/internal/scenario/play"
)

// bufferedFiles are the outputs of a command with no live radio to protect:
// they wait for a slow disk or reader, and so lose nothing.
type bufferedFiles struct {
	cmd *cobra.Command
	// failed is called when a write fails, so that the work can stop.
	failed      func()
	stdoutTaken bool
	closers     []func() error
}

// open takes "-" for standard output.
func (b *bufferedFiles) open(flag, path string) (io.Writer, error) {
	if path == "-" {
		if b.stdoutTaken {
			return nil, fmt.Errorf("%s: standard output is already in use: name a file", flag)
		}
		b.stdoutTaken = true
		return b.buffer(b.cmd.OutOrStdout()), nil
	}
	file, note, err := outfile.Create(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	if note != "" {
		printWarnings(b.cmd, []string{note})
	}
	w := b.buffer(file)
	b.closers = append(b.closers, file.Close)
	return w, nil
}

// results is standard output, unless a file has taken that.
func (b *bufferedFiles) results() io.Writer {
	if b.stdoutTaken {
		return b.buffer(b.cmd.ErrOrStderr())
	}
	return b.buffer(b.cmd.OutOrStdout())
}

func (b *bufferedFiles) buffer(w io.Writer) io.Writer {
	buffered := bufio.NewWriterSize(watchedWriter{w, b.failed}, 64<<10)
	b.closers = append(b.closers, buffered.Flush)
	return buffered
}

// close reports every write that failed. A reader that went away needs no message.
func (b *bufferedFiles) close() (err error) {
	for _, closer := range b.closers {
		err = errors.Join(err, closer())
	}
	if closedPipe(err) {
		return errFailed
	}
	return err
}

type watchedWriter struct {
	io.Writer
	failed func()
}

func (w watchedWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	if err != nil {
		w.failed()
	}
	return n, err
}

// progressLine is one line that is rewritten on a terminal, and elsewhere
// repeated now and then.
type progressLine struct {
	w           io.Writer
	terminal    bool
	began, last time.Time
}

func newProgressLine(w io.Writer) *progressLine {
	now := time.Now()
	return &progressLine{w: w, terminal: isTerminal(w), began: now, last: now}
}

func (p *progressLine) due() bool {
	if p.terminal {
		return time.Since(p.last) >= 250*time.Millisecond
	}
	return time.Since(p.last) >= max(2*time.Second, time.Since(p.began)/10)
}

func (p *progressLine) show(line string) {
	if p.last = time.Now(); p.terminal {
		fmt.Fprintf(p.w, "\r%s\x1b[K", line)
	} else {
		fmt.Fprintln(p.w, line)
	}
}

func (p *progressLine) clear() {
	if p.terminal && p.last != p.began {
		fmt.Fprint(p.w, "\r\x1b[K")
	}
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

func printVerdicts(w io.Writer, verdicts play.Verdicts) {
	for _, v := range verdicts {
		fmt.Fprintln(w, v)
	}
	fmt.Fprintln(w, verdicts)
}

func failedUnless(passed bool) error {
	if passed {
		return nil
	}
	return errFailed
}
