package script

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync/atomic"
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

// ErrOutOfTime marks an ErrExpectation that was not given all its time.
var ErrOutOfTime = errors.New("--duration ran out first")

// Check reads a whole script and returns its first fault.
func Check(script io.Reader) error {
	return each(script, func(Step) (bool, error) { return true, nil })
}

// Run carries out a script line by line, as the lines arrive, until it ends,
// says quit or fails. When ctx ends, Run returns at once, though a read of the
// script may still be waiting. That is no fault, unless the cause is
// context.DeadlineExceeded and an expect line has yet to come true.
func Run(ctx context.Context, script io.Reader, r Radio) error {
	run := runner{r, r.Subscribe()}
	result := make(chan error, 1)
	var stepping atomic.Bool // a result is sure to follow the end of ctx
	go func() {
		result <- each(script, func(s Step) (more bool, err error) {
			stepping.Store(true)
			if ctx.Err() == nil {
				err = run.step(ctx, s)
			}
			stepping.Store(err != nil)
			return s.Kind != Quit && ctx.Err() == nil, err
		})
	}()
	select {
	case err := <-result:
		return err
	case <-ctx.Done():
		if stepping.Load() {
			return <-result
		}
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
		met := r.await(ctx, s.Time, func() bool { return r.Status().State == s.State }, func(e event.State) bool { return e.To == s.State })
		switch {
		case met:
		case ctx.Err() == nil:
			return fmt.Errorf("%w: %v, but the radio is in %v", ErrExpectation, s, r.Status().State)
		case errors.Is(context.Cause(ctx), context.DeadlineExceeded):
			return fmt.Errorf("%w: %v, but %w", ErrExpectation, s, ErrOutOfTime)
		}
	case Quit:
	}
	return nil
}

// await reports whether a condition holds already, or a change of state meets
// it within the limit, however briefly, and before the run ends.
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
			return false
		}
	}
}
