package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"mcptt-ptt/internal/audio"
	"mcptt-ptt/internal/audio/pa"
	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/doctor"
	"mcptt-ptt/internal/sidelink"
	"mcptt-ptt/internal/tui"
)

func init() { addCommand(groupSetup, newDoctorCommand) }

func newDoctorCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check sound, network and terminal, and say how to mend them",
		Long: `List the sound devices and network interfaces, and mark those that a radio would
use. Then listen to the microphone, play a tone, try multicast, and ask the
terminal about key releases. With --group, also join the group without talking,
and say who else is there and whether they hear this computer.

The exit status is 1 if a check has failed.`,
		Example: `  mcptt-ptt doctor
  mcptt-ptt doctor --group fire
  mcptt-ptt doctor --input headset --output none --json`,
		Args: onlyFlags,
		RunE: func(cmd *cobra.Command, _ []string) error {
			s, err := loadSettings(cmd)
			if err != nil {
				return err
			}
			report, err := examine(cmd, s)
			if err != nil {
				return err
			}
			write := report.WriteText
			if asJSON {
				write = report.WriteJSON
			}
			return errors.Join(write(cmd.OutOrStdout()), failedUnless(report.Passed))
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the report as JSON")
	addSettings(cmd, "group", "user", "iface", "input", "output", "key-file", "floor-port", "ttl", "verbose")
	return cmd
}

func examine(cmd *cobra.Command, s config.Settings) (*doctor.Report, error) {
	ctx, report := cmd.Context(), doctor.NewReport()
	progress := newProgressLine(cmd.ErrOrStderr())
	defer progress.clear()
	step := func(line string) {
		if progress.terminal {
			progress.show(line)
		}
	}
	printWarnings(cmd, s.Warnings)

	if device(s.Input).Set {
		step(fmt.Sprintf("Say something: listening to the microphone for %v...", doctor.ListenFor))
	}
	system := audio.NewSystem(pa.New())
	report.Sound(ctx, system, device(s.Input), device(s.Output))
	if _ = system.Close(); s.Verbose { // a device that will not close has been reported
		report.SoundLog = system.Log()
	}
	step("Trying multicast and the terminal...")
	canJoin := report.Network(ctx, sidelink.Options{Group: s.Group, Iface: s.Iface})
	report.Keys(tui.ProbeKeys(ctx))

	if canJoin && s.Group.Addr.IsValid() && !s.OnNetwork() {
		step(fmt.Sprintf("Listening to the group for up to %v...", doctor.LongestStay))
		// It often runs beside its owner's radio, whose ID and files are taken.
		if s.SourceOf("user").Origin < config.FromEnvironment {
			s.Floor.Self.User = renamed(s.Floor.Self.User, "doctor")
		}
		s.Input, s.Output, s.Events, s.Pcap, s.Record = "none", "none", "", "", ""
		s.SSRC.Set, s.Duration, s.Warnings = false, 0, nil
		st, err := openStation(cmd, s, stationOptions{})
		if err != nil {
			return nil, err
		}
		report.Group(ctx, s.Group, st)
		if err := st.close(); err != nil {
			return nil, err
		}
	}
	if ctx.Err() != nil {
		return nil, errors.New("interrupted")
	}
	return report, nil
}
