package media

import (
	"cmp"
	"time"

	"github.com/pion/rtp"
)

// What a SenderConfig's zero values mean.
const (
	DefaultFrame   = 20 * time.Millisecond
	DefaultBitrate = 32000 // bit/s: wideband speech with room for FEC, also in 10 ms frames
)

// MaxPreRoll is the most speech that is kept while waiting for the floor.
const MaxPreRoll = time.Second

const (
	// maxPayload keeps a packet inside the smallest IPv6 MTU, also with SRTP.
	maxPayload = 1180
	// activityBlock is the stretch of audio that is judged as speech or not.
	activityBlock = 10 * ms
	// wordGap is the quiet after which a word counts as finished.
	wordGap = 40 * ms
)

// SenderConfig sets up a Sender.
type SenderConfig struct {
	Codec       Codec
	SSRC        uint32
	PayloadType uint8
	Frame       time.Duration
	Bitrate     int // bit/s
	// FirstSequence and FirstTimestamp should be random (RFC 3550 clause 5.1).
	// FirstTimestamp stands for time zero.
	FirstSequence  uint16
	FirstTimestamp uint32
	Send           func(packet []byte)
}

// SenderCounts is what a sender report says of a Sender.
type SenderCounts struct {
	// Packets and Octets of payload sent under the present SSRC.
	Packets, Octets uint32
	// Timestamp is the RTP time of the end of the last packet, sent At.
	Timestamp uint32
	At        time.Duration
}

type senderState uint8

const (
	closed    senderState = iota
	keeping               // the key is down, the floor is not ours yet
	permitted             // frames go out as they complete
)

// Sender turns the microphone into talk bursts. A burst is Open, Permit and
// then Finish or Discard; audio written outside one is never sent.
type Sender struct {
	cfg     SenderConfig
	encoder Encoder
	frame   int // samples
	tick    int64
	header  rtp.Header
	packet  []byte
	counts  SenderCounts

	state senderState
	kept  []int16 // written and not yet sent
	at    int64   // the time of kept[0], in samples
	end   int64   // the time at which the last packet ended
	// loudTail is whether there is speech in the encoder's look-ahead.
	loudTail bool

	noise noiseFloor
	block []int16 // part of an activityBlock
	quiet int     // samples since the last speech
}

// NewSender fails if the codec cannot do the frame length or the bitrate.
func NewSender(cfg SenderConfig) (*Sender, error) {
	cfg.Frame = cmp.Or(cfg.Frame, DefaultFrame)
	cfg.Bitrate = cmp.Or(cfg.Bitrate, DefaultBitrate)
	encoder, err := cfg.Codec.NewEncoder(EncoderConfig{Frame: cfg.Frame, Bitrate: cfg.Bitrate})
	if err != nil {
		return nil, err
	}
	return &Sender{
		cfg:     cfg,
		encoder: encoder,
		frame:   int(samplesIn(cfg.Frame)),
		tick:    int64(Rate / cfg.Codec.ClockRate()),
		header: rtp.Header{
			Version:        rtpVersion,
			PayloadType:    cfg.PayloadType,
			SequenceNumber: cfg.FirstSequence,
			SSRC:           cfg.SSRC,
		},
		packet: make([]byte, rtpHeaderSize+maxPayload),
		quiet:  wordGap,
	}, nil
}

// Open starts keeping what is written: the key is down. It does nothing in a
// burst that is already open.
func (s *Sender) Open(now time.Duration) {
	if s.state != closed {
		return
	}
	s.state = keeping
	// One frame's room is left for the silence that Permit may have to send.
	s.at = max(samplesIn(now), s.end+int64(s.frame))
}

// Write takes the next samples from the microphone, any number of them.
func (s *Sender) Write(now time.Duration, pcm []int16) {
	if s.state == closed {
		return
	}
	s.judge(pcm)
	s.kept = append(s.kept, pcm...)
	if s.state == permitted {
		s.sendKept(now)
	} else if extra := len(s.kept) - int(samplesIn(MaxPreRoll)); extra > 0 {
		s.consume((extra + s.frame - 1) / s.frame * s.frame)
	}
}

