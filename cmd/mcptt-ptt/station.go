package main

import (
	"context"
	"errors"
	"hash/fnv"
	"io"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"mcptt-ptt/internal/audio"
	"mcptt-ptt/internal/audio/pa"
	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/live"
	"mcptt-ptt/internal/media/opus"
	"mcptt-ptt/internal/radio"
	"mcptt-ptt/internal/sidelink/link"
)

// stationOptions are what a command adds to a radio beyond its settings.
type stationOptions struct {
	// Layers stand next to the radio.
	Layers []datagram.Layer
	// OwnLink says that the link model is among them.
	OwnLink  bool
	Operator radio.Operator
	Recorder radio.Recorder
	// Clip is what is said when the settings name no file and there is no microphone.
	Clip []int16
	// Driver is the sound driver, if the command has one open already.
	Driver audio.Driver
}

// station is a live radio with the files that it writes.
type station struct {
	*live.Station
	*outputs
	// ctx ends on a signal, after --duration, or when the output pipe is closed.
	ctx context.Context
	// printed is closed when the last plain line has been written.
	printed chan struct{}
}

// openStation wires a radio to sound, network and files as the settings say,
// and joins the call. The caller must close it.
func openStation(cmd *cobra.Command, s config.Settings, o stationOptions) (*station, error) {
	s.Floor.Self.SSRC = s.SSRC.Or(floor.SSRC(rand.Uint32()))
	aside := new(live.Aside)
	net, err := chooseNetwork(s, aside)
	if err != nil {
		return nil, err
	}
	protection, err := protectionLayer(&s, aside.Warn)
	if err != nil {
		return nil, err
	}
	sound, err := chooseSound(s, o)
	if err != nil {
		return nil, usageError{err}
	}

	ctx, leave := context.WithCancelCause(cmd.Context())
	st := &station{ctx: ctx, outputs: newOutputs(func() { leave(nil) })}
	var transport datagram.Transport
	route := func(ch datagram.Channel) (from, to netip.AddrPort) { return transport.Route(ch) }
	if err := st.open(cmd, s, o.Recorder, route); err != nil {
		return nil, errors.Join(usageError{err}, st.outputs.close())
	}

	model := linkLayer(s, st.epoch)
	if o.OwnLink {
		model = &datagram.Pass{}
	}
	st.Station, err = live.Start(live.Options{
		Radio: radio.Config{
			Name: string(s.Floor.Self.User), Floor: s.Floor, Machine: net.machine, OnNetwork: s.OnNetwork(),
			Codec: opus.Codec{}, Frame: s.Frame, Bitrate: s.Bitrate, PayloadType: s.PayloadType, ReleaseTail: s.ReleaseTail,
			Seed: rand.Uint64(), Epoch: st.epoch, Recorder: st.recorder(sound), Emit: st.logEvent,
		},
		Open: func(l datagram.Listener) (_ datagram.Transport, err error) {
			transport, err = net.open(l)
			return transport, err
		},
		Layers: slices.Concat(o.Layers, net.layers, []datagram.Layer{protection, model, st.tap}),
		Aside:  aside, Linger: s.Link.Period + s.Link.Period/4, Sound: sound, Operator: o.Operator,
		Ready: event.Ready{
			Group: net.address, Name: net.name, Input: soundName(s.Input), Output: soundName(s.Output), Link: s.Link.String(),
			Strict: s.Floor.Strict, Protected: s.KeyFile != "", OnNetwork: s.OnNetwork(),
		},
		Warnings: append(s.Warnings, st.notes...),
	})
	if err != nil {
		if errors.As(err, new(*audio.NotFoundError)) {
			err = usageError{err}
		}
		printWarnings(cmd, st.notes)
		return nil, errors.Join(err, st.outputs.close())
	}
	st.reportTo(st.Warn)
	if s.Duration > 0 {
		time.AfterFunc(s.Duration, func() { leave(context.DeadlineExceeded) })
	}
	return st, nil
}

func chooseSound(s config.Settings, o stationOptions) (sound live.Sound, err error) {
	sound = live.Sound{
		Driver: o.Driver, Microphone: device(s.Input), Speaker: device(s.Output), Clip: o.Clip,
		Tones: s.Tones, Gain: float64(s.Volume) / 100, Verbose: s.Verbose,
	}
	if sound.Driver == nil && (sound.Microphone.Set || sound.Speaker.Set) {
		sound.Driver = pa.New()
	}
	if isWAV(s.Input) {
		sound.Clip, err = audio.ReadWAV(s.Input)
	}
	return sound, err
}

// linkLayer seeds each radio's losses differently, yet repeatably if the link has a seed.
func linkLayer(s config.Settings, epoch time.Time) datagram.Layer {
	seed := rand.Uint64()
	if s.Link.Seed != 0 {
		h := fnv.New64a()
		_, _ = io.WriteString(h, string(s.Floor.Self.User))
		seed = h.Sum64()
	}
	return link.NewLayer(s.Link, seed, epoch)
}

// printLines prints the radio's events from now on: warnings on standard error,
// and the rest on standard output unless --events has that.
func (st *station) printLines(cmd *cobra.Command) {
	results := cmd.OutOrStdout()
	if st.ownsStdout {
		results = io.Discard
	}
	go func() {
		if awaitClosedStdout() {
			st.leave()
		}
	}()
	events := st.Subscribe()
	st.printed = make(chan struct{})
	go func() {
		defer close(st.printed)
		if err := event.Print(events, st.epoch, results, cmd.ErrOrStderr()); closedPipe(err) {
			st.leave()
		}
	}()
}

// close leaves the call and completes the files. It waits only so long for a
// reader that has stopped reading.
func (st *station) close() error {
	st.Close()
	err := st.outputs.close()
	if st.printed != nil {
		select {
		case <-st.printed:
		case <-time.After(time.Second):
		}
	}
	return err
}
