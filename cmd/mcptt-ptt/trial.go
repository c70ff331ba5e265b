package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/scenario/play"
	"mcptt-ptt/internal/trial"
)

func init() { addCommand(groupTest, newTrialCommand) }

// trialRun is the trial command's flags.
type trialRun struct {
	cmd *cobra.Command

	as, junit      string
	external       []string
	timeout, slack time.Duration
	asJSON         bool
}

func newTrialCommand() *cobra.Command {
	var t trialRun
	t.cmd = &cobra.Command{
		Use:   "trial FILE|NAME --as RADIO --group GROUP",
		Short: "Run one radio's part of a scenario on this host",
		Long: `Run one radio's part of a scenario on this host, over the real network. Start it
on every host, in any order: they find each other and agree on the start. Each
prints its own verdicts. No sound device is used unless you name one.
docs/trials.md has a walk-through.`,
		Example: `  mcptt-ptt trial queue-handover --as alice --group fire    # bob and carol likewise
  mcptt-ptt trial mine.scn --as alice --group fire --junit alice.xml --pcap alice.pcapng
  mcptt-ptt trial deny --as alice --external bob --group 239.1.1.1`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New(`name one scenario: a file, or one of those that "mcptt-ptt suite" lists`)
			}
			return nil
		},
		ValidArgsFunction: completeScenario,
		RunE:              func(_ *cobra.Command, args []string) error { return t.run(args[0]) },
	}
	flags := t.cmd.Flags()
	flags.StringVar(&t.as, "as", "", "the `RADIO` of the scenario that this host plays")
	addSettings(t.cmd, "group", "iface")
	flags.StringSliceVar(&t.external, "external", nil, "a `RADIO` that is a device of another maker; repeatable")
	flags.DurationVar(&t.timeout, "timeout", time.Minute, "how long to wait for the other hosts")
	flags.DurationVar(&t.slack, "slack", 0, fmt.Sprintf("how far times may be out (default %v, or %v with an external radio)", trial.HostSlack, trial.OperatorSlack))
	flags.StringVar(&t.junit, "junit", "", "write the verdicts as JUnit XML to a `FILE`")
	flags.BoolVar(&t.asJSON, "json", false, "print the result as JSON")
	flags.Uint64("seed", 0, "seed `N` for every random choice (default: the scenario's, or 1)")
	addSettings(t.cmd, "link", "strict", "queueing", "events", "pcap", "input", "output", "record",
		"key-file", "floor-port", "ttl", "frame", "bitrate", "payload-type")
	return t.cmd
}

func (t *trialRun) run(name string) error {
	options, err := t.options(name)
	if err != nil {
		return usageError{err}
	}
	// The radio never waits for a reader. One place is kept for the Over note.
	notes := make(chan trial.Note, 1024)
	options.Tell = func(n trial.Note) {
		if n.Kind == trial.Over || len(notes) < cap(notes)-1 {
			notes <- n
		}
	}
	part, err := trial.New(options)
	if err != nil {
		return usageError{err}
	}

	s := options.Settings[options.Me]
	files := &bufferedFiles{cmd: t.cmd, failed: func() {}, stdoutTaken: s.Events == "-" || s.Pcap == "-"}
	if t.asJSON && (files.stdoutTaken || t.junit == "-") {
		return usageError{errors.New("--json needs standard output for itself: give the other output a file")}
	}
	junit := io.Discard
	if t.junit != "" {
		if junit, err = files.open("--junit", t.junit); err != nil {
			return usageError{err}
		}
	}
	s.Input, s.Output = cmp.Or(s.Input, "none"), cmp.Or(s.Output, "none")
	st, err := openStation(t.cmd, s, stationOptions{Layers: part.Layers(), OwnLink: true, Operator: part})
	if err != nil {
		return errors.Join(err, files.close())
	}
	progress := t.cmd.OutOrStdout()
	if t.asJSON || files.stdoutTaken {
		progress = t.cmd.ErrOrStderr()
	}
	stopped := t.follow(st, notes, progress)
	closed := st.close()

	verdicts, fault := part.Result()
	report := trial.Report{Scenario: options.Scenario.File, Radio: options.Scenario.Radios[options.Me].Name, Verdicts: verdicts, Took: st.Now()}
	if err = cmp.Or(fault, stopped); err != nil {
		report.Error = err.Error()
	}
	report.Passed = err == nil && verdicts.Count(play.Failed) == 0
	// close reports a failure to write.
	_ = report.WriteJUnit(junit)
	if results := files.results(); t.asJSON {
		_ = printJSON(results, report)
	} else if fault == nil {
		fmt.Fprintln(results)
		printVerdicts(results, verdicts)
	}
	return cmp.Or(errors.Join(err, closed, files.close()), failedUnless(report.Passed))
}

