package rules

import (
	"time"

	"mcptt-ptt/internal/analysis/call"
)

const (
	// enoughPackets is how much voice it takes to know a link.
	enoughPackets = 20
	// clump is the time within which packets count as having come together.
	clump = 3 * time.Millisecond
	// usualInterval stands in for the packet interval of a link that is unknown.
	usualInterval = 20 * time.Millisecond
)

// tolerance is how far the times between one radio's packets can be trusted.
// RTP timestamps say when voice was sent, so its arrival shows how much the
// link's delay varies, and floor messages are taken to fare alike.
type tolerance struct {
	// known is unset if there was too little voice to tell.
	known bool
	// copying is set if the link was seen to deliver a packet twice.
	copying bool
	// copies is how far apart two copies of one packet may arrive.
	copies time.Duration
	// slack is the error that the time between two packets may have: twice the
	// variation seen, and one packet interval for what voice cannot show.
	slack time.Duration
}

// toleranceAt measures the link by the radio's own voice around a time. Another
// radio's will not do: that one may be the host of the capture.
func (j *Judge) toleranceAt(r *call.Radio, at time.Duration) tolerance {
	const around = 15 * time.Second
	samples, spread, interval := 0, time.Duration(0), usualInterval
	copying := false
	for _, b := range j.call.Bursts {
		if b.By == r && b.Last() >= at-around && b.At() <= at+around {
			link := b.Timing()
			samples, spread, interval = samples+link.Samples, max(spread, link.Spread), max(interval, link.Interval)
			copying = copying || b.Duplicates > 0
		}
	}
	return tolerance{known: samples >= enoughPackets, copying: copying, copies: 2*spread + clump, slack: 2*spread + interval}
}

// likelySent leaves out possible copies only if the link may be making some.
func (t tolerance) likelySent(messages []*call.Message) []*call.Message {
	if t.known && !t.copying {
		return messages
	}
	return distinct(messages, t.copies)
}

// distinct leaves out each message that may be a copy of the one before it.
func distinct(messages []*call.Message, within time.Duration) (kept []*call.Message) {
	for _, m := range messages {
		if len(kept) == 0 || m.At()-kept[len(kept)-1].At() > within {
			kept = append(kept, m)
		}
	}
	return kept
}
