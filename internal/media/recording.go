package media

import "time"

// Recorder gets a faithful copy of each burst: in order, with lost packets
// repaired and the talker's silences filled in, and never sped up or slowed.
type Recorder interface {
	Begin(now time.Duration, ssrc uint32)
	Write(pcm []int16)
	End(Burst)
}

// reorderWindow is how much later audio must have arrived before a recording
// gives up on a packet.
const reorderWindow = 500 * ms

// recording feeds a Recorder. It is driven by packets alone and needs no timer.
type recording struct {
	to      Recorder
	track   track
	repairs repairs
}

func (r *recording) begin(now time.Duration, ssrc uint32) {
	r.track.reset()
	r.repairs = repairs{}
	r.to.Begin(now, ssrc)
}

// push takes a frame; marked says that no frame of the burst comes before it.
func (r *recording) push(f frame, marked bool) {
	t := &r.track
	if !t.add(f) {
		r.repairs.late++
		return
	}
	t.begun = t.begun || marked && t.held[0].seq == f.seq
	for t.begun && t.ready() || t.span() > reorderWindow || len(t.held) > maxHeld {
		r.step()
	}
}

func (r *recording) drain() {
	for len(r.track.held) > 0 {
		r.step()
	}
}

func (r *recording) step() {
	pcm, from := r.track.step()
	r.repairs.count(from)
	r.to.Write(pcm)
}
