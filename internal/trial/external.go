package trial

import (
	"fmt"
	"slices"
	"time"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/radio"
	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/scenario/play"
)

const (
	// notice is how long before a step its operator is told to get ready.
	notice = 3 * time.Second
	// voiceGap is the silence after which a device no longer counts as talking.
	// AMR-WB sends a frame every 160 ms even in a pause.
	voiceGap = 500 * time.Millisecond
	// straggle is how long voice can trail the message that gave the floor up.
	straggle = 100 * time.Millisecond
)

// listening are the states in which a radio sends nothing, and so look alike.
var listening = play.StatesOf(floor.StartStop, floor.Silence, floor.HasNoPermission)

// device is an external radio, whose state is inferred from the traffic.
type device struct {
	who      int
	settings *config.Settings
	pinned   bool
	heard    bool

	// states hold until the time given, and after it those in next.
	states, next play.States
	until        time.Duration
	gaveUp       floor.Opt[time.Duration]
}

func (d *device) enter(states play.States, until time.Duration) {
	d.states, d.until, d.next = states, until, listening
}

func (d *device) sentVoice(now time.Duration) {
	if !d.gaveUp.Set || now-d.gaveUp.Value > straggle {
		d.enter(play.StatesOf(floor.HasPermission), now+voiceGap)
	}
}

func (d *device) sent(now time.Duration, m *floor.Message) {
	timers := &d.settings.Floor
	switch {
	case m.Type == floor.Taken, m.Type == floor.Granted && m.Subject.Is(m.SSRC):
		d.enter(play.StatesOf(floor.HasPermission), now+voiceGap)
	case m.Type == floor.Granted:
		d.gaveUp = floor.Some(now)
		d.enter(play.StatesOf(floor.PendingGranted), now+timers.T205+timers.T233)
	case m.Type == floor.Release:
		d.gaveUp = floor.Some(now)
		d.enter(listening, datagram.Never)
	case m.Type == floor.Request:
		// Only the end of its repeats shows that it has taken an answer in.
		d.enter(play.StatesOf(floor.PendingRequest), now+3*timers.T201)
	case m.Type == floor.PositionRequest:
		d.enter(play.StatesOf(floor.Queued), datagram.Never)
	}
}

// answered takes another radio's message to the device.
func (d *device) answered(now time.Duration, m *floor.Message) {
	switch queued := play.StatesOf(floor.Queued); {
	case m.Type == floor.PositionInfo && m.QueueInfo.Value.Position != floor.NotQueued && d.states.Has(floor.PendingRequest):
		d.next = queued
	case m.Type == floor.Granted && d.states == queued:
		d.until = min(d.until, now+d.settings.Floor.T233)
	case m.Type == floor.Deny && d.states == queued:
		d.enter(listening, datagram.Never)
	}
}

// otherTalks takes another radio's voice, which ends a hand-over.
func (d *device) otherTalks() {
	if d.states.Has(floor.PendingGranted) {
		d.enter(listening, datagram.Never)
	}
}

// qualify marks what cannot be told about a device from outside.
func (d *device) qualify(v *play.Verdict) {
	messages, isMessages := v.What.(scenario.Messages)
	_, isState := v.What.(scenario.InState)
	unheard := "nothing was heard from " + v.Radio
	if ssrc := d.settings.SSRC; ssrc.Set {
		unheard += fmt.Sprintf(", whose SSRC should be %v", ssrc.Value)
	} else if d.pinned {
		unheard += fmt.Sprintf(", whose ID should be %v", d.settings.Floor.Self.User)
	}
	switch {
	case !isState && (!isMessages || messages.Received):
		v.Outcome, v.Detail = play.Skipped, "what an external radio sends does not show this"
	case d.heard:
	case v.Outcome == play.Passed:
		v.Outcome, v.Detail = play.Skipped, unheard
	case v.Outcome == play.Failed:
		v.Detail = unheard
	}
}

// prompts gives the operator's instructions, in order.
func prompts(sc *scenario.Scenario, cues []play.Cue) []Note {
	var notes []Note
	for _, c := range cues {
		var task string
		switch a := c.Step.Act.(type) {
		case scenario.Do, scenario.Life:
			if r := sc.Radios[c.Who]; r.External {
				task = r.Name + ": " + inWords(a)
			}
		case scenario.Partition, scenario.Block, scenario.Chain, scenario.Heal:
			// A host filters only what it receives itself.
			task = fmt.Sprintf(`make "%v" true of what external radios hear`, a)
		}
		if task != "" {
			notes = append(notes,
				Note{At: c.At - notice, Kind: Coming, Text: fmt.Sprintf("in %v, %s", notice, task)},
				Note{At: c.At, Kind: Prompt, Text: task})
		}
	}
	slices.SortStableFunc(notes, func(a, b Note) int { return int((a.At - b.At).Microseconds()) })
	return notes
}

var tasks = map[scenario.Act]string{
	scenario.Do{Verb: radio.Press}:    "press the talk button and hold it",
	scenario.Do{Verb: radio.Release}:  "release the talk button",
	scenario.Do{Verb: radio.Position}: "ask for the position in the queue",
	scenario.Do{Verb: radio.Withdraw}: "withdraw the request from the queue",
	scenario.Do{Verb: radio.Cut}:      "cut its link, by a shield or the cable",
	scenario.Do{Verb: radio.Restore}:  "restore its link",
	scenario.Join:                     "join the call",
	scenario.Originate:                "set the call up",
	scenario.Quit:                     "leave the call",
	scenario.Restart:                  "switch it off and on",
}

func inWords(a scenario.Act) string {
	if task, ok := tasks[a]; ok {
		return task
	}
	return "set " + a.String()
}
