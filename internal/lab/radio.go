package lab

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// Event is one line of --events, with each value as its JSON text.
type Event map[string]json.RawMessage

// Get gives a value as text, without quotes; a missing one is empty.
func (e Event) Get(key string) string {
	var s string
	if json.Unmarshal(e[key], &s) == nil {
		return s
	}
	return string(e[key])
}

// Number gives a numeric value; a missing one is 0.
func (e Event) Number(key string) float64 {
	n, _ := strconv.ParseFloat(e.Get(key), 64)
	return n
}

// Is reports whether the event is of this kind and meets every condition:
// "key=value" for an exact value, "key~text" for one that contains the text.
func (e Event) Is(kind string, conditions ...string) bool {
	return e.Get("event") == kind && !slices.ContainsFunc(conditions, func(c string) bool {
		at := strings.IndexAny(c, "=~")
		if c[at] == '~' {
			return !strings.Contains(e.Get(c[:at]), c[at+1:])
		}
		return e.Get(c[:at]) != c[at+1:]
	})
}

func (e Event) String() string {
	line, _ := json.Marshal(e)
	return string(line)
}

// ParseEvents reads JSON Lines, and fails the test at a line that is not one.
func ParseEvents(tb testing.TB, lines string) []Event {
	tb.Helper()
	var events []Event
	for line := range strings.Lines(lines) {
		var e Event
		if err := json.Unmarshal([]byte(line), &e); err != nil {
			tb.Fatalf("not an event: %q: %v", line, err)
		}
		events = append(events, e)
	}
	return events
}

// Radio is the built program with its events on standard output.
type Radio struct {
	*Process
	// Ready is its ready event.
	Ready Event

	events  []Event
	parsed  int // bytes of output
	awaited int // events
}

// Talk starts "mcptt-ptt talk" as the user named like the host, in group fire,
// with no sound devices, taking its script from Do. Later flags override these.
func (h *Host) Talk(flags ...string) *Radio {
	h.tb.Helper()
	return h.Radio(append([]string{"talk", "--group", "fire", "--user", h.Name,
		"--input", "none", "--output", "none", "--script", "-"}, flags...)...)
}

// Radio starts the built program with "--events -" added, and waits until it is ready.
func (h *Host) Radio(args ...string) *Radio {
	h.tb.Helper()
	r := &Radio{Process: h.Start(Program(h.tb), slices.Concat(args, []string{"--events", "-"})...)}
	r.Ready = r.Await("ready")
	return r
}

// Do gives the radio lines of script.
func (r *Radio) Do(lines ...string) {
	r.host.tb.Helper()
	if _, err := io.WriteString(r.Stdin, strings.Join(lines, "\n")+"\n"); err != nil {
		r.host.tb.Fatalf("%v, %s", err, r.describe())
	}
}

// Quit ends the script, and waits for a clean exit.
func (r *Radio) Quit() {
	r.host.tb.Helper()
	_ = r.Stdin.Close() // already closed if the radio has left by itself
	r.Succeed()
}

// Await waits for the first matching event (see Event.Is) after the one last
// awaited, so a series of calls asserts an order.
func (r *Radio) Await(kind string, conditions ...string) Event {
	r.host.tb.Helper()
	r.await(fmt.Sprintf("event %s %q", kind, conditions), func() bool {
		at := slices.IndexFunc(r.Events()[r.awaited:], func(e Event) bool { return e.Is(kind, conditions...) })
		r.awaited += at + 1
		return at >= 0
	})
	return r.events[r.awaited-1]
}

// AwaitState is Await for the floor machine's entry into a state.
func (r *Radio) AwaitState(state string) Event {
	r.host.tb.Helper()
	return r.Await("state", "to="+state)
}

// Events gives all the events so far.
func (r *Radio) Events() []Event {
	r.host.tb.Helper()
	fresh := r.stdout.from(r.parsed)
	fresh = fresh[:strings.LastIndexByte(fresh, '\n')+1]
	r.parsed += len(fresh)
	r.events = append(r.events, ParseEvents(r.host.tb, fresh)...)
	return r.events
}

// Find gives the matching events so far, awaited or not.
func (r *Radio) Find(kind string, conditions ...string) []Event {
	r.host.tb.Helper()
	return slices.DeleteFunc(slices.Clone(r.Events()), func(e Event) bool { return !e.Is(kind, conditions...) })
}
