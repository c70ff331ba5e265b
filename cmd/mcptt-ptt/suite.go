package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/suite"
	"mcptt-ptt/internal/text"
)

func init() { addCommand(groupTest, newSuiteCommand) }

func newSuiteCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "suite [NAME]",
		Short: "List the built-in scenarios, or print one",
		Long: `List the built-in scenarios, or print one to read or to adapt. sim and trial take
their names in place of a file.`,
		Example: `  mcptt-ptt suite
  mcptt-ptt suite queue-handover > mine.scn
  mcptt-ptt sim --suite --link sidelink`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: suite.Names(),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return listSuite(cmd.OutOrStdout(), asJSON)
			}
			source, err := suite.Source(args[0])
			if err != nil {
				return usageError{err}
			}
			_, err = io.WriteString(cmd.OutOrStdout(), source)
			return err
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "list as JSON")
	return cmd
}

func listSuite(w io.Writer, asJSON bool) error {
	type entry struct {
		Name   string   `json:"name"`
		About  string   `json:"about"`
		Radios []string `json:"radios"`
		Length float64  `json:"length"`
	}
	var entries []entry
	for _, name := range suite.Names() {
		sc, err := suite.Load(name)
		if err != nil {
			return err
		}
		entries = append(entries, entry{name, sc.About, sc.Names(), sc.End.Seconds()})
	}
	if asJSON {
		return printJSON(w, entries)
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, e := range entries {
		fmt.Fprintf(table, "%s\t%s\n", e.Name, e.About)
	}
	return table.Flush()
}

func printJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// loadScenario reads a file, standard input for "-", or else a built-in
// scenario, and gives it the command's --seed. Its errors are usageErrors.
func loadScenario(cmd *cobra.Command, name string) (sc *scenario.Scenario, err error) {
	switch info, missing := os.Stat(name); {
	case name == "-":
		sc, err = scenario.Read("standard input", cmd.InOrStdin())
	case slices.Contains(suite.Names(), name) && (missing != nil || info.IsDir()):
		sc, err = suite.Load(name)
	case errors.Is(missing, fs.ErrNotExist) && !strings.ContainsAny(name, `./\`):
		err = fmt.Errorf(`there is no file or built-in scenario named "%s": %s`, text.Excerpt(name),
			text.Remedy(name, suite.Names(), `"mcptt-ptt suite" lists the built-in ones`))
	default:
		sc, err = scenario.Load(name)
	}
	if err == nil && cmd.Flags().Changed("seed") {
		sc.Seed, err = cmd.Flags().GetUint64("seed")
	}
	if err != nil {
		return nil, usageError{err}
	}
	return sc, nil
}

func completeScenario(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return suite.Names(), cobra.ShellCompDirectiveDefault
}
