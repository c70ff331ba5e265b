package radio

import (
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/media"
)

func (r *Radio) openReports() {
	r.reports = media.NewSession(media.SessionConfig{
		SSRC: uint32(r.floor.VoiceSSRC), CNAME: string(r.self.User), Seed: r.chance.Uint64(),
		Epoch: r.cfg.Epoch, Start: r.now, ClockRate: r.cfg.Codec.ClockRate(),
		Send: func(packet []byte) { r.send(datagram.Report, packet) },
	})
}

// wakeReports also calls out each peer that has stopped hearing this radio.
func (r *Radio) wakeReports() {
	r.reports.Wake(r.now)
	var oneWay map[floor.SSRC]bool
	for _, p := range r.Roster(r.now) {
		if !p.OneWay {
			continue
		}
		if oneWay == nil {
			oneWay = map[floor.SSRC]bool{}
		}
		if oneWay[p.SSRC] = r.oneWay[p.SSRC]; !oneWay[p.SSRC] && r.mayWarn(oneWayWarning) {
			oneWay[p.SSRC] = true
			r.warn("one-way link: you hear %s, who does not hear you; check the firewall there and the interface here", p.Name())
		}
	}
	r.oneWay = oneWay
}

// Roster lists the other radios, in the order in which they were first heard.
func (r *Radio) Roster(now time.Duration) []event.Peer { return peers(r.reports.Members(now)) }

func peers(members []media.Member) []event.Peer {
	peers := make([]event.Peer, len(members))
	for i, m := range members {
		peers[i] = event.Peer{
			Party:     floor.Party{SSRC: floor.SSRC(m.SSRC), User: floor.UserID(m.Name)},
			LastHeard: m.LastHeard, In: quality(m.Inbound), Out: quality(m.Outbound),
			RoundTrip: floor.Opt[time.Duration]{Value: m.RoundTrip, Set: m.RoundTrip > 0},
			Reports:   m.Reports, OneWay: m.Hearing == media.OneWay,
		}
	}
	return peers
}

func quality(q media.Reception) floor.Opt[event.Quality] {
	return floor.Opt[event.Quality]{Value: event.Quality{Loss: q.Loss, Jitter: q.Jitter}, Set: q.Known}
}

// party finds the ID that goes with an SSRC, if anything has told it (H8).
func (r *Radio) party(ssrc floor.SSRC) floor.Party {
	for _, p := range [...]floor.Party{r.ear.talker, r.ear.last} {
		if p.SSRC == ssrc && p.User != "" {
			return p
		}
	}
	return floor.Party{SSRC: ssrc, User: floor.UserID(r.reports.Name(uint32(ssrc)))}
}

func (r *Radio) named(p floor.Party) floor.Party {
	if p.User == "" {
		return r.party(p.SSRC)
	}
	return p
}
