package script

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/radio"
	"mcptt-ptt/internal/text"
)

// Radio is a live radio, as a script works it.
type Radio interface {
	Do(radio.Action)
	Status() radio.Status
	Subscribe() <-chan event.Event
}

// ErrExpectation marks an expect line that did not come true. Any other error
// from this package is a fault in the script.
var ErrExpectation = errors.New("expectation failed")

// Check reads a whole script and returns its first fault.
func Check(script io.Reader) error {
	return each(script, func(Step) (bool, error) { return true, nil })
}

// Run carries out a script line by line, as the lines arrive, until it ends,
// says quit or fails. When ctx ends, Run returns nil at once, though a read of
// the script may still be waiting.
func Run(ctx context.Context, script io.Reader, r Radio) error {
	run := runner{r, r.Subscribe()}
	result := make(chan error, 1)
	go func() {
		result <- each(script, func(s Step) (bool, error) {
			select {
			case <-ctx.Done():
				return false, nil
			default:
				return s.Kind != Quit, run.step(ctx, s)
			}
		})
	}()
	select {
	case err := <-result:
		return err
	case <-ctx.Done():
		return nil
	}
}

// each hands do the steps until it wants no more.
func each(script io.Reader, do func(Step) (more bool, err error)) error {
	lines := text.NewLines(script)
	for more := true; more; {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		words := Words(line)
		if len(words) == 0 {
			continue
		}
		step, err := Parse(words)
		if err == nil {
			more, err = do(step)
		}
		if err != nil {
			return &text.LineError{Line: lines.Number(), Err: err}
		}
	}
	return nil
}

type runner struct {
	Radio
	events <-chan event.Event
}

// tailLimit is longer than any microphone may take to finish a word.
const tailLimit = 2 * time.Second

func (r runner) step(ctx context.Context, s Step) error {
	switch s.Kind {
	case Do:
		r.Do(s.Action)
		if s.Action.Verb == radio.Release {
			// The next line should find the release done, last word included.
			r.await(ctx, tailLimit, func() bool { return !r.Status().Sending }, func(event.State) bool { return true })
		}
	case Wait:
		select {
		case <-time.After(s.Time):
		case <-ctx.Done():
		}
	case Expect:
		if !r.await(ctx, s.Time, func() bool { return r.Status().State == s.State }, func(e event.State) bool { return e.To == s.State }) {
			return fmt.Errorf("%w: %v, but the radio is in %v", ErrExpectation, s, r.Status().State)
		}
	case Quit:
	}
	return nil
}

// await reports whether a condition holds already, or a change of state meets
// it within the limit, however briefly. The end of the run counts as meeting it.
func (r runner) await(ctx context.Context, limit time.Duration, already func() bool, met func(event.State) bool) bool {
	for len(r.events) > 0 {
		<-r.events
	}
	if already() {
		return true
	}
	for timeout := time.After(limit); ; {
		select {
		case e, open := <-r.events:
			if change, ok := e.Body.(event.State); !open || ok && met(change) {
				return true
			}
		case <-timeout:
			return already()
		case <-ctx.Done():
			return true
		}
	}
}
