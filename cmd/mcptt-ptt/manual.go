package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func init() { addCommand(groupSetup, newManualCommand) }

// The command is hidden because only packaging needs it.
func newManualCommand() *cobra.Command {
	var date string
	cmd := &cobra.Command{
		Use:    "manual FOLDER",
		Short:  "Write a manual page for each command into a new folder",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := os.Mkdir(args[0], 0o755); err != nil {
				return fmt.Errorf("the pages need a new folder: %w", err)
			}
			for _, c := range append(subcommands(cmd.Root()), cmd.Root()) {
				if err := os.WriteFile(filepath.Join(args[0], pageName(c)+".1"), []byte(manualPage(c, date)), 0o644); err != nil {
					return err
				}
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&date, "date", time.Now().Format(time.DateOnly), "the `DATE` at the foot of each page")
	return cmd
}

// subcommands gives all that help lists below a command, at any depth.
func subcommands(cmd *cobra.Command) (all []*cobra.Command) {
	for _, c := range cmd.Commands() {
		if c.IsAvailableCommand() {
			all = append(append(all, c), subcommands(c)...)
		}
	}
	return all
}

func pageName(cmd *cobra.Command) string { return strings.ReplaceAll(cmd.CommandPath(), " ", "-") }

const manualReference = `.SH ENVIRONMENT
Any setting can be given as a variable, such as
.B MCPTT_GROUP
or
.BR MCPTT_T201 .
.B MCPTT_CONFIG
lists configuration files.
.BR mcptt\-ptt\-config (1)
shows each setting in force and where it came from.
.SH FILES
.TP
.I ~/.config/mcptt\-ptt/config.toml
Your settings, on Linux.
.TP
.I PREFIX/share/doc/mcptt\-ptt/
The full manual in docs/, and example configurations and scenarios in configs/.
PREFIX is /usr, /usr/local or ~/.local.
`

// manualPage is a command's help in the language of man(7).
func manualPage(cmd *cobra.Command, date string) string {
	var page strings.Builder
	fmt.Fprintf(&page, ".TH %s 1 %q \"mcptt\\-ptt %s\"\n.nh\n.ad l\n", roff(strings.ToUpper(pageName(cmd))), date, roff(version))
	fmt.Fprintf(&page, ".SH NAME\n%s \\- %s\n", roff(pageName(cmd)), roff(cmd.Short))
	usage := cmd.UseLine()
	if cmd.HasAvailableSubCommands() {
		usage = cmd.CommandPath() + " COMMAND [flags]"
	}
	fmt.Fprintf(&page, ".SH SYNOPSIS\n.B %s\n%s\n", roff(cmd.CommandPath()), roff(strings.TrimSpace(strings.TrimPrefix(usage, cmd.CommandPath()))))

	page.WriteString(".SH DESCRIPTION\n")
	description := cmd.Long
	if description == "" {
		description = cmd.Short + "."
	}
	for i, paragraph := range strings.Split(strings.TrimSpace(description), "\n\n") {
		if i > 0 {
			page.WriteString(".PP\n")
		}
		page.WriteString(roffParagraph(paragraph))
	}
	writeManualCommands(&page, cmd)
	writeManualFlags(&page, cmd)
	if cmd.HasExample() {
		page.WriteString(".SH EXAMPLES\n" + roffParagraph(cmd.Example))
	}
	page.WriteString(".SH EXIT STATUS\n0 when done, 1 after a failure, 2 for bad usage or configuration.\n")
	if cmd.HasParent() {
		fmt.Fprintf(&page, ".SH SEE ALSO\n.BR %s (1)\n", roff(pageName(cmd.Parent())))
	} else {
		page.WriteString(manualReference)
	}
	return page.String()
}

func writeManualCommands(page *strings.Builder, cmd *cobra.Command) {
	if !cmd.HasAvailableSubCommands() {
		return
	}
	page.WriteString(".SH COMMANDS\n")
	for _, group := range append([]*cobra.Group{{}}, cmd.Groups()...) {
		if group.Title != "" {
			fmt.Fprintf(page, ".SS %s\n", roff(strings.TrimSuffix(group.Title, ":")))
		}
		for _, c := range cmd.Commands() {
			if c.IsAvailableCommand() && c.GroupID == group.ID {
				fmt.Fprintf(page, ".TP\n.BR %s (1)\n%s\n", roff(pageName(c)), roff(c.Short))
			}
		}
	}
}

func writeManualFlags(page *strings.Builder, cmd *cobra.Command) {
	cmd.InitDefaultHelpFlag()
	cmd.InitDefaultVersionFlag()
	page.WriteString(".SH OPTIONS\n")
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		// pflag words the line, default included, exactly as it does for --help.
		alone := pflag.NewFlagSet("", pflag.ContinueOnError)
		alone.AddFlag(flag)
		if names, help, shown := strings.Cut(strings.TrimSpace(alone.FlagUsages()), "  "); shown {
			fmt.Fprintf(page, ".TP\n.B %s\n%s\n", roff(names), roff(strings.Join(strings.Fields(help), " ")))
		}
	})
}

// roffParagraph lets man fill prose, and keeps the lines of a table or an example.
func roffParagraph(text string) string {
	if strings.Contains(text, "  ") || strings.Contains(text, "\t") {
		return ".nf\n" + roff(text) + "\n.fi\n"
	}
	return roff(text) + "\n"
}

// roffEscapes keeps what is typed as it is typed: man would otherwise print
// typographic dashes and quotes, and obey a line that begins with a dot.
var roffEscapes = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, `"`, `\(dq`, "`", `\(ga`,
	"~", `\(ti`, "^", `\(ha`, "\n.", "\n\\&.")

func roff(text string) string { return roffEscapes.Replace("\n" + text)[1:] }
