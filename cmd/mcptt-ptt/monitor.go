package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"mcptt-ptt/internal/analysis"
	"mcptt-ptt/internal/analysis/monitor"
	"mcptt-ptt/internal/capture"
	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/outfile"
	"mcptt-ptt/internal/text"
)

func init() { addCommand(groupEvidence, newMonitorCommand) }

// monitoring is the monitor command's flags.
type monitoring struct {
	reporting
	plain bool
}

func newMonitorCommand() *cobra.Command {
	var m monitoring
	m.cmd = &cobra.Command{
		Use:   "monitor --group G",
		Short: "Watch a group and judge it live, without transmitting",
		Long: `Listen to a group, and show who talks, who waits, each floor message and each
finding as it happens. This is the analysis of analyze, live; it ends with the
same report. It never transmits. Without a terminal it prints plain lines.

Exit status: 0 no violation, 1 a violation, 2 the group could not be judged.`,
		Example: `  mcptt-ptt monitor --group fire
  mcptt-ptt monitor --group fire --plain --duration 1h --pcap trial.pcapng --html trial.html`,
		Args: onlyFlags,
		RunE: func(*cobra.Command, []string) error { return m.run() },
	}
	addSettings(m.cmd, "group", "iface", "pcap", "duration")
	m.cmd.Flags().BoolVar(&m.plain, "plain", false, "print lines, also on a terminal")
	m.addFlags()
	addSettings(m.cmd, "floor-port", "queueing", "key-file")
	return m.cmd
}

func (m *monitoring) run() error {
	s, err := loadSettings(m.cmd)
	if err != nil {
		return err
	}
	if !s.Group.Addr.IsValid() {
		return needGroup(config.Settings{}) // a server will not do: its calls cannot be overheard
	}
	options := monitor.Options{Analysis: analysis.Options{Floor: s.Floor}, Group: s.Group}
	if options.Analysis.Key, err = loadKey(&s); err != nil {
		return err
	}
	ctx, leave := context.WithCancel(m.cmd.Context())
	defer leave()
	if s.Duration > 0 {
		defer time.AfterFunc(s.Duration, leave).Stop()
	}

	files := newOutputs(leave)
	screen := !m.plain && !m.asJSON && m.html != "-" && wantsScreen(config.Settings{Pcap: s.Pcap})
	if err := m.openFiles(files, s, screen, &options); err != nil {
		return usageError{errors.Join(err, files.close())}
	}
	watch := monitor.New(options)
	files.reportTo(watch.Warn)
	for _, w := range append(s.Warnings, files.notes...) {
		watch.Warn(w)
	}
	conn, err := openGroup(s, watch)
	if err != nil {
		return usageError{errors.Join(err, files.close())}
	}
	if screen {
		err = watch.Show(ctx, conn.Iface)
	} else {
		fmt.Fprintf(m.cmd.ErrOrStderr(), "listening to %s on %s\n", text.Escape(s.Group.String()), text.Escape(conn.Iface()))
		tickUntil(ctx, watch)
	}
	err = errors.Join(err, conn.Close())
	r := watch.Finish()
	err = errors.Join(err, files.close())
	if failure := m.write(r, s.Pcap == "-"); !errors.Is(failure, errFailed) { // as after `| head`
		err = errors.Join(err, failure)
	}
	return statusOf(r, err)
}

// openFiles puts a queue before each output, so that none holds up the sockets.
func (m *monitoring) openFiles(files *outputs, s config.Settings, screen bool, o *monitor.Options) (err error) {
	o.Epoch, o.Now = files.epoch, func() time.Duration { return time.Since(files.epoch) }
	if s.Pcap != "" {
		var file io.Writer
		if file, err = files.queue(m.cmd, "--pcap", s.Pcap); err != nil {
			return err
		}
		if o.Capture, err = capture.NewWriter(file, files.epoch); err != nil {
			return err
		}
	}
	switch {
	case screen:
	case m.asJSON || m.html == "-" || s.Pcap == "-":
		lines := outfile.NewQueue(struct{ io.Writer }{m.cmd.ErrOrStderr()}, outfile.QueueOptions{Name: "standard error"})
		o.Lines, files.files = lines, append(files.files, lines)
	default:
		o.Lines, err = files.queue(m.cmd, "standard output", "-")
	}
	return err
}

func tickUntil(ctx context.Context, watch *monitor.Monitor) {
	ticker := time.NewTicker(monitor.Refresh)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			watch.Tick()
		}
	}
}
