package main

import (
	"encoding/json"

	"github.com/spf13/cobra"

	"mcptt-ptt/internal/config"
)

func init() { addCommand(groupSetup, newConfigCommand) }

func newConfigCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "config",
		Short: "Print the settings in force, and where each came from",
		Long: `Print every setting with its value and its source, as talk would use them with
the same flags. Flags beat MCPTT_* variables, which beat the files.

Without --config, the file is mcptt-ptt/config.toml in your configuration folder.
None is needed. --config also takes the 3GPP UE initial configuration, group,
service configuration and user profile documents.`,
		Example: `  mcptt-ptt config
  mcptt-ptt config --group fire --link sidelink,period=80ms
  mcptt-ptt config --config ue-initial.xml --config group.xml --json`,
		Args: onlyFlags,
		RunE: func(cmd *cobra.Command, _ []string) error {
			b, err := gatherSettings(cmd)
			if err != nil {
				return err
			}
			s, err := finishSettings(b)
			if err != nil {
				return err
			}
			printWarnings(cmd, s.Warnings)
			report := config.NewReport(b, &s)
			if asJSON {
				out := json.NewEncoder(cmd.OutOrStdout())
				out.SetIndent("", "  ")
				return out.Encode(report)
			}
			return report.Write(cmd.OutOrStdout())
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	addSettings(cmd)
	for _, d := range config.All() {
		if !d.TimerOrCounter() {
			addSettings(cmd, d.Name)
		}
	}
	return cmd
}
