package main

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"io"
	"net/netip"
	"time"

	"github.com/spf13/cobra"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/outfile"
	"mcptt-ptt/internal/server"
	"mcptt-ptt/internal/unicast"
)

func init() { addCommand(groupTalk, newServerCommand) }

func newServerCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "server",
		Short: "Run a small on-network floor control server",
		Long: `Run a floor control server for one call, for radios started with talk --server.
It decides who talks (3GPP TS 24.380 clause 6.3) and relays the voice, on three
UDP ports in a row. It listens on loopback unless --listen says otherwise.
There is no SIP: radios join by a handshake, or are listed with their addresses.`,
		Example: `  mcptt-ptt server                          # then: mcptt-ptt talk --server 127.0.0.1:5004
  mcptt-ptt server --listen 0.0.0.0:5004 --ack --pcap server.pcapng
  mcptt-ptt server --set server-T2=10s --set members.handset.address=127.0.0.1:6000`,
		Args: onlyFlags,
		RunE: func(cmd *cobra.Command, _ []string) error {
			s, err := loadSettings(cmd)
			if err != nil {
				return err
			}
			ports, err := unicast.Listen(unicast.Address{AddrPort: s.Serving.Listen, FloorPort: s.FloorPort})
			if err != nil {
				return err
			}
			defer ports.Close()
			ctx, leave := context.WithCancel(cmd.Context())
			if s.Duration > 0 {
				time.AfterFunc(s.Duration, leave)
			}
			log := newServerLog(cmd, leave)
			return errors.Join(serve(ctx, cmd, s, ports, log), log.close())
		},
	}
	addSettings(cmd, "listen", "floor-port", "queueing", "ack", "open", "max-members", "member-timeout",
		"key-file", "events", "pcap", "duration", "ssrc")
	return cmd
}

func serve(ctx context.Context, cmd *cobra.Command, s config.Settings, ports *unicast.Ports, log *serverLog) error {
	protection, err := serverProtectionLayer(&s, func(_ time.Duration, text string) { log.warn(text) })
	if err != nil {
		return err
	}
	if l, ok := protection.(interface{ Leave(time.Duration) }); ok {
		defer func() { l.Leave(time.Since(log.epoch)) }()
	}
	var latest latestRoute
	if err := log.open(cmd, config.Settings{Events: s.Events, Pcap: s.Pcap}, nil, latest.route); err != nil {
		return usageError{err}
	}
	log.reportTo(log.warn)

	cfg := server.Config{Settings: &s, Emit: log.emit}
	var ssrc [4]byte
	_, _ = rand.Read(cfg.Secret[:]) // which never fails
	_, _ = rand.Read(ssrc[:])
	s.Floor.Self.SSRC = s.SSRC.Or(floor.SSRC(binary.BigEndian.Uint32(ssrc[:])))
	runner, err := server.NewRunner(cfg, ports, log.epoch, protection, &latest, log.tap)
	if err != nil {
		return usageError{err}
	}
	log.say(event.Ready{
		Group: ports.Local.String(), Iface: unicast.IfaceOf(ports.Local.Addr()), SSRC: s.Floor.Self.SSRC,
		Input: "none", Output: "none", Link: "direct", Protected: s.KeyFile != "", OnNetwork: true,
	})
	if ports.Local.Addr().IsLoopback() {
		log.say(event.Info{Text: "only radios on this host can join: use --listen for others"})
	}
	for _, w := range append(s.Warnings, log.notes...) {
		log.warn(w)
	}
	totals, err := runner.Serve(ctx)
	log.say(event.Info{Text: "stopped; " + totals.String()})
	return err
}

// latestRoute tells the capture below it where each datagram is going.
type latestRoute struct {
	datagram.Pass
	from, to netip.AddrPort
}

func (l *latestRoute) Send(now time.Duration, d datagram.Datagram) {
	l.from, l.to = d.From, d.To
	l.Down(now, d)
}

func (l *latestRoute) route(datagram.Channel) (from, to netip.AddrPort) { return l.from, l.to }

// serverLog takes the server's events from any goroutine, and never blocks.
type serverLog struct {
	*outputs
	results, diagnostics *outfile.Queue
}

func newServerLog(cmd *cobra.Command, leave context.CancelFunc) *serverLog {
	queue := func(name string, w io.Writer) *outfile.Queue {
		return outfile.NewQueue(struct{ io.Writer }{w}, outfile.QueueOptions{Name: name}) // hides Close
	}
	return &serverLog{newOutputs(leave), queue("standard output", cmd.OutOrStdout()), queue("standard error", cmd.ErrOrStderr())}
}

func (l *serverLog) warn(text string) { l.say(event.Warning{Text: text}) }

func (l *serverLog) say(body event.Body) {
	l.emit(event.Event{At: time.Since(l.epoch), Radio: server.Name, Body: body})
}

// emit ignores failures: a queue reports for itself, and a server outlives its reader.
func (l *serverLog) emit(e event.Event) {
	if l.events != nil {
		_, _ = l.events.Write(e.AppendJSON(nil, l.epoch))
	}
	switch e.Body.(type) {
	case event.Sent, event.Received: // too many for plain lines
	case event.Warning:
		_, _ = io.WriteString(l.diagnostics, e.Line(l.epoch))
	default:
		if !l.ownsStdout {
			_, _ = io.WriteString(l.results, e.Line(l.epoch))
		}
	}
}

func (l *serverLog) close() error {
	err := l.outputs.close()
	_, _ = l.results.Close(), l.diagnostics.Close()
	return err
}
