package main

import (
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/text"
)

// settingFlag keeps a flag's text for the config package, which alone parses values.
type settingFlag struct {
	setting *config.Setting
	value   string
}

func (f *settingFlag) String() string { return f.value }

func (f *settingFlag) Set(value string) error {
	f.value = value
	return nil
}

func (f *settingFlag) Type() string {
	if f.setting.Placeholder == "" {
		return "bool"
	}
	return f.setting.Placeholder
}

// addSettings gives a command the named settings as flags, in that order, and
// then --config and --set if it has not got them yet.
func addSettings(cmd *cobra.Command, names ...string) {
	flags, defaults := cmd.Flags(), config.Default()
	flags.SortFlags = false
	for _, name := range names {
		d := config.Find(name)
		if d == nil {
			panic("no setting is named " + name)
		}
		flag := flags.VarPF(&settingFlag{setting: d}, d.Name, "", d.Help)
		switch value := d.Value(&defaults); {
		case name == "user":
			flag.Usage += " (default LOGIN@HOST)"
		case !slices.Contains([]string{"", "none", "default", "auto", "false", "0"}, value):
			flag.Usage += " (default " + value + ")"
		}
		if d.Placeholder == "" {
			flag.NoOptDefVal = "true"
		}
		complete(cmd, d.Name, func(cmd *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
			if d.File {
				return nil, cobra.ShellCompDirectiveDefault
			}
			return settingValues(cmd, d), cobra.ShellCompDirectiveNoFileComp
		})
	}
	if flags.Lookup("config") == nil {
		flags.StringArray("config", nil, "read settings from a TOML or 3GPP XML `FILE`; repeatable")
		flags.StringArray("set", nil, "any setting as `KEY=VALUE`, such as T201=80ms; repeatable")
		complete(cmd, "config", cobra.FixedCompletions([]string{"toml", "xml"}, cobra.ShellCompDirectiveFilterFileExt))
		complete(cmd, "set", completeAssignment)
	}
}

func complete(cmd *cobra.Command, flag string, with cobra.CompletionFunc) {
	if err := cmd.RegisterFlagCompletionFunc(flag, with); err != nil {
		panic(err)
	}
}

func settingValues(cmd *cobra.Command, d *config.Setting) []string {
	values := d.Examples
	switch d.Name {
	case "group":
		var b config.Builder
		_ = readSettingFiles(cmd, &b) // a faulty file still offers the groups before its fault
		for _, g := range b.Groups() {
			values = append(values, g.Name)
		}
	case "iface":
		all, _ := net.Interfaces()
		for _, iface := range all {
			values = append(values, iface.Name)
		}
	}
	return values
}

func completeAssignment(cmd *cobra.Command, _ []string, typed string) (offers []string, _ cobra.ShellCompDirective) {
	if key, _, hasValue := strings.Cut(typed, "="); hasValue {
		if d := config.Find(key); d != nil {
			for _, value := range settingValues(cmd, d) {
				offers = append(offers, key+"="+value)
			}
		}
		return offers, cobra.ShellCompDirectiveNoFileComp
	}
	for _, d := range config.All() {
		offers = append(offers, cobra.CompletionWithDesc(d.Name+"=", d.Help))
	}
	return offers, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
}

// loadSettings gives the settings in force. Its errors are usageErrors.
func loadSettings(cmd *cobra.Command) (config.Settings, error) {
	b, err := gatherSettings(cmd)
	if err != nil {
		return config.Settings{}, err
	}
	return finishSettings(b)
}

// gatherSettings collects the user's files, the environment and the command
// line, for a command that has more to add.
func gatherSettings(cmd *cobra.Command) (*config.Builder, error) {
	b := new(config.Builder)
	if err := errors.Join(readSettingFiles(cmd, b), b.ReadEnvironment(os.Environ()), readSettingFlags(cmd, b)); err != nil {
		return nil, usageError{err}
	}
	return b, nil
}

// gatherCommandLine is gatherSettings for a run that must come out the same for
// every user: it takes only what the command line names.
func gatherCommandLine(cmd *cobra.Command) (*config.Builder, error) {
	b := new(config.Builder)
	if err := errors.Join(readNamedFiles(cmd, b), readSettingFlags(cmd, b)); err != nil {
		return nil, usageError{err}
	}
	return b, nil
}

func finishSettings(b *config.Builder) (config.Settings, error) {
	s, err := b.Finish()
	if err != nil {
		return s, usageError{err}
	}
	return s, nil
}

func readSettingFiles(cmd *cobra.Command, b *config.Builder) error {
	if cmd.Flags().Changed("config") {
		return readNamedFiles(cmd, b)
	}
	return b.ReadUserFiles()
}

func readNamedFiles(cmd *cobra.Command, b *config.Builder) error {
	for _, path := range repeatedFlag(cmd, "config") {
		if err := b.ReadFile(path); err != nil {
			return err
		}
	}
	return nil
}

// readSettingFlags takes --set first, so that a setting's own flag beats it.
func readSettingFlags(cmd *cobra.Command, b *config.Builder) error {
	b.OnNetwork = cmd.Flags().Lookup("listen") != nil && cmd.Flags().Lookup("server") == nil
	var faults []error
	for _, pair := range repeatedFlag(cmd, "set") {
		faults = append(faults, b.Apply(pair, config.Source{Origin: config.FromFlag, Where: "--set"}))
	}
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if f, ok := flag.Value.(*settingFlag); ok {
			faults = append(faults, b.Set(flag.Name, f.value, config.Source{Origin: config.FromFlag, Where: "--" + flag.Name}))
		}
	})
	return errors.Join(faults...)
}

func repeatedFlag(cmd *cobra.Command, name string) []string {
	return cmd.Flags().Lookup(name).Value.(pflag.SliceValue).GetSlice()
}

// needGroup is for a command that cannot work without a group or a server.
func needGroup(s config.Settings) error {
	if s.Group.Addr.IsValid() || s.OnNetwork() {
		return nil
	}
	return usageError{errors.New("no group is chosen: add --group NAME, with the same name on every radio, such as --group fire")}
}

// printWarnings is for a command that has no events in which to carry them.
func printWarnings(cmd *cobra.Command, warnings []string) {
	for _, w := range warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", text.Escape(w))
	}
}
