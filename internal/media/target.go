package media

const (
	// maxTarget is the deepest that jitter can make the buffer.
	maxTarget = 500 * ms
	// Lateness is remembered as the worst of each slot, for 8 s of speech.
	slotLength = 500 * ms
	slots      = 16
	// lossMemory is the number of packets over which loss is averaged.
	lossMemory = 150
	// Waiting a packet's time for FEC starts and stops at these fractions lost:
	// see the loss study in docs/voice.md.
	fecWaitOn  = 0.03
	fecWaitOff = 0.01
)

// FECWait says when the speaker is kept one packet behind, so that the copy of
// a lost packet arrives in time to be heard.
type FECWait uint8

// The choices. The fixed ones are there to be compared with the first.
const (
	WaitWhenLossy FECWait = iota
	WaitNever
	WaitAlways
)

// target learns how deep the buffer should be. It outlasts a burst, since the
// link does.
//
// A packet's lateness is how much longer it took than the quickest of those
// before it. The clump that opens a burst gets quicker with each packet, so it
// is not late at all, while the second of a series of batches is.
type target struct {
	quickest recentMin // transit, in samples, within this burst
	worst    [slots]int64
	slot     int
	filled   int64 // samples of speech in the slot
	transit  int64 // of the last packet

	policy   FECWait
	loss     float64
	sinceFEC int64 // samples since a packet carried FEC
	fecWait  int64
}

func (t *target) begin() { t.quickest = recentMin{} }

// arrived takes a frame's arrival by the speaker's clock.
func (t *target) arrived(clock int64, f frame) {
	transit := clock - f.at
	t.quickest.add(f.at, transit)
	// A slot does not end inside a clump, so that one stall is counted once.
	clumped := t.transit-transit > int64(f.samples)/2
	t.transit = transit
	if t.filled += int64(f.samples); t.filled > slotLength && !clumped {
		t.slot = (t.slot + 1) % slots
		t.worst[t.slot], t.filled = 0, 0
	}
	t.worst[t.slot] = max(t.worst[t.slot], min(transit-t.quickest.value(), maxTarget))
}

// counted takes a frame that came after a number of missing ones.
func (t *target) counted(f frame, missing int64, hasFEC bool) {
	// FEC repairs only the last of a run, so a run counts as one loss.
	t.loss += (float64(min(missing, 1)) - t.loss) / lossMemory
	if t.sinceFEC += int64(f.samples); hasFEC {
		t.sinceFEC = 0
	}
	switch {
	case t.policy == WaitAlways:
		t.fecWait = int64(f.samples)
	case t.policy == WaitNever || t.loss < fecWaitOff || t.sinceFEC > 5*Rate:
		t.fecWait = 0
	case t.loss >= fecWaitOn && hasFEC:
		t.fecWait = int64(f.samples)
	}
}

// found takes back a loss: the frame was only overtaken.
func (t *target) found() { t.loss = max(t.loss-1.0/lossMemory, 0) }

// usual is the depth that covers all but the worst slot: what happened once is
// not worth lasting delay.
func (t *target) usual() int64 {
	var first, second int64
	for _, w := range t.worst {
		first, second = max(first, w), max(second, min(first, w))
	}
	return second + t.fecWait + margin
}

// cautious also covers whatever has only just happened, and may again.
func (t *target) cautious() int64 {
	return max(t.usual(), t.worst[t.slot]+margin, t.worst[(t.slot+slots-1)%slots]+margin)
}
