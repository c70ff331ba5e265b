package protect

import (
	"bytes"
	"time"

	"mcptt-ptt/internal/datagram"
)

// saveInterval is the most progress that a crash makes a radio forget.
const saveInterval = 5 * time.Second

// Options set up a Layer.
type Options struct {
	Sealer *Sealer
	// Relay is for a server. A datagram that it sends on unchanged, in the course
	// of receiving it, goes out as its sender protected it.
	Relay bool
	// Heard are the marks of earlier runs, and Save, if set, is given new ones now
	// and then. It must not block.
	Heard []Mark
	Save  func([]Mark)
	Warn  Warn
}

// Layer protects all that is sent, and lets up only what is authentic and new.
// It belongs next to the radio, so that a capture below it holds no plain text.
type Layer struct {
	datagram.Pass
	opts   Options
	opener *Opener
	saveAt time.Duration

	sniffer    Sniffer
	alarms     [Plain + 1]alarm
	unsendable alarm

	// The datagram that is being received, in both forms.
	plain, sealed []byte
}

// NewLayer uses the Sealer's key in both directions.
func NewLayer(opts Options) *Layer {
	l := &Layer{opts: opts, opener: NewOpener(opts.Sealer.key), saveAt: datagram.Never}
	l.opener.Remember(opts.Heard)
	return l
}

// Send implements datagram.Layer. What cannot be protected is not sent.
func (l *Layer) Send(now time.Duration, d datagram.Datagram) {
	if l.opts.Relay && l.plain != nil && bytes.Equal(d.Payload, l.plain) {
		d.Payload = l.sealed
		l.Down(now, d)
		return
	}
	sealed, err := l.opts.Sealer.Seal(d.Payload)
	if err != nil {
		l.unsendable.raise(now, l.opts.Warn, func() string { return "a datagram cannot be protected and is not sent: " + err.Error() })
		return
	}
	// Our own packets can be replayed to us too.
	if e, ok := readEnvelope(sealed); ok {
		l.opener.note(now, e)
	}
	l.saveSoon(now)
	d.Payload = sealed
	l.Down(now, d)
}

// Receive implements datagram.Layer.
func (l *Layer) Receive(now time.Duration, d datagram.Datagram) {
	plain, verdict := l.opener.Open(now, d.Payload)
	if verdict != Authentic {
		l.refuse(now, d, verdict)
		return
	}
	l.saveSoon(now)
	l.plain, l.sealed = plain, d.Payload
	d.Payload = plain
	l.Up(now, d)
	l.plain, l.sealed = nil, nil
}

func (l *Layer) refuse(now time.Duration, d datagram.Datagram, v Verdict) {
	if v == OtherKey {
		// Plain speech can seem to name a key, and must not be reported so.
		switch guess, _ := l.sniffer.Sniff(d.Payload); guess {
		case LooksEither:
			return
		case LooksPlain:
			v = Plain
		}
	}
	if v != Duplicate {
		l.alarms[v].raise(now, l.opts.Warn, func() string { return Explain(l.opener.key, v, d.From, d.Payload) })
	}
}

func (l *Layer) saveSoon(now time.Duration) {
	if l.opts.Save != nil {
		l.saveAt = min(l.saveAt, now+saveInterval)
	}
}

// Deadline implements datagram.Layer.
func (l *Layer) Deadline() time.Duration { return l.saveAt }

// Wake implements datagram.Layer.
func (l *Layer) Wake(now time.Duration) {
	if now >= l.saveAt {
		l.Flush()
	}
}

// Flush saves the marks that have moved. Call it when the run has ended.
func (l *Layer) Flush() {
	l.saveAt = datagram.Never
	if marks := l.opener.Progress(); len(marks) > 0 && l.opts.Save != nil {
		l.opts.Save(marks)
	}
}
