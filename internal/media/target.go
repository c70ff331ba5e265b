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
	worst  [slots]int64
	slot   int
	filled int64 // samples of speech in the slot

	// Transit times within this burst, by the speaker's clock.
	measuring    bool
	last         int64
	least, most  int64 // in this slot
	leastEarlier int64 // in the slot before
	rise         int64 // the most by which one in this slot exceeded the quickest

	expected int64 // lateness that is allowed for before any is seen

	policy   FECWait
	loss     float64
	sinceFEC int64 // samples since a packet carried FEC
	fecWait  int64
}

func (t *target) begin() { t.measuring = false }

// arrived takes a frame's arrival by the speaker's clock.
func (t *target) arrived(clock int64, f frame) {
	transit := clock - f.at
	if !t.measuring {
		t.measuring, t.last, t.least, t.most, t.leastEarlier, t.rise = true, transit, transit, transit, transit, 0
	}
	// A slot does not end inside a clump, so that one stall is counted once.
	clumped := t.last-transit > int64(f.samples)/2
	if t.filled += int64(f.samples); t.filled > slotLength && !clumped {
		t.slot = (t.slot + 1) % slots
		t.worst[t.slot], t.filled = 0, 0
		t.leastEarlier, t.least, t.most, t.rise = t.least, transit, transit, 0
	}
	t.last, t.least, t.most = transit, min(t.least, transit), max(t.most, transit)
	t.rise = max(t.rise, transit-t.quickest())
	// A slot whose packets are all equally late is a longer path, not jitter.
	t.worst[t.slot] = max(t.worst[t.slot], min(t.rise, t.most-t.least, maxTarget))
}

// quickest is the least transit time in this slot and the one before.
func (t *target) quickest() int64 { return min(t.least, t.leastEarlier) }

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
	return max(second, t.expected) + t.fecWait + margin
}

// cautious also covers whatever has only just happened, and may again.
func (t *target) cautious() int64 {
	return max(t.usual(), min(t.rise, maxTarget)+margin, t.worst[t.slot]+margin, t.worst[(t.slot+slots-1)%slots]+margin)
}
