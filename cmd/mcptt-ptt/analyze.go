package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"time"

	"github.com/spf13/cobra"

	"mcptt-ptt/internal/analysis"
	"mcptt-ptt/internal/analysis/extract"
	"mcptt-ptt/internal/analysis/render"
	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/capture"
	"mcptt-ptt/internal/media/opus"
	"mcptt-ptt/internal/text"
)

func init() { addCommand(groupEvidence, newAnalyzeCommand) }

// The collector is lazy until a long capture's report nears analysisMemory.
const (
	analysisMemory  = 64 << 20
	analysisGarbage = 400 // percent
)

// reporting is the flags that say how analyze and monitor give their report.
type reporting struct {
	cmd    *cobra.Command
	asJSON bool
	html   string
	detail render.Detail
}

func (o *reporting) addFlags() {
	flags := o.cmd.Flags()
	flags.StringVar(&o.html, "html", "", "write the report as one self-contained page to `FILE`")
	flags.BoolVar(&o.asJSON, "json", false, "print the whole report as JSON")
}

// analyzing is the analyze command's flags.
type analyzing struct {
	reporting
	audio string
}

func newAnalyzeCommand() *cobra.Command {
	var a analyzing
	a.cmd = &cobra.Command{
		Use:     "analyze FILE",
		Aliases: []string{"analyse"},
		Short:   "Judge a capture: who talked, how well, and who broke which rule",
		Long: `Read a pcap or pcapng file, gzipped or not, or - for standard input. Find the
groups in it, and report who held the floor, loss, jitter, access time, double
talk and findings. A violation is one that no packet loss explains; all else
"could be loss". Radios are held to the timers of --set and --config.

Exit status: 0 no violation, 1 a violation, 2 the capture could not be judged.`,
		Example: `  mcptt-ptt analyze trial.pcapng
  mcptt-ptt analyze trial.pcapng --html report.html --audio bursts
  mcptt-ptt analyze trial.pcap.gz --set T201=80ms --json`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("name one capture file, or - for standard input")
			}
			return nil
		},
		RunE: func(_ *cobra.Command, args []string) error { return a.run(args[0]) },
	}
	a.addFlags()
	flags := a.cmd.Flags()
	flags.StringVar(&a.audio, "audio", "", "write each burst's voice to a WAV file in `DIR`")
	flags.BoolVar(&a.detail.Bursts, "bursts", false, "also list every burst, radio and episode of double talk")
	flags.BoolVar(&a.detail.Ladder, "ladder", false, "also list every floor message")
	addSettings(a.cmd, "queueing", "key-file")
	return a.cmd
}

func (a *analyzing) run(path string) error {
	debug.SetMemoryLimit(analysisMemory)
	debug.SetGCPercent(analysisGarbage)
	r, err := a.read(path)
	if r != nil {
		err = errors.Join(err, a.write(r, false))
	}
	return statusOf(r, err)
}

// statusOf gives exit status 1 for a violation alone, so that a script can rely
// on it. There is a report, an error or both.
func statusOf(r *report.Report, err error) error {
	switch {
	case r != nil && r.Verdict == report.Fail:
		return errors.Join(err, failedUnless(err != nil))
	case errors.Is(err, errFailed):
		return usageError{errors.New("the output was closed before the report was complete")}
	case err != nil:
		return usageError{err}
	case r.Verdict == report.Protected:
		return usageError{errors.New("protected traffic could not be read")}
	}
	return nil
}

