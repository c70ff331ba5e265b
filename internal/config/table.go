package config

import (
	"math"
	"net/netip"
	"slices"
	"strings"
	"time"

	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/sidelink/link"
)

// Setting is one row of the table.
type Setting struct {
	// Name is the flag and the key; the variable is MCPTT_ and the name in
	// capitals, with _ for -.
	Name    string
	Section string
	Help    string
	Form

	index int
	set   func(*Settings, string) error
	get   func(*Settings) string
}

// Value is the setting's value in s, with its unit, as it could be given.
func (d *Setting) Value(s *Settings) string { return d.get(s) }

// All lists the settings, section by section.
func All() []*Setting { return slices.Clone(table) }

// Find gives the setting of that name, or nil.
func Find(name string) *Setting { return byName[fold(name)] }

func mustFind(name string) *Setting {
	d := Find(name)
	if d == nil {
		panic("config: no setting is named " + name)
	}
	return d
}

func row[T any](name string, at func(*Settings) *T, form syntax[T], help string) *Setting {
	return &Setting{
		Name: name, Help: help, Form: form.Form,
		get: func(s *Settings) string { return form.format(*at(s)) },
		set: func(s *Settings, value string) (err error) {
			*at(s), err = form.parse(value)
			return err
		},
	}
}

func section(title string, rows ...*Setting) []*Setting {
	for _, d := range rows {
		d.Section = title
	}
	return rows
}

var (
	timer   = span(time.Millisecond, longest)
	counter = whole[int](1, math.MaxUint8)
	level   = whole[floor.Priority](0, math.MaxUint8)
	user    = syntax[floor.UserID]{Form{Placeholder: "ID"}, ParseUser, func(u floor.UserID) string { return string(u) }}
	ssrc    = syntax[floor.SSRC]{Form{Placeholder: "N"}, whole[floor.SSRC](0, math.MaxUint32).parse, floor.SSRC.String}
	model   = syntax[link.Spec]{Form{Placeholder: "SPEC", Examples: link.Profiles()}, link.Parse, link.Spec.String}
	device  = worded("default", file("X")).like("default", "none")
)

