package main

import (
	"strings"

	"github.com/spf13/cobra"

	"mcptt-ptt/internal/bot"
	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/floor"
)

func init() { addCommand(groupTalk, newEchoCommand) }

func newEchoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "echo --group NAME",
		Short: "Play each burst back, for a walk test",
		Long: `Run an unattended radio that plays each burst back to the group. It asks for the
floor like anyone else, needs no sound card, and does not answer another echo.`,
		Example: `  mcptt-ptt echo --group fire
  mcptt-ptt echo --group fire --record heard --events echo.jsonl`,
		Args: onlyFlags,
		RunE: func(cmd *cobra.Command, _ []string) error {
			s, err := loadSettings(cmd)
			if err != nil {
				return err
			}
			if err := needGroup(s); err != nil {
				return err
			}
			// It often runs beside its owner's radio, which has the configured ID.
			if s.SourceOf("user").Origin < config.FromEnvironment {
				s.Floor.Self.User = renamed(s.Floor.Self.User, "echo")
				s.AvoidTwin()
			}
			s.Input, s.Output, s.Script = "none", "none", ""
			echo := new(bot.Echo)
			st, err := openStation(cmd, s, stationOptions{Operator: echo, Recorder: echo})
			if err != nil {
				return err
			}
			return runPlain(cmd, st, "", nil)
		},
	}
	addSettings(cmd, "group", "user", "iface", "priority", "call-type", "queueing", "strict",
		"events", "pcap", "record", "duration", "link", "key-file", "server", "local-port", "floor-port", "ttl", "ssrc",
		"frame", "bitrate", "payload-type")
	return cmd
}

// renamed is another user at the same host or domain.
func renamed(id floor.UserID, name string) floor.UserID {
	host := "mcptt.local"
	if at := strings.LastIndexByte(string(id), '@'); at >= 0 {
		host = string(id[at+1:])
	}
	return floor.UserID("sip:" + name + "@" + host[:min(len(host), 200)])
}
