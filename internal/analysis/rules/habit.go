package rules

import (
	"mcptt-ptt/internal/analysis/call"
	"mcptt-ptt/internal/analysis/report"
)

const (
	// habitAfter is how many times a fault must be seen to be a habit.
	habitAfter = 3
	// habitPackets is how much of a radio's voice shows that its link loses nothing.
	habitPackets = 100
)

// duty is something that a radio must do each time, and that a missed packet
// makes look undone.
type duty uint8

const (
	askBeforeVoice duty = iota
	askC201Times
	handOverQueue
)

type radioDuty struct {
	radio *call.Radio
	duty  duty
}

// record is how a radio has done a duty so far.
type record struct {
	failed int
	how    int
	// varied says that it has also done right, or failed in another way.
	varied bool
}

// did notes that a radio was seen to do its duty.
func (j *Judge) did(r *call.Radio, d duty) { j.records[radioDuty{r, d}] = record{varied: true} }

// failed notes that a radio was not, and how, and says what that proves. Any one
// time could be loss. But loss does not take the same messages every time while
// it spares all of the voice.
func (j *Judge) failed(r *call.Radio, d duty, how int) report.Level {
	key := radioDuty{r, d}
	past := j.records[key]
	now := record{failed: past.failed + 1, how: how, varied: past.varied || past.failed > 0 && past.how != how}
	j.records[key] = now
	return levelOf(!now.varied && now.failed >= habitAfter && j.losesNothing(r))
}

func (j *Judge) losesNothing(r *call.Radio) bool {
	packets, lost := r.Packets, r.Lost
	for _, b := range j.call.Bursts {
		if b.By == r && !b.Over {
			packets, lost = packets+b.Packets, lost+b.Lost
		}
	}
	return packets >= habitPackets && lost == 0
}