var table = slices.Concat(
	section("Group and user",
		row("group", func(s *Settings) *string { return &s.group }, words("GROUP"),
			"a group's name, or a multicast ADDR[:PORT]"),
		row("user", func(s *Settings) *floor.UserID { return &s.Floor.Self.User }, user,
			"your MCPTT ID: a name or a URI"),
		row("priority", func(s *Settings) *floor.Priority { return &s.Floor.Claim.Priority }, level,
			"floor priority from 0 to 255; higher wins"),
		row("call-type", func(s *Settings) *floor.CallType { return &s.Floor.Claim.CallType }, oneOf[floor.CallType]("TYPE", floor.CallTypeNames()),
			"normal, broadcast, system, imminent-peril or emergency"),
		row("key-file", func(s *Settings) *string { return &s.KeyFile }, worded("none", file("FILE")),
			"the key of a protected group, from keygen"),
	),
	section("Network",
		row("iface", func(s *Settings) *string { return &s.Iface }, worded("auto", words("NAME")),
			"network interface"),
		row("ttl", func(s *Settings) *int { return &s.TTL }, whole[int](0, math.MaxUint8),
			"multicast hops: 0 stays on this host, 1 on this network"),
		row("floor-port", func(s *Settings) *uint16 { return &s.FloorPort }, worded("auto", whole[uint16](1, math.MaxUint16)),
			"floor control port, if not two above the voice port"),
		row("ssrc", func(s *Settings) *floor.Opt[floor.SSRC] { return &s.SSRC }, optional("random", ssrc),
			"fix the SSRC, for a test"),
		row("link", func(s *Settings) *link.Spec { return &s.Link }, model,
			"link model, such as sidelink,period=80ms,loss=10%"),
		row("server", func(s *Settings) *netip.AddrPort { return &s.Server }, worded("none", endpoint(false)),
			"work on-network, through this floor control server"),
		row("local-port", func(s *Settings) *uint16 { return &s.LocalPort }, worded("auto", whole[uint16](0, lastPort)),
			"on-network, the first of this radio's three ports"),
	),
	section("Voice",
		row("input", func(s *Settings) *string { return &s.Input }, device,
			"microphone: its name or number, a .wav file, or none"),
		row("output", func(s *Settings) *string { return &s.Output }, device,
			"speaker: its name or number, a .wav file, or none"),
		row("volume", func(s *Settings) *int { return &s.Volume }, withUnit(whole[int](0, 200), unit{"%", 1}),
			"speaker volume in percent"),
		row("tones", func(s *Settings) *bool { return &s.Tones }, boolean,
			"sound a tone for talk now, denied, queued and so on"),
		row("keys", func(s *Settings) *KeyMode { return &s.Keys }, oneOf[KeyMode]("MODE", keyModeNames),
			"how Space works: auto, hold or toggle"),
		row("frame", func(s *Settings) *time.Duration { return &s.Frame }, frame,
			"length of an Opus frame"),
		row("bitrate", func(s *Settings) *int { return &s.Bitrate },
			withUnit(whole[int](6000, 510000), unit{" bit/s", 1}, unit{"kbit/s", 1000}, unit{"kbps", 1000}, unit{"k", 1000}).like("16k", "24k", "32k"),
			"Opus bitrate, such as 24000 or 24k"),
		row("payload-type", func(s *Settings) *uint8 { return &s.PayloadType }, payloadType,
			"RTP payload type"),
		row("release-tail", func(s *Settings) *time.Duration { return &s.ReleaseTail }, span(0, time.Second),
			"most time to finish a word after release"),
	),
	section("Run",
		row("script", func(s *Settings) *string { return &s.Script }, worded("none", file("FILE")),
			"take commands from a file or - in place of the screen"),
		row("events", func(s *Settings) *string { return &s.Events }, worded("none", stream()),
			"write events as JSON Lines to a file or -"),
		row("pcap", func(s *Settings) *string { return &s.Pcap }, worded("none", stream()),
			"capture everything sent and received"),
		row("record", func(s *Settings) *string { return &s.Record }, worded("none", file("DIR")),
			"keep each talk burst as a WAV file in this folder"),
		row("duration", func(s *Settings) *time.Duration { return &s.Duration }, worded("none", span(0, longest)),
			"leave after this time"),
		row("verbose", func(s *Settings) *bool { return &s.Verbose }, boolean,
			"show what the sound libraries print"),
	),
	section("Floor control",
		row("queueing", func(s *Settings) *bool { return &s.Floor.Queueing }, boolean,
			"queue requests while the floor is taken"),
		row("queue-capacity", func(s *Settings) *int { return &s.Floor.QueueCapacity }, whole[int](1, int64(floor.LastPosition)),
			"most requests in the queue"),
		row("priority-hierarchy", func(s *Settings) *floor.Priority { return &s.Floor.MaxPriority }, level,
			"highest priority that is asked for or honoured"),
		row("strict", func(s *Settings) *bool { return &s.Floor.Strict }, boolean,
			"follow the standard's state tables, with no repairs"),
	),
	section("Off-network timers and counters",
		row("T201", func(s *Settings) *time.Duration { return &s.Floor.T201 }, timer, "repeat Floor Request"),
		row("T203", func(s *Settings) *time.Duration { return &s.Floor.T203 }, span(time.Millisecond, floor.MaxT203), "end of RTP media"),
		row("T204", func(s *Settings) *time.Duration { return &s.Floor.T204 }, timer, "repeat Floor Queue Position Request"),
		row("T205", func(s *Settings) *time.Duration { return &s.Floor.T205 }, timer, "repeat Floor Granted"),
		row("T206", func(s *Settings) *time.Duration { return &s.Floor.T206 }, timer, "talk time before the warning"),
		row("T207", func(s *Settings) *time.Duration { return &s.Floor.T207 }, timer, "talk time after the warning"),
		row("T230", func(s *Settings) *time.Duration { return &s.Floor.T230 }, timer, "inactivity"),
		row("T233", func(s *Settings) *time.Duration { return &s.Floor.T233 }, span(time.Millisecond, floor.MaxT233), "time to accept a grant from the queue"),
		row("C201", func(s *Settings) *int { return &s.Floor.C201 }, counter, "Floor Requests sent in all"),
		row("C204", func(s *Settings) *int { return &s.Floor.C204 }, counter, "Floor Queue Position Requests sent in all"),
		row("C205", func(s *Settings) *int { return &s.Floor.C205 }, counter, "Floor Granted messages sent in all"),
	),
	section("On-network timers and counters",
		row("T100", func(s *Settings) *time.Duration { return &s.Floor.T100 }, timer, "repeat Floor Release"),
		row("T101", func(s *Settings) *time.Duration { return &s.Floor.T101 }, timer, "repeat Floor Request"),
		row("T103", func(s *Settings) *time.Duration { return &s.Floor.T103 }, timer, "end of RTP media"),
		row("T104", func(s *Settings) *time.Duration { return &s.Floor.T104 }, timer, "repeat Floor Queue Position Request"),
		row("T132", func(s *Settings) *time.Duration { return &s.Floor.T132 }, timer, "time to accept a grant from the queue"),
		row("T12", func(s *Settings) *time.Duration { return &s.Floor.T12 }, span(0, longest), "retry-after, following a Floor Revoke; 0s is off"),
		row("C100", func(s *Settings) *int { return &s.Floor.C100 }, counter, "Floor Releases sent in all"),
		row("C101", func(s *Settings) *int { return &s.Floor.C101 }, counter, "Floor Requests sent in all"),
		row("C104", func(s *Settings) *int { return &s.Floor.C104 }, counter, "Floor Queue Position Requests sent in all"),
	),
	section("Server",
		row("listen", func(s *Settings) *netip.AddrPort { return &s.Serving.Listen }, endpoint(true),
			"address and first of the server's three ports"),
		row("ack", func(s *Settings) *bool { return &s.Serving.Ack }, boolean,
			"ask for a Floor Ack to the server's messages"),
		row("open", func(s *Settings) *bool { return &s.Serving.Open }, boolean,
			"let radios join that the configuration does not list"),
		row("max-members", func(s *Settings) *int { return &s.Serving.MaxMembers }, whole[int](1, maxMembers),
			"most members at one time"),
		row("member-timeout", func(s *Settings) *time.Duration { return &s.Serving.MemberTimeout }, span(time.Second, longest),
			"forget a member who is silent for this long"),
		row("server-T1", func(s *Settings) *time.Duration { return &s.Serving.T1 }, span(time.Millisecond, 6*time.Second), "end of RTP media"),
		row("server-T2", func(s *Settings) *time.Duration { return &s.Serving.T2 }, span(time.Millisecond, math.MaxUint16*time.Second), "longest talk burst"),
		row("server-T3", func(s *Settings) *time.Duration { return &s.Serving.T3 }, timer, "grace after a Floor Revoke"),
		row("server-T4", func(s *Settings) *time.Duration { return &s.Serving.T4 }, timer, "inactivity"),
		row("server-T7", func(s *Settings) *time.Duration { return &s.Serving.T7 }, timer, "repeat Floor Idle"),
		row("server-T8", func(s *Settings) *time.Duration { return &s.Serving.T8 }, timer, "repeat Floor Revoke"),
		row("server-T9", func(s *Settings) *time.Duration { return &s.Serving.T9 }, span(0, 30*time.Second), "retry-after, for one who talked too long; 0s is off"),
		row("server-T20", func(s *Settings) *time.Duration { return &s.Serving.T20 }, timer, "repeat Floor Granted"),
		row("server-C7", func(s *Settings) *int { return &s.Serving.C7 }, counter, "Floor Idle messages sent in all"),
		row("server-C20", func(s *Settings) *int { return &s.Serving.C20 }, counter, "Floor Granted messages sent in all"),
	),
)

var byName, names = indexTable()

func indexTable() (byName map[string]*Setting, names []string) {
	byName = make(map[string]*Setting, len(table))
	for i, d := range table {
		d.index, byName[fold(d.Name)] = i, d
		names = append(names, d.Name)
	}
	return byName, names
}

// TimerOrCounter reports whether the setting has one of the standard's numbered
// names, such as T201. Those have no flag of their own.
func (d *Setting) TimerOrCounter() bool { return strings.ContainsAny(d.Name, "0123456789") }
