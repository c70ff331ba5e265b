package main

import (
	"fmt"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"mcptt-ptt/internal/text"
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
	refuseUnknownTopics(root)
	return root, started
}

// refuseUnknownTopics makes "help nonsense" and "completion nonsense" errors of
// usage. cobra would print some help, and succeed.
func refuseUnknownTopics(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Args = func(_ *cobra.Command, topic []string) error {
				_, _, err := root.Find(topic)
				return err
			}
		case "completion":
			cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
		}
	}
}

// onlyFlags is cobra.NoArgs, with a guess at the flag that a stray word was meant for.
func onlyFlags(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	word, remedy := text.Excerpt(args[0]), "put a value that has spaces in quotes"
	switch group := cmd.Flags().Lookup("group"); {
	case slices.Contains([]string{"true", "false", "on", "off", "yes", "no"}, strings.ToLower(word)):
		remedy = "join a switch and its value with =, as in --queueing=false"
	case strings.Contains(word, "=") && cmd.Flags().Lookup("set") != nil:
		remedy = "write --set " + word
	case group != nil && !group.Changed:
		remedy = "if that is the group, write --group " + word
	}
	return fmt.Errorf(`%s takes only flags, and "%s" is not one: %s`, cmd.Name(), word, remedy)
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
