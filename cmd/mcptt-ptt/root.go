package main

import (
	"runtime/debug"

	"github.com/spf13/cobra"
)

// version is set by the release build.
var version = "0.1.0"

// The groups of commands in the help, in order.
var (
	groupTalk     = &cobra.Group{ID: "talk", Title: "Talk:"}
	groupTest     = &cobra.Group{ID: "test", Title: "Test floor control:"}
	groupEvidence = &cobra.Group{ID: "evidence", Title: "Find out what happened:"}
	groupSetup    = &cobra.Group{ID: "setup", Title: "Set up:"}
)

var commands []func() *cobra.Command

// addCommand is called from the init function of each command's file.
func addCommand(group *cobra.Group, build func() *cobra.Command) {
	commands = append(commands, func() *cobra.Command {
		cmd := build()
		cmd.GroupID = group.ID
		return cmd
	})
}

// newRootCommand also returns a flag that is set once cobra has accepted the
// command line. An error before that is one of usage.
func newRootCommand() (*cobra.Command, *bool) {
	started := new(bool)
	root := &cobra.Command{
		Use:   "mcptt-ptt",
		Short: "A push-to-talk radio for the terminal",
		Long: `mcptt-ptt is a push-to-talk radio for the terminal. Radios on one network settle
who talks with 3GPP TS 24.380 floor control and carry Opus voice over multicast,
with no server.`,
		Example: `  mcptt-ptt demo                 # one laptop, with built-in partners
  mcptt-ptt talk --group fire    # on each laptop; Space talks
  mcptt-ptt doctor               # when something does not work`,
		Version:       fullVersion(),
		SilenceUsage:  true,
		SilenceErrors: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			// cobra would check these only after this hook.
			if err := cmd.ValidateRequiredFlags(); err != nil {
				return err
			}
			err := cmd.ValidateFlagGroups()
			*started = err == nil
			return err
		},
	}
	root.AddGroup(groupTalk, groupTest, groupEvidence, groupSetup)
	root.SetHelpCommandGroupID(groupSetup.ID)
	root.SetCompletionCommandGroupID(groupSetup.ID)
	for _, build := range commands {
		root.AddCommand(build())
	}
	return root, started
}

func fullVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			if s.Key == "vcs.revision" {
				return version + " (" + s.Value[:min(len(s.Value), 12)] + ")"
			}
		}
	}
	return version
}