func (t *trialRun) options(name string) (o trial.Options, err error) {
	sc, err := loadScenario(t.cmd, name)
	if err != nil {
		return o, err
	}
	if t.as == "" {
		return o, fmt.Errorf("say which radio this host plays, as in: --as %s", sc.Radios[0].Name)
	}
	o = trial.Options{Scenario: sc, Timeout: t.timeout, Slack: trial.HostSlack, Process: rand.Uint32(), Epoch: time.Now()}
	if o.Me, err = sc.Find(t.as); err != nil {
		return o, fmt.Errorf("--as: %w", err)
	}
	for _, name := range t.external {
		i, err := sc.Find(name)
		if err != nil {
			return o, fmt.Errorf("--external: %w", err)
		}
		sc.Radios[i].External = true
	}
	if t.cmd.Flags().Changed("slack") {
		o.Slack = t.slack
	} else if slices.ContainsFunc(sc.Radios, func(r scenario.Radio) bool { return r.External }) {
		o.Slack = trial.OperatorSlack
	}
	if o.Timeout <= 0 || o.Slack < 0 || o.Slack > time.Minute {
		return o, errors.New("--timeout must be above 0, and --slack from 0s to 1m")
	}

	base, err := gatherSettings(t.cmd)
	if err != nil {
		return o, err
	}
	if o.Settings, err = sc.Settings(base); err != nil {
		return o, err
	}
	s := &o.Settings[o.Me]
	if s.OnNetwork() {
		return o, fmt.Errorf("%v: a trial is off-network: add --set server=none", s.SourceOf("server"))
	}
	s.Warnings = append(s.Warnings, ambientSettings(s)...)
	return o, needGroup(*s)
}

// ambientSettings tells of what the user's own configuration does to floor
// control, since sim would not have done it.
func ambientSettings(s *config.Settings) (warnings []string) {
	for _, d := range config.All() {
		source := s.SourceOf(d.Name)
		ambient := source.Origin >= config.FromFile && source.Origin < config.FromScenario
		ofFloor := d.Section == "Floor control" || strings.HasPrefix(d.Section, "Off-network") || d.Name == "priority" || d.Name == "call-type"
		if ambient && ofFloor {
			warnings = append(warnings, fmt.Sprintf("%s=%s comes from %v, not from the scenario", d.Name, d.Value(s), source))
		}
	}
	return warnings
}

// follow prints the notes until the trial is over, or says why it stopped before.
func (t *trialRun) follow(st *station, notes <-chan trial.Note, w io.Writer) error {
	bell := ""
	if isTerminal(w) {
		bell = "\a"
	}
	for {
		select {
		case <-st.ctx.Done():
			return errors.New("the trial was stopped before its end")
		case n := <-notes:
			switch n.Kind {
			case trial.Over:
				return nil
			case trial.Status:
				fmt.Fprintln(t.cmd.ErrOrStderr(), n.Text)
			case trial.Happened:
				fmt.Fprintf(w, "%9.3f  %s\n", n.At.Seconds(), n.Text)
			case trial.Coming:
				fmt.Fprintf(w, "  ...      %s\n", n.Text)
			case trial.Prompt:
				fmt.Fprintf(w, ">>> NOW    %s%s\n", n.Text, bell)
			}
		}
	}
}
