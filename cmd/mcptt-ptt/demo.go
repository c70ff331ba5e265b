package main

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"mcptt-ptt/internal/bot"
	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/radio"
	"mcptt-ptt/internal/script"
	"mcptt-ptt/internal/sidelink"
)

func init() { addCommand(groupTalk, newDemoCommand) }

func newDemoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Try the radio on one laptop, with two built-in partners",
		Long: `Try the radio on one laptop. "echo" plays back what you say, and "dispatch" talks
now and then: press Space meanwhile and you wait in the queue. Nothing leaves this
computer. With no terminal or no sound card, a short exchange plays by itself.`,
		Example: `  mcptt-ptt demo
  mcptt-ptt demo --link edge    # as at the edge of coverage`,
		Args: onlyFlags,
		RunE: runDemo,
	}
	addSettings(cmd, "user", "input", "output", "link", "priority", "call-type", "queueing", "strict", "keys", "tones", "volume",
		"script", "events", "pcap", "record", "duration", "frame", "bitrate", "verbose")
	return cmd
}

// demoExchange is the user's part when the demo plays by itself.
const demoExchange = `expect has-no-permission within 10s
wait 1s
press
expect queued within 5s
expect has-permission within 15s
wait 1.8s
release
expect has-no-permission within 10s
expect silence within 15s
wait 300ms
`

const (
	demoHint     = "Demo: talk, and echo plays it back. Press while dispatch talks, and you queue."
	demoHintAuto = "No sound card: the demo plays by itself and ends. Press Space to take over."
)

func runDemo(cmd *cobra.Command, _ []string) error {
	s, err := demoSettings(cmd)
	if err != nil {
		return err
	}
	lines, err := openScript(cmd, s.Script)
	if err != nil {
		return err
	}
	dispatch, unit, err := bot.DemoSpeech()
	if err != nil {
		return err
	}
	screen := wantsScreen(s)
	if !screen && lines == nil && !isWAV(s.Input) {
		s.Input = "none" // nobody is there to speak
	}
	var clip []int16
	if s.Input == "" || !screen && lines == nil {
		clip = unit
	}
	st, err := openStation(cmd, s, stationOptions{Clip: clip})
	if err != nil {
		return err
	}
	byItself := !screen && lines == nil || screen && !st.HasSound() && s.Input == "" && s.Output == ""

	dispatcher := &bot.Dispatcher{Clip: radio.Clip{Sound: dispatch}, Next: 10 * time.Second, Every: 20 * time.Second}
	if byItself {
		dispatcher.Next = 300 * time.Millisecond
	}
	echo := &bot.Echo{Ignore: demoUser("dispatch")}
	for name, o := range map[string]stationOptions{"dispatch": {Operator: dispatcher}, "echo": {Operator: echo, Recorder: echo}} {
		partner, err := openStation(cmd, partnerSettings(s, name), o)
		if err != nil {
			return errors.Join(err, st.close())
		}
		defer partner.Close()
	}

	switch {
	case screen && byItself:
		return runDemoPilot(cmd, st, s)
	case screen:
		return runScreen(cmd, st, s, st, demoHint)
	case byItself:
		st.printLines(cmd)
		err := runScript(st.ctx, st, "the demo's exchange", strings.NewReader(demoExchange))
		if errors.Is(err, script.ErrOutOfTime) {
			err = nil // the user asked for a shorter demo
		}
		return errors.Join(err, st.close())
	}
	return runPlain(cmd, st, s.Script, lines)
}

// demoSettings confines the radio to loopback, in a group of this process's own
// that no name maps to.
func demoSettings(cmd *cobra.Command) (config.Settings, error) {
	s, err := loadSettings(cmd)
	if err != nil {
		return s, err
	}
	port := uint16(20000 + os.Getpid()%3000*4)
	s.Group = sidelink.Group{Name: "demo", Addr: netip.MustParseAddr("239.255.255.77"), Port: port, FloorPort: port + 2}
	s.Iface, s.TTL, s.Server, s.KeyFile = sidelink.Loopback(), 0, netip.AddrPort{}, ""
	if lo, err := sidelink.Choose(sidelink.Options{Group: s.Group, Iface: s.Iface}); err != nil || !lo.Usable {
		return s, fmt.Errorf("the demo needs the loopback interface, which is down: bring it up, on Linux with 'ip link set %s up'", s.Iface)
	}
	if s.SourceOf("user").Origin <= config.Derived {
		s.Floor.Self.User = demoUser("you")
	}
	return s, nil
}

func demoUser(name string) floor.UserID { return floor.UserID("sip:" + name + "@demo.invalid") }

func partnerSettings(user config.Settings, name string) config.Settings {
	s := config.Default()
	s.Group, s.Iface, s.TTL, s.Link, s.Floor = user.Group, user.Iface, user.TTL, user.Link, user.Floor
	s.Frame, s.Bitrate, s.PayloadType = user.Frame, user.Bitrate, user.PayloadType
	s.Floor.Self.User, s.Floor.Claim, s.Input, s.Output = demoUser(name), floor.Claim{}, "none", "none"
	return s
}

// runDemoPilot plays the exchange on the screen and then ends, unless the user
// takes over.
func runDemoPilot(cmd *cobra.Command, st *station, s config.Settings) error {
	ctx, takeOver := context.WithCancel(st.ctx)
	defer takeOver()
	played := make(chan bool, 1)
	go func() {
		err := runScript(ctx, st, "the demo's exchange", strings.NewReader(demoExchange))
		if played <- err == nil && ctx.Err() == nil; ctx.Err() == nil {
			st.leave()
		}
	}()
	err := runScreen(cmd, st, s, piloted{st, takeOver}, demoHintAuto)
	if <-played && err == nil {
		fmt.Fprintln(cmd.OutOrStdout(), `With no sound card, the demo played by itself: dispatch talked, you queued and
were granted the floor, and echo played your burst back. To stay on the screen:
  mcptt-ptt demo --input none --output none`)
	}
	return err
}

// piloted is a station whose script ends at the user's first action.
type piloted struct {
	*station
	takeOver func()
}

func (p piloted) Do(a radio.Action) {
	p.takeOver()
	p.station.Do(a)
}
