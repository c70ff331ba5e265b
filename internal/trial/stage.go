package trial

import (
	"time"

	"mcptt-ptt/internal/radio"
	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/scenario/play"
)

// stage is the Trial as the Director sees it.
type stage Trial

func (s *stage) Do(now time.Duration, who int, a radio.Action) {
	if who == s.opts.Me {
		s.radio.Do(s.meeting.start+now, a)
	}
}

func (s *stage) Change(now time.Duration, who int, a scenario.Act) {
	t := (*Trial)(s)
	if who != t.opts.Me && who != play.Group {
		return
	}
	t.opts.Tell(Note{Kind: Happened, At: now, Text: a.String()})
	switch a := a.(type) {
	case scenario.Life:
		t.live(t.meeting.start+now, a)
	case scenario.Relink:
		t.setLink(a.Spec)
	}
}

func (t *Trial) live(now time.Duration, life scenario.Life) {
	switch {
	case life == scenario.Restart:
		t.radio.Do(now, radio.Action{Verb: radio.Cut})
		t.radio.Leave(now)
		t.radio.Join(now)
		t.radio.Do(now, radio.Action{Verb: radio.Restore})
	case life == scenario.Quit:
		t.radio.Leave(now)
	case t.inCall:
	case life == scenario.Originate:
		t.radio.Originate(now)
	default:
		t.radio.Join(now)
	}
	t.inCall = life != scenario.Quit
}
