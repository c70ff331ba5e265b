package protect

import (
	"time"

	"mcptt-ptt/internal/datagram"
)

// doubtTime is longer than the interval between a talker's packets.
const doubtTime = 150 * time.Millisecond

type keyless struct {
	datagram.Pass
	warn    Warn
	sniffer Sniffer
	alarm   alarm
	lastKey KeyID
	// plain is the last source whose RTP was certainly not protected.
	plain      uint32
	knowsPlain bool
	// held is RTP that may be either, kept until heldUntil at most.
	held      datagram.Datagram
	heldSSRC  uint32
	heldUntil time.Duration
}

// NewKeyless returns the layer for a radio without a key. It drops protected
// packets, which would play as noise or count as malformed, and says that a key
// is missing. Plain packets pass unchanged; the first of one talker in 256 waits
// for the second.
func NewKeyless(warn Warn) datagram.Layer { return &keyless{warn: warn, heldUntil: datagram.Never} }

func (k *keyless) Receive(now time.Duration, d datagram.Datagram) {
	guess, key := k.sniffer.Sniff(d.Payload)
	kind, ssrc, _, ok := header(d.Payload)
	voice := ok && kind == rtpKind
	switch {
	case guess == LooksProtected:
		if ssrc == k.heldSSRC {
			k.heldUntil = datagram.Never
		}
		// Garbage looks protected now and then, but never twice under one key.
		if k.lastKey == key {
			k.alarm.raise(now, k.warn, func() string { return ExplainKeyless(key, d.From) })
		}
		k.lastKey = key
	case guess == LooksEither && (!k.knowsPlain || ssrc != k.plain):
		k.release(now)
		d.Payload = append(k.held.Payload[:0], d.Payload...)
		k.held, k.heldSSRC, k.heldUntil = d, ssrc, now+doubtTime
	default:
		if ok && ssrc == k.heldSSRC {
			k.release(now)
		}
		if voice {
			k.plain, k.knowsPlain = ssrc, true
		}
		k.Up(now, d)
	}
}

func (k *keyless) release(now time.Duration) {
	if k.heldUntil != datagram.Never {
		k.heldUntil = datagram.Never
		k.Up(now, k.held)
	}
}

func (k *keyless) Deadline() time.Duration { return k.heldUntil }

func (k *keyless) Wake(now time.Duration) {
	if now >= k.heldUntil {
		k.release(now)
	}
}
