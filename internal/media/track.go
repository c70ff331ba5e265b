package media

import "slices"

const (
	// maxHeld bounds the packets that wait in a track: 1.5 s of the shortest.
	maxHeld = 600
	// maxGap bounds the silence that stands for a gap in the timestamps.
	maxGap = 5 * Rate
	// maxConcealed is how much of a run of lost packets the codec invents.
	// It has faded out by then, and the rest is silence.
	maxConcealed = 200 * ms
	// shortestFrame is the unit of all packet lengths.
	shortestFrame = Rate / 400
)

// origin is where a piece of a track's audio came from.
type origin uint8

const (
	decoded   origin = iota
	recovered        // from the copy in the next packet
	concealed
	omitted // the talker sent nothing for this time
)

// repairs counts what a track's user did about packets that were not there.
type repairs struct{ recovered, concealed, late int }

func (r *repairs) count(o origin) {
	switch o {
	case recovered:
		r.recovered++
	case concealed:
		r.concealed++
	case decoded, omitted:
	}
}

// track puts one burst's frames in order and decodes them into unbroken audio.
// Its user decides when a missing frame has been waited for long enough.
type track struct {
	codec   Codec
	decoder Decoder
	held    []frame  // in order, with their own payloads
	spare   [][]byte // payload buffers to use again
	begun   bool     // whether next and pos are fixed
	next    int64    // sequence number of the next frame to decode
	pos     int64    // place in the burst of the next sample
	missed  int      // samples concealed in a row
	pcm     []int16
}

// reset readies the track for a new burst.
func (t *track) reset() {
	for len(t.held) > 0 {
		t.pop()
	}
	t.decoder, t.begun, t.missed = nil, false, 0
}

// add keeps a frame, unless its turn has passed.
func (t *track) add(f frame) bool {
	if t.begun && f.seq < t.next {
		return false
	}
	var buffer []byte
	if n := len(t.spare) - 1; n >= 0 {
		buffer, t.spare = t.spare[n], t.spare[:n]
	} else {
		buffer = make([]byte, 0, 256)
	}
	f.payload = append(buffer, f.payload...)
	i := len(t.held)
	for i > 0 && t.held[i-1].seq > f.seq {
		i--
	}
	t.held = slices.Insert(t.held, i, f)
	if !t.begun {
		t.next, t.pos = t.held[0].seq, t.held[0].at
	}
	return true
}

// ready says whether step can go on without giving up on a frame.
func (t *track) ready() bool { return len(t.held) > 0 && t.held[0].seq == t.next }

// span is the audio from pos to the end of the last frame held, in samples.
func (t *track) span() int64 {
	if len(t.held) == 0 {
		return 0
	}
	last := &t.held[len(t.held)-1]
	return max(last.at+int64(last.samples)-t.pos, 0)
}

// skip moves on, unheard, to the first frame held or else past it.
func (t *track) skip() {
	head := &t.held[0]
	t.begun = true
	if t.pos < head.at {
		t.next, t.pos = head.seq, head.at
		return
	}
	t.next, t.pos = head.seq+1, head.at+int64(head.samples)
	t.pop()
}

func (t *track) pop() {
	t.spare = append(t.spare, t.held[0].payload[:0])
	t.held = slices.Delete(t.held, 0, 1)
}

// step gives the next piece of audio, which lasts until the next step. A frame
// must be held.
func (t *track) step() ([]int16, origin) {
	t.begin()
	head := &t.held[0]
	t.pos = max(t.pos, head.at-maxGap)
	gap, missing := head.at-t.pos, head.seq-t.next
	if unsent := gap - missing*int64(head.samples); unsent >= shortestFrame {
		pcm := t.advance(int(min(unsent, 20*ms)))
		clear(pcm)
		return pcm, omitted
	}
	if missing > 0 {
		t.next++
		return t.replace(t.advance(int(max(gap, 0)/missing/shortestFrame*shortestFrame)), missing == 1)
	}
	t.next, t.pos = head.seq+1, head.at
	pcm := t.advance(head.samples)
	err := t.decoder.Decode(head.payload, pcm)
	t.pop()
	if err != nil {
		return t.replace(pcm, t.ready())
	}
	t.missed = 0
	return pcm, decoded
}

func (t *track) begin() {
	t.begun = true
	if t.decoder != nil {
		return
	}
	var err error
	if t.decoder, err = t.codec.NewDecoder(); err != nil {
		t.decoder = silentDecoder{}
	}
	if t.pcm == nil {
		t.pcm = make([]int16, maxPacketSamples)
	}
}

func (t *track) advance(samples int) []int16 {
	samples = min(samples, len(t.pcm))
	t.pos += int64(samples)
	return t.pcm[:samples]
}

// replace fills in for a frame that is lost or damaged.
func (t *track) replace(pcm []int16, nextIsHeld bool) ([]int16, origin) {
	if nextIsHeld {
		next := &t.held[0]
		if len(pcm) == next.samples && t.codec.HasFEC(next.payload) && t.decoder.Recover(next.payload, pcm) == nil {
			return pcm, recovered
		}
	}
	if len(pcm) == 0 || t.missed >= maxConcealed || t.decoder.Conceal(pcm) != nil {
		clear(pcm)
	}
	t.missed += len(pcm)
	return pcm, concealed
}
