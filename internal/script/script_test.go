package script

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/radio"
)

func TestStepsReadBackAsWritten(t *testing.T) {
	for _, line := range []string{
		"press", "release", "position", "withdraw", "priority 255", "call-type imminent-peril", "cut", "restore",
		"expect queued", "expect has-permission within 100ms", "wait 1.5s", "quit",
	} {
		if step, err := Parse(Words(" " + line + "\t# why")); err != nil || step.String() != line {
			t.Errorf("%q reads as %q, %v", line, step, err)
		}
	}
}

func TestFaultsNameLineAndRemedy(t *testing.T) {
	for line, want := range map[string]string{
		"pres":                    `did you mean "press"`,
		"sing":                    "use one of press, release",
		"press hard":              `remove "hard"`,
		"wait 2":                  "a number and its unit",
		"wait -2s":                "a number and its unit",
		"priority 256":            "from 0 to 255",
		"call-type urgent":        "imminent-peril, emergency",
		"expect talking":          "has-permission",
		"expect queued in 1s":     "within 500ms",
		"expect queued within 1x": "a number and its unit",
	} {
		err := Check(strings.NewReader("# fine\r\n\r\n" + line))
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "line 3") {
			t.Errorf("%q gives %v, want line 3 and %q", line, err, want)
		}
	}
}

// blip is a radio that has permission for an instant, a second after each press.
type blip struct {
	began  time.Time
	done   []string
	events chan event.Event
}

func newBlip() *blip { return &blip{began: time.Now(), events: make(chan event.Event, 9)} }

func (b *blip) Do(a radio.Action) {
	b.done = append(b.done, fmt.Sprint(time.Since(b.began), " ", a))
	if a.Verb == radio.Press {
		time.AfterFunc(time.Second, func() {
			b.events <- event.Event{Body: event.State{Transition: floor.Transition{To: floor.HasPermission}}}
		})
	}
}
func (*blip) Status() radio.Status            { return radio.Status{} }
func (b *blip) Subscribe() <-chan event.Event { return b.events }

func TestExpectSeesABriefStateOnlyInItsOwnTime(t *testing.T) {
	for lines, met := range map[string]bool{
		"press\nexpect has-permission within 2s":          true,
		"press\nexpect has-permission within 900ms":       false,
		"press\nwait 2s\nexpect has-permission within 2s": false,
		"expect start-stop":                               true,
		"quit\nexpect queued":                             true,
	} {
		synctest.Test(t, func(t *testing.T) {
			if err := Run(t.Context(), strings.NewReader(lines), newBlip()); met && err != nil || !met && !errors.Is(err, ErrExpectation) {
				t.Errorf("%q gives %v", lines, err)
			}
		})
	}
}

func TestLinesRunAsTheyArriveUntilTheRunEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		lines, w := io.Pipe()
		defer w.Close()
		go func() {
			_, _ = io.WriteString(w, "cut\nwait 1s\nposition\n")
			time.Sleep(3 * time.Second)
			_, _ = io.WriteString(w, "restore\n")
		}()
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		r := newBlip()
		err := Run(ctx, lines, r)
		synctest.Wait()
		if got := strings.Join(r.done, ", "); err != nil || got != "0s cut, 1s position, 3s restore" {
			t.Errorf("did %s; %v", got, err)
		}
	})
}

func TestAnExpectationFailsIfTimeRunsOutButNotIfTheUserLeaves(t *testing.T) {
	for cause, want := range map[error]error{context.DeadlineExceeded: ErrExpectation, context.Canceled: nil} {
		synctest.Test(t, func(t *testing.T) {
			ctx, end := context.WithCancelCause(t.Context())
			time.AfterFunc(time.Second, func() { end(cause) })
			if err := Run(ctx, strings.NewReader("expect queued within 5s"), newBlip()); !errors.Is(err, want) {
				t.Errorf("%v gives %v, want %v", cause, err, want)
			}
		})
	}
}
