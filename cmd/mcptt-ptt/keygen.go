package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"mcptt-ptt/internal/protect"
	"mcptt-ptt/internal/protect/keyfile"
	"mcptt-ptt/internal/text"
)

func init() { addCommand(groupSetup, newKeygenCommand) }

func newKeygenCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "keygen FILE",
		Short: "Make the key of a protected group",
		Long: `Write a new group key to FILE, which only you can read. An existing file is never
overwritten. Copy the file to every radio by a way that you trust, and give it
with --key-file. Whoever has it can hear the group and speak as any member.`,
		Example: `  mcptt-ptt keygen fire.key
  mcptt-ptt talk --group fire --key-file fire.key`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("keygen takes the name of one new file, as in: mcptt-ptt keygen fire.key")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			path, key := args[0], protect.GenerateKey()
			if path == "-" {
				return usageError{errors.New("a key is never printed: name a file, such as fire.key")}
			}
			if err := keyfile.Create(path, key); err != nil {
				return usageError{err}
			}
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "Wrote %v to %s. Copy the file to each radio, and add --key-file %[2]s.\n", key, text.Escape(path))
			return err
		},
	}
}
