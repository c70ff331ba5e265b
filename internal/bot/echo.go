package bot

import (
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/media"
	"mcptt-ptt/internal/radio"
)

// What an Echo keeps: the newest few bursts, each up to the usual talk limit.
const (
	MaxBursts = 3
	MaxLength = 30 * time.Second
)

const (
	// pause lets the talker's finger leave the key, and the ear get ready.
	pause = 400 * time.Millisecond
	tries = 3
)

// Echo plays each burst that it hears back to the group, once the floor is
// free. It is the radio's Recorder and its Operator.
//
// What it plays names the first talker as RTP contributing source, and it does
// not repeat a burst that has one: so two echoes do not answer each other.
type Echo struct {
	// Ignore is a user whose bursts are not played back.
	Ignore floor.UserID

	turn
	hearing *radio.Clip
	waiting []radio.Clip
	playing radio.Clip
	refusal int           // how often the floor was refused for playing
	next    time.Duration // when to look at the floor again
	ended   bool          // a burst has, since the last Wake
}

// Begin implements radio.Recorder.
func (e *Echo) Begin(_ time.Duration, talker floor.Party, relayed bool) {
	e.hearing = nil
	if !relayed && (e.Ignore == "" || talker.User != e.Ignore) {
		e.hearing = &radio.Clip{Source: floor.Some(talker.SSRC)}
	}
}

// Write implements radio.Recorder.
func (e *Echo) Write(pcm []int16) {
	if e.hearing != nil && len(e.hearing.Sound) < media.Samples(MaxLength) {
		e.hearing.Sound = append(e.hearing.Sound, pcm...)
	}
}

// End implements radio.Recorder.
func (e *Echo) End() {
	if e.hearing == nil {
		return
	}
	if len(e.waiting) == MaxBursts {
		e.take()
	}
	e.waiting, e.hearing, e.ended = append(e.waiting, *e.hearing), nil, true
}

func (e *Echo) take() radio.Clip {
	first := e.waiting[0]
	e.waiting[0], e.waiting = radio.Clip{}, e.waiting[1:]
	return first
}

// Deadline implements radio.Operator.
func (e *Echo) Deadline() time.Duration {
	switch {
	case e.ended:
		return 0
	case len(e.waiting) == 0 && e.refusal == 0:
		return e.deadline(datagram.Never)
	}
	return e.deadline(e.next)
}

// Wake implements radio.Operator.
func (e *Echo) Wake(now time.Duration, r *radio.Radio) {
	wasActive := e.active
	refused := e.follow(now, r)
	if e.ended || wasActive {
		e.ended, e.next = false, now+pause
	}
	if wasActive && !e.active {
		if e.refusal++; !refused || e.refusal == tries {
			e.refusal, e.playing = 0, radio.Clip{}
			r.SetClip(e.playing)
		}
	}
	if e.active || now < e.next || len(e.waiting) == 0 && e.refusal == 0 {
		return
	}
	if !free(r.Status(now)) {
		e.next = now + pause
		return
	}
	if e.refusal == 0 {
		e.playing = e.take()
	}
	e.begin(now, r, e.playing)
}
