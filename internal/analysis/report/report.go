// Package report is the outcome of an analysis as plain data. Its JSON form is
// what `analyze --json` prints. All text in it is safe for a terminal.
package report

import (
	"encoding/json"
	"net/netip"
	"time"
)

// Target is the access time of TS 22.179 clause 6.15, which 95 % of requests
// are to meet.
const Target = Millis(300 * time.Millisecond)

// Verdict is the outcome in one word.
type Verdict uint8

// The verdicts, from best to worst.
const (
	NoTraffic Verdict = iota
	Pass
	Protected // some group could not be read, and no other has a violation
	Fail
)

// MarshalText implements encoding.TextMarshaler.
func (v Verdict) MarshalText() ([]byte, error) {
	return []byte([...]string{"no-traffic", "pass", "protected", "violation"}[v]), nil
}

// Report is the analysis of one capture. Times in it count from Start.
type Report struct {
	Verdict Verdict `json:"verdict"`
	// Violations and CouldBeLoss count occurrences.
	Violations  int       `json:"violations"`
	CouldBeLoss int       `json:"could_be_loss"`
	Source      string    `json:"source"`
	Start       time.Time `json:"start,omitzero"`
	Length      Seconds   `json:"length"`
	Frames      int       `json:"frames"`
	// Settings are the timers and counters that the rules were given.
	Settings []Setting `json:"settings"`
	// Notes are about the capture, not about any radio.
	Notes  []string `json:"notes"`
	Groups []*Group `json:"groups,omitzero"`
}

// Setting is one value as --set would take it.
type Setting struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Mode is the kind of floor control in a group.
type Mode uint8

// The modes.
const (
	OffNetwork Mode = iota
	OnNetwork       // any unicast call
)

func (m Mode) String() string { return [...]string{"off-network", "on-network"}[m] }

// MarshalText implements encoding.TextMarshaler.
func (m Mode) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// Group is one call.
type Group struct {
	// Address is the group's, or the server's. A port that was not seen is 0.
	Address   netip.Addr `json:"address"`
	VoicePort uint16     `json:"voice_port"`
	FloorPort uint16     `json:"floor_port"`
	Mode      Mode       `json:"mode"`
	// Opened and Sealed count the protected packets that could and could not be
	// read, and Protection says what that means.
	Opened     int    `json:"protected_read,omitempty"`
	Sealed     int    `json:"protected_unread,omitempty"`
	Protection string `json:"protection,omitempty"`

	Messages   int     `json:"messages"`
	BurstCount int     `json:"burst_count"`
	Packets    int     `json:"packets"`
	Lost       int     `json:"lost"`
	Access     Summary `json:"access_time"`
	Wait       Summary `json:"queue_wait"`

	Radios     []*Radio     `json:"radios,omitzero"`
	Findings   []*Finding   `json:"findings,omitzero"`
	DoubleTalk []DoubleTalk `json:"double_talk,omitzero"`
	Bursts     []Burst      `json:"bursts,omitzero"`
	Waits      []Wait       `json:"waits,omitzero"`
	Loss       Loss         `json:"loss_over_time"`
	Ladder     []Step       `json:"ladder,omitzero"`
}

// Unreadable reports whether the group is protected by a key that is not at hand.
func (g *Group) Unreadable() bool { return g.Sealed > 0 && g.Opened == 0 && g.Messages == 0 }

// Title is the group as --group or --server would take it.
func (g *Group) Title() string {
	if g.VoicePort == 0 {
		return g.Address.String()
	}
	return netip.AddrPortFrom(g.Address, g.VoicePort).String()
}

// Radio is one SSRC in a group.
type Radio struct {
	// Name is unique in the group.
	Name    string     `json:"name"`
	User    string     `json:"user,omitempty"`
	SSRC    uint32     `json:"ssrc"`
	Address netip.Addr `json:"address"`
	Server  bool       `json:"server,omitempty"`
	// Index is the place in Group.Radios.
	Index int `json:"-"`

	Messages int     `json:"messages"`
	Bursts   int     `json:"bursts"`
	Talk     Seconds `json:"talk_time"`
	Packets  int     `json:"packets"`
	Lost     int     `json:"lost"`
	Denied   int     `json:"denied"`
	Access   Summary `json:"access_time"`
	Wait     Summary `json:"queue_wait"`
	// T201 and C201 are what the radio appears to use; 0 if that cannot be told.
	T201 Millis `json:"apparent_t201_ms,omitempty"`
	C201 int    `json:"apparent_c201,omitempty"`
}

// Ref points to a Radio, whose name may be learnt later. In JSON it is the name.
type Ref struct{ *Radio }

// MarshalJSON implements json.Marshaler.
func (r Ref) MarshalJSON() ([]byte, error) { return json.Marshal(r.Name) }

// Place is where in the capture something was seen.
type Place struct {
	Time  Seconds `json:"time"`
	Frame int     `json:"frame"`
}

// At is the time as a Duration.
func (p Place) At() time.Duration { return time.Duration(p.Time) }

// Burst is one turn at talking. The bursts are the floor's timeline.
type Burst struct {
	Place
	Radio Ref `json:"radio"`
	// End is the arrival of the last packet, and Length that of the voice.
	End        Seconds `json:"end"`
	Length     Seconds `json:"length"`
	Packets    int     `json:"packets"`
	Lost       int     `json:"lost"`
	Duplicates int     `json:"duplicates"`
	// Jitter is that of RFC 3550. It needs ClockRate, which is 0 if unknown.
	Jitter    Millis `json:"jitter_ms"`
	ClockRate int    `json:"clock_rate"`
	CallType  string `json:"call_type,omitempty"`
	// Began and Ended name the floor messages on either side, if they were seen.
	Began string `json:"began,omitempty"`
	Ended string `json:"ended,omitempty"`
	Audio string `json:"audio,omitempty"`
}

// Outcome is how a request ended.
type Outcome uint8

// The outcomes.
const (
	Won Outcome = iota
	Denied
	Withdrawn
	Unknown
)

func (o Outcome) String() string { return [...]string{"won", "denied", "withdrawn", "unknown"}[o] }

// MarshalText implements encoding.TextMarshaler.
func (o Outcome) MarshalText() ([]byte, error) { return []byte(o.String()), nil }

// Wait runs from a radio's first Floor Request to the outcome.
type Wait struct {
	Place
	Radio   Ref     `json:"radio"`
	End     Seconds `json:"end"`
	Queued  bool    `json:"queued"`
	Outcome Outcome `json:"outcome"`
}

// DoubleTalk is a time in which two radios sent voice.
type DoubleTalk struct {
	Place
	Length Seconds `json:"length"`
	Radios [2]Ref  `json:"radios"`
}

// StepKind says what a Step of the ladder shows.
type StepKind uint8

// The kinds of step.
const (
	Message StepKind = iota
	VoiceBegins
	VoiceEnds
	Unreadable
)

func (k StepKind) String() string {
	return [...]string{"message", "voice-begins", "voice-ends", "unreadable"}[k]
}

// MarshalText implements encoding.TextMarshaler.
func (k StepKind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// Step is one row of the message ladder.
type Step struct {
	Place
	Kind StepKind `json:"kind"`
	From Ref      `json:"from"`
	// To is whom the message concerns, if that is one known radio.
	To   Ref    `json:"to,omitzero"`
	Text string `json:"text"`
}
