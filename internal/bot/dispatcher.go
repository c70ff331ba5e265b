package bot

import (
	"bytes"
	_ "embed" // the demo's speech
	"time"

	"mcptt-ptt/internal/audio"
	"mcptt-ptt/internal/radio"
)

// Dispatcher says the same thing now and then, when the floor is free.
type Dispatcher struct {
	Clip radio.Clip
	// Next is when it next wants to talk, and Every the time between its turns.
	Next, Every time.Duration

	turn
}

// Deadline implements radio.Operator.
func (d *Dispatcher) Deadline() time.Duration { return d.deadline(d.Next) }

// Wake implements radio.Operator.
func (d *Dispatcher) Wake(now time.Duration, r *radio.Radio) {
	if d.active {
		d.Next = now + d.Every
	}
	d.follow(now, r)
	switch {
	case d.active || now < d.Next:
	case free(r.Status(now)):
		d.begin(now, r, d.Clip)
	default:
		d.Next = now + 2*time.Second
	}
}

// Synthetic speech, made with espeak-ng and stored as 16 kHz mu-law.
var (
	//go:embed speech/dispatch.wav
	dispatchWAV []byte
	//go:embed speech/unit.wav
	unitWAV []byte
)

// DemoSpeech is what the demo's dispatcher says, and what its user says when
// the demo runs by itself.
func DemoSpeech() (dispatch, unit []int16, err error) {
	if dispatch, err = audio.DecodeWAV(bytes.NewReader(dispatchWAV)); err == nil {
		unit, err = audio.DecodeWAV(bytes.NewReader(unitWAV))
	}
	return dispatch, unit, err
}
