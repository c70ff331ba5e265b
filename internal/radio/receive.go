package radio

import (
	"errors"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/media"
)

var errFlood = errors.New("too many new senders at once")

// Receive takes a datagram from the network.
func (r *Radio) Receive(now time.Duration, d datagram.Datagram) {
	if !r.at(now) || r.cut {
		return
	}
	var err error
	switch d.Channel {
	case datagram.Voice:
		err = r.receiveVoice(d.Payload)
	case datagram.Report:
		err = r.reports.Receive(now, d.Payload)
		if r.mouth.open {
			r.mouth.SetLoss(r.reports.ReportedLoss())
		}
	case datagram.Floor:
		decoded := floor.Decode(d.Payload)
		err = decoded.Err()
		for i := range decoded.Messages {
			if !r.receiveMessage(&decoded.Messages[i]) {
				err = errFlood
			}
		}
	}
	if err != nil {
		r.ignore(d, err)
	}
}

func (r *Radio) receiveVoice(payload []byte) error {
	p := &r.packet
	if err := media.Parse(payload, p); err != nil {
		return err
	}
	ssrc := floor.SSRC(p.SSRC)
	if ssrc == r.floor.VoiceSSRC {
		return nil
	}
	if !r.believesVoice(p) {
		r.totals.Ignored++
		return nil
	}
	r.reports.Heard(r.now, p)
	if r.step(floor.Input{Kind: floor.Media, SSRC: ssrc}) {
		r.play(p)
	}
	return nil
}

// believesVoice keeps a stray packet from stopping a burst: while somebody has
// the floor, RTP from a stranger counts only from its second packet on.
func (r *Radio) believesVoice(p *media.Packet) bool {
	ssrc := floor.SSRC(p.SSRC)
	if r.floor.Talker.Set && r.floor.Talker.Value.SSRC == ssrc {
		return true
	}
	free := !r.floor.Talker.Set && r.floor.State != floor.HasPermission
	return free && p.PayloadType == r.cfg.PayloadType || r.gate.stream(ssrc, p.SequenceNumber)
}

// receiveMessage reports false if the message was dropped as part of a flood.
func (r *Radio) receiveMessage(m *floor.Message) bool {
	sender := m.Sender()
	if m.SSRC == r.self.SSRC && (sender == "" || !r.collide(sender)) {
		return true
	}
	known := r.gate.sender(m.SSRC) || r.floor.Talker.Set && r.floor.Talker.Value.SSRC == m.SSRC
	if !known && !r.gate.newcomers.take(r.now) {
		return false
	}
	if sender != "" {
		r.reports.Seen(r.now, uint32(m.SSRC), string(sender))
	}
	if sender == r.self.User && r.mayWarn(twinWarning) {
		r.warn("another radio also calls itself %v: give each its own --user", sender)
	}

	if r.gate.quiet = !r.gate.log.take(r.now); !r.gate.quiet {
		r.emit(event.Received{Message: m, From: r.origin(m)})
	} else if r.mayWarn(logWarning) {
		r.warn("floor messages come too fast to list: they are still handled, and --pcap keeps them all")
	}
	// One word from a stranger does not make a second talker. Its voice will.
	if known || r.floor.State != floor.HasPermission || m.Type != floor.Taken && m.Type != floor.Granted {
		r.step(floor.Input{Kind: floor.Receive, Message: m})
	}
	r.gate.quiet = false
	return true
}

func (r *Radio) origin(m *floor.Message) floor.Party {
	if r.cfg.OnNetwork {
		return floor.Party{SSRC: m.SSRC, User: "server"}
	}
	return r.named(floor.Party{SSRC: m.SSRC, User: m.Sender()})
}

// collide deals with another user who has this radio's SSRC (H13), and reports
// whether the radio has moved to a new one.
func (r *Radio) collide(other floor.UserID) bool {
	// This may be the radio's own message come round a loop, which no new SSRC would cure.
	if other == r.self.User {
		if !r.cfg.OnNetwork && r.mayWarn(collisionWarning) {
			r.warn("messages with this radio's own ID and SSRC arrive, and are ignored: give each radio its own --user and --ssrc, or look for a loop in the network")
		}
		return false
	}
	if r.cfg.Floor.Strict {
		if r.mayWarn(collisionWarning) {
			r.warn("%v has this radio's SSRC, %v, and cannot be heard: start again with another --ssrc", other, r.self.SSRC)
		}
		return false
	}
	old := r.self.SSRC
	// The ID is mixed in because two radios with one SSRC may well have one seed.
	next := r.chance.Uint32()
	for _, b := range []byte(r.self.User) {
		next = next*31 + uint32(b)
	}
	r.self.SSRC = floor.SSRC(next)
	r.warn("%v also has SSRC %v: this radio is now %v", other, old, r.self.SSRC)
	r.step(floor.Input{Kind: floor.SetSSRC, SSRC: r.self.SSRC})
	return true
}
