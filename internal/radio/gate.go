package radio

import (
	"time"

	"mcptt-ptt/internal/floor"
)

// gate stands between the network and the floor machine, in a fixed amount of
// memory. A real peer repeats itself, and a flood of made-up SSRCs does not, so
// a sender is known from the second time that it is heard.
type gate struct {
	// A slot of recent is taken by whoever comes next, and one of known only by
	// another sender who has come twice.
	recent, known [1 << slotBits]floor.Opt[floor.SSRC]
	streams       [1 << slotBits]stream
	// newcomers limits the messages handled from unknown senders, and log those
	// listed as events.
	newcomers, log bucket
	// quiet is set while a message that was not listed is answered.
	quiet bool
}

type stream struct {
	ssrc     floor.Opt[floor.SSRC]
	sequence uint16
}

const (
	slotBits = 10
	// maxStride is how many packets a stream may lose and still be one.
	maxStride = 100
)

func newGate() gate {
	return gate{
		newcomers: bucket{size: 100, every: 50 * time.Millisecond},
		log:       bucket{size: 1000, every: 10 * time.Millisecond},
	}
}

// slot is a multiplicative hash, which gives small consecutive SSRCs a slot each.
func slot(ssrc floor.SSRC) uint32 { return uint32(ssrc) * 0x9E3779B1 >> (32 - slotBits) }

// sender notes a floor message, and reports whether its sender is known.
func (g *gate) sender(ssrc floor.SSRC) bool {
	i := slot(ssrc)
	if g.known[i].Is(ssrc) || g.recent[i].Is(ssrc) {
		g.known[i] = floor.Some(ssrc)
		return true
	}
	g.recent[i] = floor.Some(ssrc)
	return false
}

// stream notes an RTP packet, and reports whether its sender is known: by its
// floor messages, or by a packet that this one follows (RFC 3550 appendix A.1).
func (g *gate) stream(ssrc floor.SSRC, sequence uint16) bool {
	i := slot(ssrc)
	last := g.streams[i]
	g.streams[i] = stream{floor.Some(ssrc), sequence}
	if last.ssrc.Is(ssrc) && sequence-last.sequence-1 < maxStride {
		g.known[i] = floor.Some(ssrc)
	}
	return g.known[i].Is(ssrc)
}

// bucket allows size things at once, and then one every so often.
type bucket struct {
	size  int
	every time.Duration
	full  time.Duration // when it will be full again
}

func (b *bucket) take(now time.Duration) bool {
	full := max(b.full, now) + b.every
	if full-now > time.Duration(b.size)*b.every {
		return false
	}
	b.full = full
	return true
}
