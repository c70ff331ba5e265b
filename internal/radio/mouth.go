package radio

import (
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/media"
)

// Microphone is a source of voice with a clock of its own. Between Key(true)
// and Key(false) its sound is handed to Radio.Capture.
type Microphone interface {
	Key(down bool)
	// Latency is how long sound takes to reach Capture.
	Latency() time.Duration
	Level() float64
	// Muted reports whether it has given only zeros for a while.
	Muted() bool
}

// maxCatchUp bounds the voice that a radio with no Microphone sends at once
// after the program has been held up.
const maxCatchUp = media.MaxPreRoll

// mouth is the way from the key to RTP. It keeps sound from the press, sends it
// from the permission, and tells the floor machine of a release only once the
// last word has gone out.
type mouth struct {
	*media.Sender
	microphone Microphone
	ssrc       floor.SSRC

	open, sending bool
	began         time.Duration // when sending did

	// With a microphone: the key is up, and sound from before that may arrive
	// until heardBy. A word may go on until endBy.
	finishing      bool
	heardBy, endBy time.Duration

	// Without one: fed samples have been written since the time zero.
	clip  []int16
	zero  time.Duration
	fed   int
	level float64
}

var silence [media.Rate / 50]int16

func (r *Radio) openMouth() (err error) {
	r.mouth = mouth{microphone: r.cfg.Microphone, ssrc: r.self.SSRC}
	r.mouth.Sender, err = media.NewSender(media.SenderConfig{
		Codec: r.cfg.Codec, SSRC: uint32(r.self.SSRC), PayloadType: r.cfg.PayloadType,
		Frame: r.cfg.Frame, Bitrate: r.cfg.Bitrate,
		FirstSequence: uint16(r.chance.Uint32()), FirstTimestamp: r.chance.Uint32(),
		Send: func(packet []byte) { r.send(datagram.Voice, packet) },
	})
	return err
}

// Clip is what a radio with no Microphone says. Each burst starts at its
// beginning, and goes on in silence after its end.
type Clip struct {
	Sound []int16
	// Source is who first said it, if that was someone else.
	Source floor.Opt[floor.SSRC]
}

// SetClip changes the clip, between bursts.
func (r *Radio) SetClip(c Clip) {
	r.mouth.clip = c.Sound
	r.mouth.SetContributor(uint32(c.Source.Value), c.Source.Set)
}

// SetMicrophone changes the microphone, to nil if it is lost. A burst in
// progress ends, since the user must not go on talking to nothing.
func (r *Radio) SetMicrophone(now time.Duration, m Microphone) {
	if r.at(now) && r.mouth.open {
		r.letGo()
	}
	r.mouth.microphone = m
}

// Capture takes sound from the Microphone.
func (r *Radio) Capture(now time.Duration, pcm []int16) {
	m := &r.mouth
	if !r.at(now) || !m.open || m.microphone == nil {
		return
	}
	m.Write(now, pcm)
	r.reports.Sent(m.Counts())
	if m.microphone.Muted() && r.mayWarn(mutedWarning) {
		r.warn("the microphone gives only zeros: unmute it, or allow this terminal to use it")
	}
	if m.finishing && now >= m.heardBy && (now >= m.endBy || !m.Speaking()) {
		r.letGo()
	}
}

func (r *Radio) press() {
	if r.mouth.finishing {
		r.mouth.finishing = false
		return
	}
	r.step(floor.Input{Kind: floor.Press})
}

func (r *Radio) release() {
	m := &r.mouth
	switch {
	case m.finishing:
	case m.sending && m.microphone != nil:
		m.finishing, m.heardBy = true, r.now+m.microphone.Latency()
		m.endBy = max(m.heardBy, r.now+r.cfg.ReleaseTail-r.cfg.Frame)
	default:
		r.letGo()
	}
}

func (r *Radio) letGo() {
	r.finishBurst()
	r.mouth.finishing = false
	r.step(floor.Input{Kind: floor.LetGo})
}

// finishBurst sends the end of the last word.
func (r *Radio) finishBurst() {
	if r.mouth.sending {
		r.feed()
		r.mouth.Finish(r.now)
		r.reports.Sent(r.mouth.Counts())
	}
}

// wantsVoice reports whether sound is to be kept or sent. What is said after a
// denial or while waiting in the queue is not.
func (r *Radio) wantsVoice() bool {
	return r.floor.Sending || r.floor.Held && r.floor.State == floor.PendingRequest
}

// stopVoice and startVoice make the mouth follow the floor machine's status.
func (r *Radio) stopVoice() {
	m := &r.mouth
	if !m.open || r.floor.Sending || !m.sending && r.wantsVoice() {
		return
	}
	if m.sending {
		r.totals.Talked += r.now - m.began
	}
	m.Discard()
	m.open, m.sending, m.level = false, false, 0
	if m.microphone != nil {
		m.microphone.Key(false)
	}
}

func (r *Radio) startVoice() {
	m := &r.mouth
	if m.finishing && !m.sending { // the floor was lost in the last word
		r.letGo()
		return
	}
	if m.ssrc != r.floor.VoiceSSRC {
		m.ssrc = r.floor.VoiceSSRC
		m.SetSSRC(uint32(m.ssrc))
		r.reports.SetSSRC(uint32(m.ssrc))
	}
	if !m.open && r.wantsVoice() {
		m.open, m.zero, m.fed = true, r.now, 0
		m.SetLoss(r.reports.ReportedLoss())
		m.Open(r.now)
		if m.microphone != nil {
			m.microphone.Key(true)
		}
	}
	if !m.sending && r.floor.Sending {
		r.feed()
		m.sending, m.began = true, r.now
		r.totals.BurstsSent++
		m.Permit(r.now)
		r.reports.Sent(m.Counts())
		r.step(floor.Input{Kind: floor.Voice})
	}
}

func (r *Radio) mouthDeadline() time.Duration {
	m := &r.mouth
	switch {
	case m.finishing: // only if the microphone fails to deliver
		return m.endBy + 2*r.cfg.Frame
	case m.sending && m.microphone == nil:
		return m.zero + (time.Duration(m.fed/media.Samples(r.cfg.Frame))+1)*r.cfg.Frame
	}
	return datagram.Never
}

func (r *Radio) wakeMouth() {
	if r.mouth.finishing {
		r.letGo()
		return
	}
	r.feed()
	r.reports.Sent(r.mouth.Counts())
}

// feed writes the clip up to now, if there is no microphone.
func (r *Radio) feed() {
	m := &r.mouth
	if m.microphone != nil {
		return
	}
	if behind := r.now - m.zero - media.Duration(m.fed); behind > maxCatchUp {
		m.zero += behind - maxCatchUp
	}
	m.level = 0
	for due := media.Samples(r.now - m.zero); m.fed < due; {
		pcm := silence[:min(len(silence), due-m.fed)]
		if m.fed < len(m.clip) {
			pcm = m.clip[m.fed:min(len(m.clip), m.fed+len(pcm))]
			m.level = max(m.level, media.Peak(pcm))
		}
		m.Write(r.now, pcm)
		m.fed += len(pcm)
	}
}
