package event

import (
	"fmt"
	"strings"
	"time"

	"mcptt-ptt/internal/floor"
)

// Burst is the account of one talk burst that was heard.
type Burst struct {
	Talker floor.Party
	Length time.Duration
	// Packets arrived and Lost did not. Of the frames that were missing when
	// their time came, Recovered were rebuilt by FEC and Concealed made up.
	Packets, Lost, Recovered, Concealed int
	Late, Duplicates                    int
	Jitter                              time.Duration
}

func (b Burst) String() string {
	return fmt.Sprintf("heard %s for %.1f s: %s, %d lost, %d recovered, %d concealed, jitter %.1f ms",
		b.Talker.Name(), b.Length.Seconds(), counted(b.Packets, "packet"), b.Lost, b.Recovered, b.Concealed, millis(b.Jitter))
}

func (b Burst) encode(o *object) {
	o.text("event", "burst").talker(b.Talker).seconds("length", b.Length)
	o.count("packets", int64(b.Packets)).count("lost", int64(b.Lost))
	o.count("recovered", int64(b.Recovered)).count("concealed", int64(b.Concealed))
	o.count("late", int64(b.Late)).count("duplicates", int64(b.Duplicates)).seconds("jitter", b.Jitter)
}

// Quality is how well one radio's voice reaches another.
type Quality struct {
	Loss   float64 // 0 to 1
	Jitter time.Duration
}

func (q Quality) String() string {
	return fmt.Sprintf("%.0f%% loss, %.0f ms jitter", 100*q.Loss, millis(q.Jitter))
}

// Peer is one line of the roster.
type Peer struct {
	floor.Party
	LastHeard time.Duration
	// In is how I hear the peer, and Out how it says that it hears me. Each is
	// unset until there has been voice to judge by.
	In, Out   floor.Opt[Quality]
	RoundTrip floor.Opt[time.Duration]
	// Reports is whether the peer sends RTCP reports at all.
	Reports bool
	// OneWay is set if I hear the peer and its reports show that it does not hear me.
	OneWay bool
}

func (p Peer) String() string {
	var parts []string
	if p.In.Set {
		parts = append(parts, "heard with "+p.In.Value.String())
	}
	switch {
	case p.OneWay:
		parts = append(parts, "does not hear you")
	case p.Out.Set:
		parts = append(parts, "hears you with "+p.Out.Value.String())
	case !p.Reports:
		parts = append(parts, "sends no reports")
	}
	if p.RoundTrip.Set {
		parts = append(parts, fmt.Sprintf("round trip %.0f ms", millis(p.RoundTrip.Value)))
	}
	if len(parts) == 0 {
		parts = append(parts, "present")
	}
	return p.Name() + ": " + strings.Join(parts, "; ")
}

func (p Peer) encode(o *object) {
	o.optText("user", string(p.User)).count("ssrc", int64(p.SSRC)).seconds("last_heard", p.LastHeard)
	o.flag("reports", p.Reports).flag("one_way", p.OneWay)
	if p.In.Set {
		o.number("loss_in", p.In.Value.Loss).seconds("jitter_in", p.In.Value.Jitter)
	}
	if p.Out.Set {
		o.number("loss_out", p.Out.Value.Loss).seconds("jitter_out", p.Out.Value.Jitter)
	}
	if p.RoundTrip.Set {
		o.seconds("round_trip", p.RoundTrip.Value)
	}
}

// Summary is a radio's last event: the totals of its time in the call.
type Summary struct {
	BurstsSent, BurstsHeard             int
	Talked, Heard                       time.Duration
	Packets, Lost, Recovered, Concealed int
	// Ignored counts the datagrams that were malformed, or of no use to this call.
	Ignored int
	// Overflows and Underflows count the glitches of microphone and speaker.
	Overflows, Underflows int
	Peers                 []Peer
}

func (s Summary) String() string {
	line := fmt.Sprintf("left: talked %s (%.1f s), heard %s (%.1f s)",
		counted(s.BurstsSent, "burst"), s.Talked.Seconds(), counted(s.BurstsHeard, "burst"), s.Heard.Seconds())
	if s.Packets > 0 {
		line += fmt.Sprintf(", %d of %d packets lost, %d recovered", s.Lost, s.Packets+s.Lost, s.Recovered)
	}
	if s.Ignored > 0 {
		line += ", " + counted(s.Ignored, "datagram") + " ignored"
	}
	if s.Overflows+s.Underflows > 0 {
		line += fmt.Sprintf(", sound card glitches: %d", s.Overflows+s.Underflows)
	}
	return line
}

func (s Summary) encode(o *object) {
	o.text("event", "summary").count("bursts_sent", int64(s.BurstsSent)).seconds("talked", s.Talked)
	o.count("bursts_heard", int64(s.BurstsHeard)).seconds("heard", s.Heard)
	o.count("packets", int64(s.Packets)).count("lost", int64(s.Lost))
	o.count("recovered", int64(s.Recovered)).count("concealed", int64(s.Concealed)).count("ignored", int64(s.Ignored))
	o.count("overflows", int64(s.Overflows)).count("underflows", int64(s.Underflows))
	o.list("peers", len(s.Peers), func(i int) { s.Peers[i].encode(o) })
}

func counted(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}

func millis(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
