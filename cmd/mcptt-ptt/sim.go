package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"mcptt-ptt/internal/capture"
	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/scenario/play"
	"mcptt-ptt/internal/sim"
	"mcptt-ptt/internal/suite"
	"mcptt-ptt/internal/text"
)

func init() { addCommand(groupTest, newSimCommand) }

// simulation is the sim command's flags.
type simulation struct {
	cmd  *cobra.Command
	base *config.Builder

	suite, list, quiet, asJSON bool
	runs                       int
	sweep                      []string
	csv                        string
}

func newSimCommand() *cobra.Command {
	var s simulation
	s.cmd = &cobra.Command{
		Use:   "sim FILE|NAME...",
		Short: "Run a scenario in virtual time",
		Long: `Run a scenario in virtual time, on the code that talk runs, and print its message
ladder and the verdict on each expectation. Give a file, - for standard input, or
the name of a built-in scenario. The same seed gives the same bytes; your
configuration file and MCPTT_* variables play no part.

With --runs or --sweep the result is a table of access time, double talk, denials
and queue waits. docs/scenarios.md describes the language.`,
		Example: `  mcptt-ptt sim queue-handover
  mcptt-ptt sim --suite --link sidelink
  mcptt-ptt sim configs/scenarios/contention.scn --strict --runs 1000 --sweep loss=0%,10%,30%
  mcptt-ptt sim configs/scenarios/contention.scn --link edge --sweep T201=40ms,80ms --sweep C201=3..5 --csv edge.csv`,
		ValidArgsFunction: completeScenario,
		RunE:              func(_ *cobra.Command, args []string) error { return s.run(args) },
	}
	flags := s.cmd.Flags()
	flags.BoolVar(&s.suite, "suite", false, "run every built-in scenario")
	flags.BoolVar(&s.list, "list", false, "list the built-in scenarios")
	flags.Uint64("seed", 0, "seed `N` for every random choice (default: the scenario's, or 1)")
	flags.IntVar(&s.runs, "runs", 0, "run `N` times with successive seeds (default 1, or 100 with --sweep)")
	flags.StringArrayVar(&s.sweep, "sweep", nil, "try each value of a setting or link override, as `KEY=A,B,C`; repeatable")
	flags.StringVar(&s.csv, "csv", "", "write the table as CSV to a `FILE` or -")
	flags.BoolVarP(&s.quiet, "quiet", "q", false, "leave the ladder out")
	flags.BoolVar(&s.asJSON, "json", false, "print the result as JSON")
	addSettings(s.cmd, "link", "strict", "queueing", "frame", "events", "pcap")
	return s.cmd
}

func (s *simulation) run(names []string) (err error) {
	if s.list {
		return listSuite(s.cmd.OutOrStdout(), s.asJSON)
	}
	if s.suite {
		names = append(names, suite.Names()...)
	}
	if s.base, err = gatherCommandLine(s.cmd); err != nil {
		return err
	}
	files, err := finishSettings(s.base)
	if err != nil {
		return err
	}
	if files.OnNetwork() || files.KeyFile != "" {
		printWarnings(s.cmd, []string{`server and key-file do not apply to sim: for an on-network call, put the line "server" in the scenario`})
	}
	table := s.cmd.Flags().Changed("runs") || len(s.sweep) > 0 || s.csv != ""
	switch {
	case len(names) == 0:
		return usageError{errors.New(`name a scenario: a file, or one of those that "mcptt-ptt suite" lists`)}
	case table && len(names) > 1:
		return usageError{errors.New("--runs, --sweep and --csv take one scenario: name just one")}
	case (table || len(names) > 1) && files.Events+files.Pcap != "":
		return usageError{errors.New("--events and --pcap record one run: name one scenario, and pick the run with --seed")}
	case s.asJSON && (files.Events == "-" || files.Pcap == "-" || s.csv == "-"):
		return usageError{errors.New("--json needs standard output for itself: give the other output a file")}
	case table:
		err = s.runTable(names[0])
	case len(names) > 1:
		err = s.runSeveral(names)
	default:
		err = s.runOne(names[0], files)
	}
	if errors.Is(err, context.Canceled) {
		return errors.New("interrupted: the results cover only what was done by then")
	}
	return err
}

