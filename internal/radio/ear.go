package radio

import (
	"time"

	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/media"
)

// Recorder gets a faithful copy of each burst that is played, and nothing
// else: no tones, and no silence between bursts.
type Recorder interface {
	// Begin is told whether the talker relays what someone else said.
	Begin(now time.Duration, talker floor.Party, relayed bool)
	Write(pcm []int16)
	End()
}

// ear is the way from RTP to the speaker and the recorder.
type ear struct {
	*media.Listener
	// talker is whose burst the Listener has, and last whose it had before: a
	// burst may be reported after the next has begun.
	talker, last floor.Party
	// unlisted is set while the talker's name has come from someone else, and
	// its own voice has yet to put it on the roster.
	unlisted bool
	relayed  bool // the last packet had a contributing source
}

func (r *Radio) openEar() {
	cfg := media.ListenerConfig{Codec: r.cfg.Codec, Speaker: r.cfg.Speaker, HostJitter: r.cfg.HostJitter, OnBurst: r.burstHeard}
	if r.cfg.Recorder != nil {
		cfg.Recorder = recorder{r}
	}
	r.ear.Listener = media.NewListener(cfg)
}

// play takes a packet that the floor machine lets through.
func (r *Radio) play(p *media.Packet) {
	talker := r.floor.Talker
	if !talker.Set || uint32(talker.Value.SSRC) != p.SSRC {
		// A straggler may end the last burst, but must not start one that nothing ends.
		if ssrc, ok := r.ear.Talker(); !ok || ssrc != p.SSRC {
			return
		}
	}
	if p.PayloadType != r.cfg.PayloadType {
		r.totals.Ignored++
		if r.mayWarn(payloadWarning) {
			r.warn("%s sends payload type %d, and this radio plays only %d: if that is Opus, use --payload-type %[2]d",
				r.party(floor.SSRC(p.SSRC)).Name(), p.PayloadType, r.cfg.PayloadType)
		}
		return
	}
	if r.cfg.Codec.Samples(p.Payload) == 0 {
		r.totals.Ignored++
		// An empty payload is a keep-alive (RFC 6263 clause 4.6).
		if len(p.Payload) > 0 && r.mayWarn(codecWarning) {
			r.warn("%s sends voice that is not Opus, and cannot be heard: set that radio to Opus", r.party(floor.SSRC(p.SSRC)).Name())
		}
		return
	}
	if r.ear.unlisted && uint32(r.ear.talker.SSRC) == p.SSRC {
		r.ear.unlisted = false
		r.reports.Seen(r.now, p.SSRC, string(r.ear.talker.User))
	}
	r.ear.relayed = len(p.CSRC) > 0
	r.ear.Push(r.now, p)

	patience := r.cfg.Floor.T201 * time.Duration(r.cfg.Floor.C201)
	if gap := r.ear.Batching(); gap >= patience && !r.cfg.OnNetwork && r.mayWarn(batchWarning) {
		r.warn("packets arrive in batches %v apart, so T201 x C201 (%v) is too short for this link and two radios may talk at once: "+
			"turn Wi-Fi power saving off, or use --set T201=%v on every radio",
			gap.Round(time.Millisecond), patience, (2*gap/time.Duration(r.cfg.Floor.C201) + 10*time.Millisecond).Truncate(10*time.Millisecond))
	}
}

// talkerChanged follows the floor machine to another talker, to none, or to
// the name of the same one.
func (r *Radio) talkerChanged(was floor.Opt[floor.Party]) {
	now := r.floor.Talker
	same := was.Set && now.Set && was.Value.SSRC == now.Value.SSRC
	if !same {
		r.since = r.now
		if was.Set {
			r.ear.End(r.now)
		}
	}
	if !now.Set {
		return
	}
	talker := r.named(now.Value)
	if same && talker == r.ear.talker {
		return
	}
	if talker.SSRC != r.ear.talker.SSRC {
		r.ear.last = r.ear.talker
	}
	r.ear.talker, r.ear.unlisted = talker, talker.User != ""
	r.emit(event.Talker{Party: talker})
}

func (r *Radio) burstHeard(b media.Burst) {
	t := &r.totals
	t.BurstsHeard++
	t.Heard += b.Length
	t.Packets += b.Packets
	t.Lost += b.Lost
	t.Recovered += b.Recovered
	t.Concealed += b.Concealed
	t.Ignored += b.Invalid

	r.emit(event.Burst{
		Talker: r.party(floor.SSRC(b.SSRC)), Length: b.Length, Packets: b.Packets, Lost: b.Lost, Recovered: b.Recovered,
		Concealed: b.Concealed, Late: b.Late, Duplicates: b.Duplicates, Jitter: b.Jitter,
	})
}

// recorder tells the Recorder who is talking, which media does not know.
type recorder struct{ r *Radio }

func (c recorder) Begin(now time.Duration, ssrc uint32) {
	c.r.cfg.Recorder.Begin(now, c.r.party(floor.SSRC(ssrc)), c.r.ear.relayed)
}
func (c recorder) Write(pcm []int16) { c.r.cfg.Recorder.Write(pcm) }
func (c recorder) End(media.Burst)   { c.r.cfg.Recorder.End() }

// Recorders is any number of recorders used as one.
type Recorders []Recorder

// Begin implements Recorder.
func (rs Recorders) Begin(now time.Duration, talker floor.Party, relayed bool) {
	for _, r := range rs {
		r.Begin(now, talker, relayed)
	}
}

// Write implements Recorder.
func (rs Recorders) Write(pcm []int16) {
	for _, r := range rs {
		r.Write(pcm)
	}
}

// End implements Recorder.
func (rs Recorders) End() {
	for _, r := range rs {
		r.End()
	}
}
