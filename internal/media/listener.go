package media

import (
	"time"

	"mcptt-ptt/internal/datagram"
)

// Grace is how long after its end a burst's stragglers are still accepted.
const Grace = 60 * time.Millisecond

// Burst is the account of one talk burst heard.
type Burst struct {
	SSRC   uint32
	Start  time.Duration // arrival of the first packet
	Length time.Duration // of the audio as it was spoken
	// Packets arrived, each counted once; Lost ones never did.
	Packets, Lost int
	// Recovered packets were replaced by the FEC copy in the next one, and
	// Concealed ones by a guess. Late ones came after they were due. All three
	// are as heard at the Speaker, else as given to the Recorder, else zero.
	Recovered, Concealed, Late int
	Duplicates                 int
	// Invalid packets were dropped for a malformed payload or a wild sequence
	// number.
	Invalid int
	Jitter  time.Duration // RFC 3550 clause 6.4.1
}

// ListenerConfig sets up a Listener. With neither Speaker nor Recorder, packets
// are only counted.
type ListenerConfig struct {
	Codec    Codec
	Speaker  Speaker
	Recorder Recorder
	FECWait  FECWait
	// HostJitter is the lateness to allow for even on a perfect link. That spares
	// the first sentence a series of small corrections.
	HostJitter time.Duration
	// OnBurst, if set, is told of each burst when it is over.
	OnBurst func(Burst)
}

// Listener plays and records one talker at a time.
type Listener struct {
	cfg       ListenerConfig
	player    *player
	recording *recording
	batches   batches

	active bool
	burst  Burst
	stream stream
	ended  time.Duration // when the talker released, or Never
	// The talker who was displaced, and until when their stragglers are ignored.
	former      uint32
	formerUntil time.Duration
}

// NewListener returns a Listener with no burst in progress.
func NewListener(cfg ListenerConfig) *Listener {
	l := &Listener{cfg: cfg, ended: datagram.Never}
	if cfg.Speaker != nil {
		l.player = newPlayer(cfg.Codec, cfg.Speaker)
		l.player.target.policy, l.player.target.expected = cfg.FECWait, samplesIn(cfg.HostJitter)
	}
	if cfg.Recorder != nil {
		l.recording = &recording{to: cfg.Recorder, track: track{codec: cfg.Codec}}
	}
	return l
}

// Push takes a packet that floor control lets play. A new SSRC begins a burst
// and ends the last, whose buffered tail still plays.
func (l *Listener) Push(now time.Duration, p *Packet) {
	samples := l.cfg.Codec.Samples(p.Payload)
	same := l.active && p.SSRC == l.burst.SSRC
	switch {
	case samples == 0:
		if same {
			l.burst.Invalid++
		}
		return
	case !same && p.SSRC == l.former && now < l.formerUntil && !p.Marker:
		return
	case !same, l.ended != datagram.Never && p.Marker && l.stream.follows(p):
		l.begin(now, p.SSRC)
	}
	f, v := l.stream.place(now, p, samples)
	if v != fresh {
		if v == stray {
			l.burst.Invalid++
		}
		return
	}
	l.batches.add(now, samples)
	if l.player != nil {
		l.player.push(now, f, p.Marker)
	}
	if l.recording != nil {
		l.recording.push(f, p.Marker)
	}
}

// End says that the talker has released the floor. The burst is reported once
// Grace has passed and what is held has been played.
func (l *Listener) End(now time.Duration) {
	if !l.active || l.ended != datagram.Never {
		return
	}
	l.ended = now
	if l.player != nil {
		l.player.end(now)
	}
}

// Cut stops the sound at once and reports the burst, if there is one. A
// recording still gets all that has arrived.
func (l *Listener) Cut(now time.Duration) {
	if l.player != nil {
		l.player.cut(now)
	}
	l.finish()
}

// Talker is the source of the burst in progress, which lasts until it is
// reported: after End, its stragglers may still be pushed.
func (l *Listener) Talker() (ssrc uint32, ok bool) { return l.burst.SSRC, l.active }

// Wake does what is due.
func (l *Listener) Wake(now time.Duration) {
	if l.player != nil {
		l.player.wake(now)
	}
	if now >= l.reportAt() {
		l.finish()
	}
}

// Deadline is when Wake is next needed.
func (l *Listener) Deadline() time.Duration {
	if l.player == nil {
		return l.reportAt()
	}
	return min(l.player.deadline, l.reportAt())
}

// Level is the peak of what was lately played, from 0 to 1.
func (l *Listener) Level() float64 {
	if l.player == nil || !l.active {
		return 0
	}
	return l.player.out.level
}

// Depth is how long a packet that the network did not hold up now waits before
// it is played: the delay that the buffer adds.
func (l *Listener) Depth() time.Duration {
	if l.player == nil || !l.active {
		return 0
	}
	return lengthOf(l.player.depth)
}

// Batching is the time between batches if packets have lately come in batches,
// and otherwise zero.
func (l *Listener) Batching() time.Duration { return l.batches.period }

func (l *Listener) reportAt() time.Duration {
	switch {
	case l.ended == datagram.Never:
		return datagram.Never
	case l.player != nil && len(l.player.track.held) > 0:
		return l.ended + Grace + lengthOf(maxBacklog) // even if the speaker has stopped
	}
	return l.ended + Grace
}

func (l *Listener) begin(now time.Duration, ssrc uint32) {
	if l.active && ssrc != l.burst.SSRC {
		l.former, l.formerUntil = l.burst.SSRC, now+Grace
	}
	l.finish()
	l.active, l.burst = true, Burst{SSRC: ssrc, Start: now}
	l.stream = stream{tick: int64(Rate / l.cfg.Codec.ClockRate())}
	l.batches.size = 0
	if l.player != nil {
		l.player.begin()
	}
	if l.recording != nil {
		l.recording.begin(now, ssrc)
	}
}

func (l *Listener) finish() {
	if !l.active {
		return
	}
	l.active, l.ended = false, datagram.Never
	var r repairs
	if l.recording != nil {
		l.recording.drain()
		r = l.recording.repairs
	}
	if l.player != nil {
		l.player.drain()
		r = l.player.repairs
	}
	b, s := l.burst, &l.stream
	b.Length, b.Jitter = s.length(), lengthOf(s.jitter.samples())
	b.Packets, b.Lost, b.Duplicates = s.packets, s.lost(), s.duplicates
	b.Recovered, b.Concealed, b.Late = r.recovered, r.concealed, r.late
	if l.recording != nil {
		l.cfg.Recorder.End(b)
	}
	if l.cfg.OnBurst != nil {
		l.cfg.OnBurst(b)
	}
}