// simReport is the result of one run.
type simReport struct {
	Scenario string        `json:"scenario"`
	Seed     uint64        `json:"seed"`
	Link     string        `json:"link"`
	Passed   bool          `json:"passed"`
	Verdicts play.Verdicts `json:"verdicts"`
	Figures  sim.Figures   `json:"figures"`
}

// prepare loads a scenario, and tells the user what is odd about its settings.
func (s *simulation) prepare(name string) (*scenario.Scenario, []config.Settings, error) {
	sc, err := loadScenario(s.cmd, name)
	if err != nil {
		return nil, nil, err
	}
	settings, err := sc.Settings(s.base)
	if err != nil {
		return nil, nil, usageError{err}
	}
	printWarnings(s.cmd, scenario.Warnings(nil, settings))
	return sc, settings, nil
}

// play gives a report also if it is interrupted.
func (s *simulation) play(ctx context.Context, sc *scenario.Scenario, link string, o sim.Options, showProgress bool) (simReport, error) {
	o.Base = s.base
	world, err := sim.New(sc, o)
	if err != nil {
		return simReport{}, usageError{err}
	}
	bar := newProgressLine(s.cmd.ErrOrStderr())
	err = world.Play(ctx, func(time.Duration) {
		if showProgress && bar.due() {
			bar.show(fmt.Sprintf("simulated %v of %v", world.Now(), sc.End))
		}
	})
	bar.clear()
	result := world.Finish()
	passed := err == nil && result.Verdicts.Count(play.Failed) == 0
	return simReport{sc.File, sc.Seed, link, passed, result.Verdicts, result.Figures}, err
}

func (s *simulation) runOne(name string, files config.Settings) error {
	sc, settings, err := s.prepare(name)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(s.cmd.Context())
	defer stop()
	out := &bufferedFiles{cmd: s.cmd, failed: stop}
	options, err := recordRun(out, files)
	if err != nil {
		return errors.Join(usageError{err}, out.close())
	}
	results, link := out.results(), settings[0].Link.String()
	withLadder := !s.quiet && !s.asJSON && !out.stdoutTaken
	ladder := sim.NewLadder(results, sc.Hosts(), sc.End)
	if withLadder {
		fmt.Fprintf(results, "%s: link %s, seed %d\n\n", text.Escape(sc.File), link, sc.Seed)
		log := options.OnEvent
		options.OnEvent = func(who int, e event.Event) {
			if ladder.Add(who, e); log != nil {
				log(who, e)
			}
		}
	}

	report, err := s.play(ctx, sc, link, options, !withLadder || !isTerminal(s.cmd.OutOrStdout()))
	if ladder.Close(); withLadder {
		fmt.Fprintln(results)
	}
	if s.asJSON {
		_ = printJSON(results, report) // close reports a failure to write
	} else {
		fmt.Fprintf(results, "%v\n\n", report.Figures)
		printVerdicts(results, report.Verdicts)
	}
	return cmp.Or(out.close(), err, failedUnless(report.Passed))
}

// recordRun opens --events and --pcap.
func recordRun(out *bufferedFiles, files config.Settings) (o sim.Options, err error) {
	if files.Events != "" {
		w, err := out.open("--events", files.Events)
		if err != nil {
			return o, err
		}
		var line []byte
		o.OnEvent = func(_ int, e event.Event) {
			line = e.AppendJSON(line[:0], sim.Epoch)
			_, _ = w.Write(line) // close reports a failure
		}
	}
	if files.Pcap != "" {
		w, err := out.open("--pcap", files.Pcap)
		if err != nil {
			return o, err
		}
		pcap, err := capture.NewWriter(w, sim.Epoch)
		if err != nil {
			return o, err
		}
		o.OnAir = func(now time.Duration, _ int, d datagram.Datagram) { _ = pcap.Write(now, d, capture.Overheard) }
	}
	return o, nil
}

