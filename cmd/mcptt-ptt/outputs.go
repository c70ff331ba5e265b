package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"mcptt-ptt/internal/capture"
	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/live"
	"mcptt-ptt/internal/outfile"
	"mcptt-ptt/internal/radio"
	"mcptt-ptt/internal/record"
)

// outputs are the files that a run writes: --events, --pcap, --record and an
// output WAV. None of them can block the radio.
type outputs struct {
	epoch time.Time
	// leave ends the run, as when nobody reads standard output any more.
	leave      context.CancelFunc
	ownsStdout bool
	// notes tell of earlier files that were moved aside.
	notes []string

	events    io.Writer
	line      []byte
	tap       datagram.Layer
	recorders radio.Recorders
	files     []io.Closer

	warn  func(string)
	ready chan struct{} // closed once warn is set
}

func newOutputs(leave context.CancelFunc) *outputs {
	return &outputs{epoch: time.Now(), leave: leave, tap: &datagram.Pass{}, ready: make(chan struct{})}
}

func (o *outputs) open(cmd *cobra.Command, s config.Settings, extra radio.Recorder, route func(datagram.Channel) (from, to netip.AddrPort)) (err error) {
	if s.Pcap == "-" && isTerminal(cmd.OutOrStdout()) {
		return errors.New("--pcap - would print binary data on this terminal: name a file, or add a pipe such as | wireshark -k -i -")
	}
	if s.Events != "" {
		if o.events, err = o.queue(cmd, "--events", s.Events); err != nil {
			return err
		}
	}
	if s.Pcap != "" {
		file, err := o.queue(cmd, "--pcap", s.Pcap)
		if err != nil {
			return err
		}
		writer, err := capture.NewWriter(file, o.epoch)
		if err != nil {
			return err
		}
		o.tap = capture.NewLayer(writer, route)
	}
	if extra != nil {
		o.recorders = append(o.recorders, extra)
	}
	if isWAV(s.Output) {
		file, err := o.create(cmd, "--output", s.Output)
		if err == nil {
			err = o.add(record.ToFile(file, o.report))
		}
		if err != nil {
			return err
		}
	}
	if s.Record != "" {
		return o.add(record.ToFolder(s.Record, o.epoch, o.report))
	}
	return nil
}

func (o *outputs) create(cmd *cobra.Command, flag, path string) (*os.File, error) {
	file, note, err := outfile.CreatePatiently(cmd.Context(), path, func() {
		printWarnings(cmd, []string{flag + ": waiting for a program to read " + path})
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	if note != "" {
		o.notes = append(o.notes, note)
	}
	return file, nil
}

// queue opens a file, or standard output for "-".
func (o *outputs) queue(cmd *cobra.Command, flag, path string) (_ io.Writer, err error) {
	var w io.Writer = struct{ io.Writer }{cmd.OutOrStdout()} // hides Close
	if path == "-" {
		o.ownsStdout, path = true, "standard output"
	} else if w, err = o.create(cmd, flag, path); err != nil {
		return nil, err
	}
	q := outfile.NewQueue(w, outfile.QueueOptions{Name: path, Report: o.report})
	o.files = append(o.files, q)
	return q, nil
}

func (o *outputs) add(r *record.Recorder, err error) error {
	if err == nil {
		o.recorders, o.files = append(o.recorders, r), append(o.files, r)
	}
	return err
}

// recorder is nil only if a speaker is enough to have the bursts decoded: their
// accounts tell what was recovered and concealed.
func (o *outputs) recorder(sound live.Sound) radio.Recorder {
	if len(o.recorders) == 0 && sound.Speaker.Set {
		return nil
	}
	return o.recorders
}

func (o *outputs) logEvent(e event.Event) {
	if o.events != nil {
		o.line = e.AppendJSON(o.line[:0], o.epoch)
		_, _ = o.events.Write(o.line) // the queue reports for itself
	}
}

// reportTo says where trouble with a file is told, be it from before this call.
func (o *outputs) reportTo(warn func(string)) {
	o.warn = warn
	close(o.ready)
}

func (o *outputs) report(err error) {
	if o.ownsStdout && closedPipe(err) {
		o.leave()
		return
	}
	<-o.ready
	o.warn(err.Error())
}

// close reports a file that is not complete. A reader that went away chose to.
func (o *outputs) close() error {
	defer o.leave()
	if o.warn == nil {
		o.reportTo(func(string) {})
	}
	var faults []error
	for _, f := range o.files {
		if err := f.Close(); !closedPipe(err) {
			faults = append(faults, err)
		}
	}
	return errors.Join(faults...)
}

func closedPipe(err error) bool { return errors.Is(err, syscall.EPIPE) }

func isWAV(name string) bool { return strings.EqualFold(filepath.Ext(name), ".wav") }

// device is the sound device that --input or --output names, if it names one.
func device(name string) floor.Opt[string] {
	return floor.Opt[string]{Value: name, Set: !isWAV(name) && !strings.EqualFold(name, "none")}
}

// soundName is what the ready event says unless a device is opened.
func soundName(name string) string {
	if isWAV(name) {
		return name
	}
	return "none"
}
