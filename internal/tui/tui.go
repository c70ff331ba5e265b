// Package tui is the talk screen and its keys.
//
// It learns of the radio through events and a few quick calls, and can never
// block it. Whatever becomes of the terminal, the keys are still read, the
// button is let go, and Run returns.
package tui

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	tea "charm.land/bubbletea/v2"

	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/radio"
)

// Radio is what the screen works. Every call must return at once.
type Radio interface {
	Do(radio.Action)
	Status() radio.Status
	Roster() []event.Peer
	// SetGain scales the speaker: 1 leaves the voice as it is.
	SetGain(float64)
}

// Options say what Run shows.
type Options struct {
	Radio Radio
	// Events begins with event.Ready. Whoever sends on it closes it.
	Events <-chan event.Event
	// Epoch is the wall clock at the events' time zero.
	Epoch time.Time
	Keys  Keys
	// Volume is the speaker's at the start, in percent.
	Volume int
	// Hint is a line that stays on the screen.
	Hint string
}

// ErrStuck is returned by Run if the terminal has stopped taking output.
// Anything more that is printed there would block.
var ErrStuck = errors.New("the terminal does not take output")

// framesPerSecond is enough for level meters. Bubble Tea's frame ticker runs at
// this rate for half a second after each change, and then stops.
const framesPerSecond = 20

// Run shows the screen on standard input and output until the user quits, ctx
// ends or Events is closed. It returns with the button up.
func Run(ctx context.Context, o Options) error {
	return run(ctx, o, os.Stdout)
}

func run(ctx context.Context, o Options, terminal file, extra ...tea.ProgramOption) error {
	out := newOutput(terminal)
	m := newModel(o, out.stuck)
	program := tea.NewProgram(m, append(extra,
		tea.WithOutput(out), tea.WithFPS(framesPerSecond), tea.WithoutSignalHandler())...)

	pumping, stop := context.WithCancel(ctx)
	defer stop()
	go pump(pumping, o.Events, program)

	_, err := program.Run()
	m.letGo()
	m.endSleep()
	switch drained := out.finish(); {
	case !drained:
		return ErrStuck
	case err == nil || ctx.Err() != nil: // after a hang-up the terminal can only fail
		return nil
	}
	return fmt.Errorf("the screen: %w", err)
}

// pump hands the events on in batches, so that a storm costs few redraws.
func pump(ctx context.Context, events <-chan event.Event, program *tea.Program) {
	defer program.Send(quitMsg{})
	for {
		select {
		case <-ctx.Done():
			return
		case e, ok := <-events:
			if !ok {
				return
			}
			batch := eventsMsg{e}
			for range len(events) {
				batch = append(batch, <-events)
			}
			program.Send(batch)
		}
	}
}