// read may return both a report and the error that cut it short.
func (a *analyzing) read(path string) (*report.Report, error) {
	s, err := loadSettings(a.cmd)
	if err != nil {
		return nil, err
	}
	options := analysis.Options{Floor: s.Floor}
	if options.Key, err = loadKey(&s); err != nil {
		return nil, err
	}
	printWarnings(a.cmd, s.Warnings)

	in, err := openCapture(a.cmd, path)
	if err != nil {
		return nil, err
	}
	defer in.close()
	if page, err := os.Stat(a.html); err == nil && in.info != nil && os.SameFile(page, in.info) {
		return nil, errors.New("--html names the capture itself: give the page a file of its own")
	}
	file, err := capture.NewReader(in)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", in.name, err)
	}
	var folder *extract.Folder
	if a.audio != "" {
		if folder, err = extract.New(a.audio, opus.Codec{}, func() time.Time { return file.Stats().First }); err != nil {
			return nil, fmt.Errorf("--audio: %w", err)
		}
		options.Audio = folder
	}

	progress := newProgressLine(a.cmd.ErrOrStderr())
	r, err := analysis.New(options).Read(a.cmd.Context(), file, func(frames int, at time.Duration) {
		if progress.due() {
			progress.show(fmt.Sprintf("%s%d frames, %v of traffic", in.share(), frames, report.Seconds(at)))
		}
	})
	progress.clear()
	if r.Source = text.Escape(filepath.Base(in.name)); errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	if err != nil {
		if err = fmt.Errorf("cannot read all of %s: %w", in.name, err); len(r.Groups) == 0 {
			return nil, err
		}
	}
	if folder != nil {
		err = errors.Join(err, a.sumUpAudio(folder))
	}
	return r, err
}

func (a *analyzing) sumUpAudio(f *extract.Folder) error {
	var notes []string
	if f.Moved > 0 {
		notes = append(notes, fmt.Sprintf("%s of the same name in %s got a number, and were kept", report.Plural(f.Moved, "earlier file"), a.audio))
	}
	if f.Skipped > 0 && f.Err == nil {
		notes = append(notes, fmt.Sprintf("left out of %s: %s not in Opus over RTP", a.audio, report.Plural(f.Skipped, "burst")))
	}
	printWarnings(a.cmd, notes)
	if f.Err != nil {
		return fmt.Errorf("--audio: %w", f.Err)
	}
	fmt.Fprintf(a.cmd.ErrOrStderr(), "%s written to %s\n", report.Plural(f.Written, "burst"), text.Escape(a.audio))
	return nil
}

func (o *reporting) write(r *report.Report, stdoutTaken bool) error {
	out := bufferedFiles{cmd: o.cmd, failed: func() {}, stdoutTaken: stdoutTaken}
	var err error
	if o.html != "" {
		var page io.Writer
		if page, err = out.open("--html", o.html); err == nil {
			err = render.HTML(page, r, fullVersion())
		}
	}
	if o.asJSON {
		err = errors.Join(err, render.JSON(out.results(), r))
	} else {
		render.Text(out.results(), r, o.detail)
	}
	return cmp.Or(out.close(), err) // a write that failed is in both
}

// captureFile counts what is read, and stops waiting for a pipe at a signal.
type captureFile struct {
	io.Reader
	name  string
	info  os.FileInfo // of a regular file
	read  int64
	close func()
}

func openCapture(cmd *cobra.Command, path string) (*captureFile, error) {
	f, name := os.Stdin, "standard input"
	if path != "-" {
		var err error
		if f, err = os.Open(path); err != nil {
			return nil, err
		}
		name = path
	} else if isTerminal(f) {
		return nil, errors.New("standard input is a terminal: pipe a capture in, or name a file")
	}
	c := &captureFile{Reader: f, name: name, close: func() { f.Close() }}
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
		c.info = info
		return c, nil
	}
	r, w := io.Pipe()
	go func() {
		_, err := io.Copy(w, f)
		w.CloseWithError(err)
	}()
	// Ctrl-C ends `tcpdump -w - | analyze -` like the end of a file.
	stop := context.AfterFunc(cmd.Context(), func() { w.Close() })
	c.Reader, c.close = r, func() { stop(); r.Close() }
	return c, nil
}

func (c *captureFile) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.read += int64(n)
	return n, err
}

func (c *captureFile) share() string {
	if c.info == nil || c.info.Size() == 0 {
		return ""
	}
	return fmt.Sprintf("%d %%, ", min(100*c.read/c.info.Size(), 100))
}
