package media

import (
	"time"

	"mcptt-ptt/internal/datagram"
)

const (
	// margin is the depth on a perfect link.
	margin = 3 * ms
	// guard is how long before the speaker could run dry the player is woken.
	guard = 3 * ms / 2
	// A packet that is late by up to maxOverrun counts as lost for that long,
	// which is heard less than a shift in time and another one back. That is for
	// hiccups: within hiccupSpacing of the last, the delay grows instead.
	maxOverrun    = 30 * ms
	hiccupSpacing = 500 * ms
	// The speaker is filled to highWater and topped up at lowWater. The rest
	// waits here, where it can still be reordered, shortened or cut.
	highWater = 40 * ms
	lowWater  = 20 * ms
	// maxBacklog is the most audio that waits; beyond it the oldest is dropped.
	maxBacklog = 1500 * ms
	// maxEntryWait bounds the wait for sound on entering a burst in the middle.
	maxEntryWait = 100 * ms
	// keptPause is the start of each pause that is never shortened, so that
	// words and stop consonants stay apart.
	keptPause = 60 * ms
	// Speech is spliced at once when the delay to work off reaches urgentExcess,
	// and otherwise only when no pause has come for patience. spliceSpacing
	// keeps it from getting more than about a fifth faster.
	urgentExcess  = 60 * ms
	patience      = 3 * Rate
	spliceSpacing = 50 * ms
	// spliceLength is enough audio to find a period in.
	spliceLength = 20 * ms
)

// player is the jitter buffer. It decodes on arrival straight into the speaker,
// and is woken only when packets wait or one is overdue.
type player struct {
	out      output
	track    track
	target   target
	bridge   bridge
	noise    noiseFloor
	repairs  repairs
	deadline time.Duration

	ended   bool          // no more packets are expected
	playing bool          // the burst's first audio has been decoded
	startBy time.Duration // when it must be
	newest  int64         // sequence number
	pending []int16       // decoded, and not yet written
	piece   []int16       // being decoded
	// owed is how long the speaker has gone on without the track. If the
	// packets for that time prove lost, as much of their repair is skipped.
	owed       int64
	forgiven   int64 // the part of it that a hiccup is yet to give up
	nextHiccup int64 // the place in the burst from which there may be another

	depth     int64
	pause     int64 // length of the pause so far
	tooDeep   int64 // for how long there has been delay to work off
	unspliced int64
	hurrying  bool // a splice is due
}

func newPlayer(codec Codec, speaker Speaker) *player {
	return &player{out: output{speaker: speaker}, track: track{codec: codec}, deadline: datagram.Never, ended: true}
}

func (p *player) begin() {
	p.track.reset()
	p.target.begin()
	p.bridge, p.noise, p.repairs = bridge{}, noiseFloor{}, repairs{}
	p.ended, p.playing, p.hurrying, p.startBy = false, false, false, datagram.Never
	p.newest, p.owed, p.depth, p.tooDeep = 0, 0, 0, 0
	p.forgiven, p.nextHiccup = 0, hiccupSpacing
	p.pause = keptPause // silence before the first word may all go
}

// push takes a frame; marked says that it opens the burst.
func (p *player) push(now time.Duration, f frame, marked bool) {
	p.look(now)
	t := &p.track
	p.target.arrived(p.out.clock, f)
	if f.seq > p.newest {
		p.target.counted(f, f.seq-p.newest-1, t.codec.HasFEC(f.payload))
		p.newest = f.seq
	} else if f.seq < p.newest {
		p.target.found()
	}
	if !t.add(f) || p.owed > 0 && f.at <= t.pos {
		p.repairs.late++
	}
	for t.span()-p.owed > maxBacklog || len(t.held) > maxHeld {
		t.skip()
		p.owed = 0
	}
	if p.startBy == datagram.Never {
		wait := p.target.usual() - margin
		if !marked {
			wait = min(wait, maxEntryWait)
		}
		p.startBy = now + lengthOf(wait)
	}
	p.feed(now)
}

func (p *player) wake(now time.Duration) {
	if now >= p.deadline {
		p.look(now)
		p.feed(now)
	}
}

func (p *player) end(now time.Duration) {
	p.look(now)
	p.ended = true
	p.feed(now)
}

// drain decodes what is held, to be played before the next burst.
func (p *player) drain() {
	for len(p.track.held) > 0 && len(p.pending) < maxBacklog {
		p.decode()
	}
	p.track.reset()
	p.ended = true
}

func (p *player) cut(now time.Duration) {
	p.out.flush()
	p.out.look(now)
	p.track.reset()
	p.pending, p.ended, p.deadline = p.pending[:0], true, datagram.Never
}

func (p *player) look(now time.Duration) {
	if dry := p.out.look(now); p.playing {
		p.owed += dry
	}
}

