package protect

import (
	"cmp"
	"slices"
	"time"

	"github.com/pion/srtp/v3"
)

// MaxStreams is the most runs of senders that are remembered. Only an authentic
// packet makes an entry, and the one longest unheard makes room.
const MaxStreams = 4096

// Verdict is what an Opener finds a packet to be.
type Verdict uint8

// The verdicts. Only an Authentic packet is opened.
const (
	Authentic Verdict = iota
	Duplicate         // a second copy soon after the first, as networks make
	Replayed          // authentic, but from the past
	Forged            // names our key, but was not made with it or was altered
	OtherKey          // names another key
	Plain             // not protected
)

func (v Verdict) String() string {
	return [...]string{"authentic", "duplicate", "replayed", "forged", "other-key", "plain"}[v]
}

// Opener checks and decrypts the packets of all a group's senders. It needs no
// word from a sender beforehand, and never writes to the packet that it is given.
type Opener struct {
	key     *Key
	streams map[streamID]*stream
	uses    uint64
	scratch
}

type stream struct {
	context *srtp.Context // nil until a packet of this run needs it
	windows [kinds]window
	used    uint64
	moved   bool // since the last Progress
}

// NewOpener returns an Opener that has heard nothing.
func NewOpener(key *Key) *Opener { return &Opener{key: key, streams: map[streamID]*stream{}} }

// Open returns the plain packet, once, and nil with any verdict but Authentic.
func (o *Opener) Open(now time.Duration, packet []byte) ([]byte, Verdict) {
	plain, e, verdict := o.decrypt(packet)
	if verdict == Authentic {
		verdict = o.note(now, e)
	}
	if verdict != Authentic {
		return nil, verdict
	}
	return plain, verdict
}

// Inspect is Open without the check for replay, for one who watches and does not
// act: a capture may hold a packet many times.
func (o *Opener) Inspect(packet []byte) ([]byte, Verdict) {
	plain, _, verdict := o.decrypt(packet)
	return plain, verdict
}

func (o *Opener) decrypt(packet []byte) (plain []byte, e envelope, v Verdict) {
	e, ok := readEnvelope(packet)
	switch {
	case !ok:
		return nil, e, Plain
	case e.key != o.key.id:
		return nil, e, OtherKey
	}
	var context *srtp.Context
	if known := o.streams[e.stream]; known != nil {
		context = known.context
	}
	if context == nil {
		context = o.key.context(e.stream.sender)
	}
	var err error
	if e.kind == rtcpKind {
		plain, err = context.DecryptRTCP(o.out[:0], packet, &o.rtcp)
	} else {
		plain, err = context.DecryptRTP(o.out[:0], packet, &o.rtp)
	}
	if err != nil {
		return nil, e, Forged
	}
	o.out, o.stream(e.stream).context = plain, context
	return plain, e, Authentic
}

// note enters an authentic packet in its replay list.
func (o *Opener) note(now time.Duration, e envelope) Verdict {
	s := o.stream(e.stream)
	verdict := s.windows[e.kind].accept(now, e.index)
	s.moved = s.moved || verdict == Authentic
	return verdict
}

// stream finds or makes an entry.
func (o *Opener) stream(id streamID) *stream {
	s := o.streams[id]
	if s == nil {
		if len(o.streams) == MaxStreams {
			o.evict()
		}
		s = new(stream)
		o.streams[id] = s
	}
	o.uses++
	s.used = o.uses
	return s
}

func (o *Opener) evict() {
	var oldest streamID
	least := o.uses + 1
	for id, s := range o.streams {
		if s.used < least {
			oldest, least = id, s.used
		}
	}
	delete(o.streams, oldest)
}

// Mark says how far one run of one sender has been heard. It holds no secret.
type Mark struct {
	Sender KeyID
	SSRC   uint32
	// RTP and RTCP are the lowest indexes that have not been heard.
	RTP, RTCP uint64
}

// Remember takes the marks of earlier runs, oldest first. What lies before a
// mark is Replayed.
func (o *Opener) Remember(marks []Mark) {
	for _, m := range marks {
		s := o.stream(streamID{m.Sender, m.SSRC})
		s.windows[rtpKind].closeBelow(m.RTP)
		s.windows[rtcpKind].closeBelow(m.RTCP)
	}
}

// Progress gives the marks that have moved since it was last called.
func (o *Opener) Progress() []Mark {
	var marks []Mark
	for id, s := range o.streams {
		if s.moved {
			s.moved = false
			marks = append(marks, Mark{id.sender, id.ssrc, s.windows[rtpKind].next, s.windows[rtcpKind].next})
		}
	}
	slices.SortFunc(marks, func(a, b Mark) int { return cmp.Or(cmp.Compare(a.Sender, b.Sender), cmp.Compare(a.SSRC, b.SSRC)) })
	return marks
}
