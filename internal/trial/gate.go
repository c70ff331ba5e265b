package trial

import (
	"slices"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/media"
	"mcptt-ptt/internal/sidelink/link"
)

// gate is the layer nearest the network. It takes the hellos out, watches the
// external radios before any pretended loss, and keeps the scenario's partitions.
type gate struct {
	datagram.Pass
	trial  *Trial
	packet media.Packet
}

func (g *gate) Receive(now time.Duration, d datagram.Datagram) {
	t := g.trial
	if d.Channel == datagram.Report {
		if h, ok := parseHello(d.Payload); ok {
			if !t.running && !t.over.Set {
				t.meeting.receive(now, h)
				t.learnHosts()
			}
			return
		}
	}
	if t.judging() && len(t.devices) > 0 {
		g.watch(t.since(now), d)
	}
	if from := t.sender(floor.SSRC(link.Source(d))); from < 0 || t.director.Reaches(from, t.opts.Me) {
		g.Up(now, d)
	}
}

func (g *gate) watch(now time.Duration, d datagram.Datagram) {
	t := g.trial
	switch d.Channel {
	case datagram.Voice:
		if media.Parse(d.Payload, &g.packet) == nil {
			t.voice(now, t.recognise(floor.Party{SSRC: floor.SSRC(g.packet.SSRC)}))
		}
	case datagram.Floor:
		messages := floor.Decode(d.Payload).Messages
		for i := range messages {
			m := &messages[i]
			if from := t.recognise(floor.Party{SSRC: m.SSRC, User: m.Sender()}); from != nil {
				from.sent(now, m)
				t.director.Observe(now, from.who, event.Sent{Message: m})
				t.opts.Tell(Note{Kind: Happened, At: now, Text: t.opts.Scenario.Radios[from.who].Name + " sent " + m.String()})
			}
			t.overhear(now, m)
		}
	default:
	}
}

// voiceTap tells the judge of this radio's own voice.
type voiceTap struct {
	datagram.Pass
	trial *Trial
}

func (v *voiceTap) Send(now time.Duration, d datagram.Datagram) {
	if t := v.trial; d.Channel == datagram.Voice && t.judging() {
		t.director.Voice(t.since(now), t.opts.Me)
		t.voice(t.since(now), nil)
	}
	v.Down(now, d)
}

func (t *Trial) learnHosts() {
	for _, h := range t.meeting.hosts {
		if h.heard.Set {
			t.identify(h.who, h.hello.Party)
		}
	}
}

// sender is the index of the radio with an SSRC, or -1.
func (t *Trial) sender(ssrc floor.SSRC) int {
	return slices.IndexFunc(t.parties, func(p floor.Opt[floor.Party]) bool { return p.Set && p.Value.SSRC == ssrc })
}

// device is nil for a radio that is not external.
func (t *Trial) device(who int) *device {
	if i := slices.IndexFunc(t.devices, func(d *device) bool { return d.who == who }); i >= 0 {
		return t.devices[i]
	}
	return nil
}

// recognise finds the external radio that a sender is, if it is one. A radio
// that the scenario gives neither SSRC nor user is the first stranger to send.
func (t *Trial) recognise(p floor.Party) *device {
	who := t.sender(p.SSRC)
	for _, d := range t.devices {
		user := t.parties[d.who].Or(d.settings.Floor.Self).User
		if who < 0 && (d.settings.SSRC.Is(p.SSRC) || p.User == user) {
			who = d.who
		}
	}
	for _, d := range t.devices {
		if who < 0 && !d.pinned && !d.heard {
			who = d.who
		}
	}
	d := t.device(who)
	if d != nil {
		if p.User == "" {
			p.User = t.parties[who].Or(d.settings.Floor.Self).User
		}
		d.heard = true
		t.identify(who, p)
	}
	return d
}

// voice takes an RTP packet from a device, or with nil from anyone else.
func (t *Trial) voice(now time.Duration, from *device) {
	for _, d := range t.devices {
		if d == from {
			d.sentVoice(now)
			t.director.Voice(now, d.who)
		} else {
			d.otherTalks()
		}
	}
	t.showDevices(now)
}

// overhear takes anyone's floor message.
func (t *Trial) overhear(now time.Duration, m *floor.Message) {
	if !t.judging() {
		return
	}
	for _, d := range t.devices {
		if to := m.Addressee(); to != "" && to == t.parties[d.who].Value.User {
			d.answered(now, m)
		}
	}
	t.showDevices(now)
}

func (t *Trial) showDevices(now time.Duration) {
	for _, d := range t.devices {
		t.director.Appear(now, d.who, d.states)
	}
}
