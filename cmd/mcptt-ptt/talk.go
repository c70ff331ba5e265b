package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/script"
	"mcptt-ptt/internal/text"
	"mcptt-ptt/internal/tui"
)

func init() { addCommand(groupTalk, newTalkCommand) }

func newTalkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "talk --group NAME",
		Short: "Join a group and talk",
		Long: `Join a group and talk. Give every radio the same group name; Space talks, and ?
lists the other keys. Without a terminal the radio prints plain lines, and either
follows --script or only listens.`,
		Example: `  mcptt-ptt talk --group fire
  mcptt-ptt talk --group fire --user alice --iface wlan0 --pcap fire.pcapng
  mcptt-ptt talk --group fire --output heard.wav --events - --duration 1m
  printf 'press\nwait 3s\nrelease\n' | mcptt-ptt talk --group fire --input call.wav --script -`,
		Args: onlyFlags,
		RunE: func(cmd *cobra.Command, _ []string) error {
			s, err := loadSettings(cmd)
			if err != nil {
				return err
			}
			if err := needGroup(s); err != nil {
				return err
			}
			lines, err := openScript(cmd, s.Script)
			if err != nil {
				return err
			}
			if s.SourceOf("user").Origin <= config.Derived {
				s.AvoidTwin()
			}
			st, err := openStation(cmd, s, stationOptions{})
			if err != nil {
				return err
			}
			if wantsScreen(s) {
				return runScreen(cmd, st, s, st, "")
			}
			return runPlain(cmd, st, s.Script, lines)
		},
	}
	addSettings(cmd, "group", "user", "iface", "input", "output",
		"priority", "call-type", "queueing", "strict", "keys", "tones", "volume",
		"script", "events", "pcap", "record", "duration",
		"link", "key-file", "server", "local-port", "floor-port", "ttl", "ssrc",
		"frame", "bitrate", "payload-type", "release-tail", "verbose")
	return cmd
}

// wantsScreen reports whether there is a terminal that nothing else has a claim on.
func wantsScreen(s config.Settings) bool {
	return s.Script == "" && s.Events != "-" && s.Pcap != "-" && os.Getenv("TERM") != "dumb" &&
		term.IsTerminal(int(os.Stdin.Fd())) && term.IsTerminal(int(os.Stdout.Fd()))
}

// openScript returns nil if there is no script. A regular file is checked whole
// first, so that a slip in its last line does not spoil a run.
func openScript(cmd *cobra.Command, path string) (io.Reader, error) {
	switch info, err := os.Stat(path); {
	case path == "":
		return nil, nil
	case path == "-":
		return cmd.InOrStdin(), nil
	case err == nil && !info.Mode().IsRegular() && !info.IsDir():
		return &lazyFile{path: path}, nil
	}
	lines, err := text.ReadFile(path)
	if err != nil {
		return nil, usageError{err}
	}
	if err := script.Check(strings.NewReader(lines)); err != nil {
		return nil, usageError{text.InFile(path, err)}
	}
	return strings.NewReader(lines), nil
}

// lazyFile is opened by its first Read, because opening a FIFO waits for a
// writer, who may be waiting for the ready event.
type lazyFile struct {
	path string
	file *os.File
}

func (f *lazyFile) Read(p []byte) (n int, err error) {
	if f.file == nil {
		if f.file, err = os.Open(f.path); err != nil {
			return 0, err
		}
	}
	return f.file.Read(p)
}

// runPlain follows a script, or with none only listens, and closes the station.
func runPlain(cmd *cobra.Command, st *station, name string, lines io.Reader) error {
	st.printLines(cmd)
	onSuspend(st.StandDown)
	if lines == nil {
		<-st.ctx.Done()
		return st.close()
	}
	return errors.Join(runScript(st.ctx, st, name, lines), st.close())
}

func runScript(ctx context.Context, st *station, name string, lines io.Reader) error {
	err := script.Run(ctx, lines, st)
	if err == nil {
		return nil
	}
	if name == "-" {
		name = "standard input"
	}
	if err = text.InFile(name, err); !errors.Is(err, script.ErrExpectation) {
		return usageError{err}
	}
	return err
}

// runScreen shows the screen, closes the station, and prints its summary.
func runScreen(cmd *cobra.Command, st *station, s config.Settings, r tui.Radio, hint string) error {
	keys, err := tui.ParseKeys(s.Keys.String())
	if err == nil {
		err = tui.Run(st.ctx, tui.Options{Radio: r, Events: st.Subscribe(), Epoch: st.epoch, Keys: keys, Volume: s.Volume, Hint: hint})
	}
	last := st.Subscribe()
	closed := st.close()
	if errors.Is(err, tui.ErrStuck) {
		return errFailed
	}
	for e := range last {
		if _, ok := e.Body.(event.Summary); ok {
			fmt.Fprint(cmd.OutOrStdout(), e.Line(st.epoch))
		}
	}
	return errors.Join(err, closed)
}