// feed gives the speaker what it needs now, and sets the deadline.
func (p *player) feed(now time.Duration) {
	t := &p.track
	for p.out.queued < highWater {
		if len(p.pending) > 0 {
			n := min(len(p.pending), highWater)
			p.out.write(p.pending[:n])
			p.pending = p.pending[:copy(p.pending, p.pending[n:])]
			continue
		}
		if len(t.held) == 0 || !p.start(now) || p.waits() {
			break
		}
		p.decode()
	}
	bridging := p.playing && !p.ended && !p.bridge.spent()
	if bridging && p.out.low() {
		p.out.write(p.bridge.next())
		p.owed += bridgeStep
	}
	switch {
	case p.out.queued >= highWater && (len(p.pending) > 0 || len(t.held) > 0):
		p.deadline = now + lengthOf(p.out.queued-lowWater)
	case len(t.held) > 0 && !p.playing:
		p.deadline = p.startBy
	case len(t.held) > 0 || bridging:
		p.deadline = now + lengthOf(p.out.queued-guard)
	default:
		p.deadline = datagram.Never
	}
}

// waits says whether to leave the frames held until the last moment: one may be
// missing, or they may be too few to splice.
func (p *player) waits() bool {
	return !p.out.low() && (!p.track.ready() || p.hurrying && p.track.span() < spliceLength)
}

// start says whether the burst is playing, and starts it if it has waited
// long enough or arrived in a clump that makes waiting needless.
func (p *player) start(now time.Duration) bool {
	if p.playing {
		return true
	}
	ahead := p.out.queued + p.track.span() - int64(p.track.held[0].samples)
	if now < p.startBy && ahead < p.target.usual()-margin && !p.ended {
		return false
	}
	p.playing = true
	p.out.write(silence[:max(margin-p.out.queued, 0)])
	return true
}

// silence is never written to.
var silence [margin]int16

// decode moves the next piece of the track to pending.
func (p *player) decode() {
	pcm, from := p.track.step()
	skipped := p.overrun(len(pcm), from)
	if from == recovered && skipped > len(pcm)/2 {
		from = concealed // the copy came too late to do more than mend the decoder
	}
	p.repairs.count(from)
	if skipped == len(pcm) {
		return
	}
	p.piece = append(p.piece[:0], pcm[skipped:]...)
	p.bridge.land(p.piece)
	p.retime()
	p.bridge.remember(p.piece)
	p.pending = append(p.pending, p.piece...)
}

// overrun says how much of a piece to skip because its time has been bridged.
func (p *player) overrun(samples int, from origin) int {
	if from == decoded && p.owed > p.forgiven {
		hiccup := p.owed <= maxOverrun && p.track.pos >= p.nextHiccup
		if !hiccup {
			p.owed = 0 // all of it is played, and the delay grows
		}
		p.forgiven, p.nextHiccup = p.owed, p.track.pos+hiccupSpacing
	}
	skip := min(p.owed, int64(samples))
	p.owed, p.forgiven = p.owed-skip, max(p.forgiven-skip, 0)
	if from == recovered {
		// The buffer deepens at once for a copy that it should have waited for.
		skip = min(skip, max(p.depthWith(samples)-p.target.usual(), 0))
	}
	return int(skip)
}

// depthWith is the depth if the track's last step is played in so many samples.
func (p *player) depthWith(samples int) int64 {
	ends := p.out.clock + p.out.queued + int64(len(p.pending)+samples)
	return max(ends-p.track.pos-p.target.quickest(), 0)
}

// retime shortens or lengthens the piece to bring the delay to its target.
func (p *player) retime() {
	n := int64(len(p.piece))
	p.depth = p.depthWith(len(p.piece))
	excess := p.depth - p.target.cautious()
	// Each correction can be heard a little, so a restless link gets fewer.
	tolerance := 3*ms/2 + p.depth/5
	if p.tooDeep += n; excess < tolerance {
		p.tooDeep = 0
	}
	p.unspliced += n
	if p.pause += n; p.noise.hear(p.piece) {
		p.pause = 0
	}
	p.hurrying = p.unspliced >= spliceSpacing && (excess >= urgentExcess || p.tooDeep >= patience)
	switch spare, lack := min(p.pause-keptPause, n), p.target.usual()-p.depth; {
	case spare > 0 && excess >= tolerance:
		p.piece = cut(p.piece, int(min(excess, spare)))
	case spare > 0 && lack >= tolerance/2:
		p.lengthen(int(min(lack, n)))
	case p.hurrying:
		p.hurry(int(excess))
	}
}

// lengthen plays the end of a piece of background noise backwards, which joins
// it without a step.
func (p *player) lengthen(samples int) {
	last := len(p.piece) - 1
	for i := range samples {
		p.piece = append(p.piece, p.piece[last-i])
	}
}

// hurry takes a pitch period out of speech, if it can find one.
func (p *player) hurry(limit int) {
	for len(p.piece) < spliceLength && p.track.ready() {
		pcm, from := p.track.step()
		p.repairs.count(from)
		p.piece = append(p.piece, pcm...)
	}
	before := len(p.piece)
	if p.piece = splice(p.piece, limit); len(p.piece) < before {
		p.unspliced, p.hurrying = 0, false
	}
}