// Permit says that the floor is ours. It sends what was kept, from just before
// the first speech, and always at least one packet, since RTP is what accepts a
// grant. It opens the burst if need be, and does nothing the second time.
func (s *Sender) Permit(now time.Duration) {
	if s.state == permitted {
		return
	}
	s.Open(now)
	s.state = permitted
	s.header.Marker = true
	if len(s.kept) < s.frame {
		said := len(s.kept)
		s.kept = append(s.kept, make([]int16, s.frame)...)
		copy(s.kept[s.frame:], s.kept[:said])
		clear(s.kept[:s.frame])
		s.at -= int64(s.frame)
	}
	// One quiet frame stays, for the soft start of the first word.
	silent := 0
	for silent+s.frame <= len(s.kept) && !s.loud(s.kept[silent:silent+s.frame]) {
		silent += s.frame
	}
	s.consume(max(silent-s.frame, 0))
	s.sendKept(now)
}

// Finish closes the burst, first sending any speech that is still in a partial
// frame or inside the encoder. It says whether it sent anything. A burst that
// was never permitted is discarded.
func (s *Sender) Finish(now time.Duration) (sent bool) {
	if s.state == permitted && (s.loudTail || s.loud(s.kept)) {
		frames := (len(s.kept) + s.encoder.Lookahead() + s.frame - 1) / s.frame
		s.kept = append(s.kept, make([]int16, frames*s.frame-len(s.kept))...)
		s.sendKept(now)
		sent = frames > 0
	}
	s.Discard()
	return sent
}

// Discard closes the burst and forgets all audio that has not been sent.
func (s *Sender) Discard() {
	if s.state == permitted {
		s.encoder.Reset()
	}
	s.state, s.kept, s.block = closed, s.kept[:0], s.block[:0]
	s.loudTail, s.quiet = false, wordGap
}

// Speaking says whether there was speech in the last 40 ms of an open burst.
func (s *Sender) Speaking() bool { return s.quiet < wordGap }

// SetLoss gives the fraction of packets that listeners lose, to steer FEC.
func (s *Sender) SetLoss(fraction float64) { s.encoder.SetLoss(fraction) }

// SetSSRC changes the source, which restarts the counts (RFC 3550 clause 6.4.1).
func (s *Sender) SetSSRC(ssrc uint32) {
	s.header.SSRC, s.counts = ssrc, SenderCounts{}
}

// SetContributor names in each packet the source of the audio, if that is not
// this sender (a CSRC, RFC 3550 clause 5.1).
func (s *Sender) SetContributor(ssrc uint32, ok bool) {
	if s.header.CSRC = s.header.CSRC[:0]; ok {
		s.header.CSRC = append(s.header.CSRC, ssrc)
	}
}

// Counts is what has been sent so far.
func (s *Sender) Counts() SenderCounts { return s.counts }

// judge follows the noise floor and the ends of words.
func (s *Sender) judge(pcm []int16) {
	for len(pcm) > 0 {
		n := min(len(pcm), activityBlock-len(s.block))
		s.block, pcm = append(s.block, pcm[:n]...), pcm[n:]
		if len(s.block) < activityBlock {
			return
		}
		s.quiet = min(s.quiet+activityBlock, wordGap)
		if s.noise.hear(s.block) {
			s.quiet = 0
		}
		s.block = s.block[:0]
	}
}

func (s *Sender) loud(pcm []int16) bool { return rms(pcm) >= s.noise.threshold() }

func (s *Sender) consume(samples int) {
	s.kept = s.kept[:copy(s.kept, s.kept[samples:])]
	s.at += int64(samples)
}

func (s *Sender) sendKept(now time.Duration) {
	done := 0
	for ; done+s.frame <= len(s.kept); done += s.frame {
		s.sendFrame(now, s.at+int64(done), s.kept[done:done+s.frame])
	}
	if done > 0 {
		s.consume(done)
	}
}

func (s *Sender) sendFrame(now time.Duration, at int64, pcm []int16) {
	s.end = at + int64(len(pcm))
	s.loudTail = s.loud(pcm[max(len(pcm)-s.encoder.Lookahead(), 0):])
	headerSize := s.header.MarshalSize()
	size, err := s.encoder.Encode(pcm, s.packet[headerSize:])
	if err != nil {
		return // listeners take the gap in the timestamps for silence
	}
	s.header.Timestamp = s.timestamp(at)
	if _, err := s.header.MarshalTo(s.packet); err != nil {
		panic("media: the packet buffer cannot hold a header")
	}
	s.header.Marker = false
	s.header.SequenceNumber++
	s.counts.Packets++
	s.counts.Octets += uint32(size)
	s.counts.Timestamp, s.counts.At = s.timestamp(s.end), now
	s.cfg.Send(s.packet[:headerSize+size])
}

func (s *Sender) timestamp(at int64) uint32 { return s.cfg.FirstTimestamp + uint32(at/s.tick) }