func (s *simulation) runSeveral(names []string) error {
	var reports []simReport
	out, failed := s.cmd.OutOrStdout(), 0
	for _, name := range names {
		sc, settings, err := s.prepare(name)
		if err != nil {
			return err
		}
		report, err := s.play(s.cmd.Context(), sc, settings[0].Link.String(), sim.Options{}, true)
		if err != nil {
			return err
		}
		word := "PASS"
		if reports = append(reports, report); !report.Passed {
			word, failed = "FAIL", failed+1
		}
		if s.asJSON {
			continue
		}
		fmt.Fprintf(out, "%s  %s: %v\n", word, text.Escape(name), report.Verdicts)
		for _, v := range report.Verdicts {
			if v.Outcome == play.Failed {
				fmt.Fprintln(out, "     ", v)
			}
		}
	}
	if s.asJSON {
		return cmp.Or(printJSON(out, reports), failedUnless(failed == 0))
	}
	_, err := fmt.Fprintf(out, "%d of %d scenarios passed\n", len(names)-failed, len(names))
	return cmp.Or(err, failedUnless(failed == 0))
}

func (s *simulation) runTable(name string) error {
	sweep, err := s.newSweep(name)
	if err != nil {
		return usageError{err}
	}
	printWarnings(s.cmd, sweep.Warnings)
	out := &bufferedFiles{cmd: s.cmd, failed: func() {}}
	csv := io.Discard
	if s.csv != "" {
		if csv, err = out.open("--csv", s.csv); err != nil {
			return usageError{err}
		}
	}
	err = s.watch(sweep)
	// close reports a failure to write.
	_ = sweep.WriteCSV(csv)
	if s.asJSON {
		_ = printJSON(out.results(), sweep)
	} else if !out.stdoutTaken {
		_ = sweep.WriteTable(out.results())
	}
	passed := true
	for _, p := range sweep.Points {
		passed = passed && p.FailedRuns == 0
	}
	return cmp.Or(out.close(), err, failedUnless(passed))
}

func (s *simulation) newSweep(name string) (*sim.Sweep, error) {
	const maxRuns = 1_000_000_000
	switch {
	case s.cmd.Flags().Changed("runs"):
		if s.runs < 1 || s.runs > maxRuns {
			return nil, fmt.Errorf("--runs takes a number from 1 to %d", maxRuns)
		}
	case len(s.sweep) > 0:
		s.runs = 100
	default:
		s.runs = 1
	}
	sc, err := loadScenario(s.cmd, name)
	if err != nil {
		return nil, err
	}
	axes := make([]sim.Axis, len(s.sweep))
	for i, axis := range s.sweep {
		if axes[i], err = sim.ParseAxis(axis); err != nil {
			return nil, fmt.Errorf("--sweep: %w", err)
		}
	}
	return sim.NewSweep(sc, s.base, axes, s.runs)
}

// watch runs a sweep, and shows its progress.
func (s *simulation) watch(sweep *sim.Sweep) error {
	bar := newProgressLine(s.cmd.ErrOrStderr())
	done := make(chan error)
	go func() { done <- sweep.Run(s.cmd.Context()) }()
	tick := time.NewTicker(100 * time.Millisecond)
	defer tick.Stop()
	for {
		select {
		case err := <-done:
			bar.clear()
			finished, all, _ := sweep.Progress()
			fmt.Fprintf(s.cmd.ErrOrStderr(), "%d of %d runs done in %.1f s\n", finished, all, time.Since(bar.began).Seconds())
			return err
		case <-tick.C:
			if finished, all, share := sweep.Progress(); bar.due() && share > 0 {
				left := time.Since(bar.began).Seconds() * (1 - share) / share
				bar.show(fmt.Sprintf("%d of %d runs, %.0f%%, about %.0f s left", finished, all, 100*share, left))
			}
		}
	}
}
