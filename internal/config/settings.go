// Package config decides the settings of a run. One table (table.go) names each
// setting once, and so serves flags, MCPTT_* variables, TOML files, the
// standard's XML documents and a scenario's set lines alike.
//
// A Builder collects values with their sources, in any order. Finish picks the
// strongest for each setting, derives the rest and checks the whole. Every
// error names the source of the value at fault.
package config

import (
	"net/netip"
	"time"

	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/media"
	"mcptt-ptt/internal/sidelink"
	"mcptt-ptt/internal/sidelink/link"
)

// Settings are the values in force.
type Settings struct {
	// Group has no valid Addr if none was chosen.
	Group sidelink.Group
	// Iface is empty for the most plausible interface.
	Iface string
	TTL   int
	// Floor lacks only Self.SSRC, which is random unless SSRC is set.
	Floor floor.Settings
	SSRC  floor.Opt[floor.SSRC]

	// Input and Output are empty for the default device.
	Input, Output string
	Tones         bool
	Volume        int // percent
	Keys          KeyMode
	Frame         time.Duration
	Bitrate       int // bit/s
	PayloadType   uint8
	ReleaseTail   time.Duration

	Link    link.Spec
	KeyFile string

	// Server is valid in on-network mode only.
	Server netip.AddrPort
	// FloorPort is the floor control port at a server, or 0 for two above its
	// voice port. Group.FloorPort already takes it into account.
	FloorPort uint16
	// LocalPort is the first of this radio's ports on-network, or 0 for any.
	LocalPort uint16
	Serving   Serving
	// Members are in the order in which they were first named.
	Members []Member

	Script, Events, Pcap, Record string
	// Duration is 0 for no limit.
	Duration time.Duration
	Verbose  bool

	// Warnings are for the user to see once, at the start.
	Warnings []string

	group   string   // as it was given
	sources []Source // by place in the table
}

// Serving holds the settings of the floor control server (TS 24.380 clauses
// 11.1.3 and 11.2.3). Its queueing and priority hierarchy are those of Floor.
type Serving struct {
	Listen                          netip.AddrPort
	T1, T2, T3, T4, T7, T8, T9, T20 time.Duration
	C7, C20                         int
	// Ack asks participants to acknowledge the server's messages.
	Ack bool
	// Open lets in those who are not among the Members.
	Open          bool
	MaxMembers    int
	MemberTimeout time.Duration
}

// Member is a user whom the configuration lists.
type Member struct {
	User floor.UserID
	// Address is the member's voice port, if a server is told it beforehand.
	Address netip.AddrPort
	// Priority is the most that the member may ask for. It is also in
	// Floor.MemberPriority.
	Priority    floor.Opt[floor.Priority]
	ReceiveOnly bool

	source Source
}

// KeyMode is how the talk key works.
type KeyMode uint8

// The key modes.
const (
	KeysAuto   KeyMode = iota // hold if the terminal reports releases, else toggle
	KeysHold                  // hold to talk
	KeysToggle                // press to start, press to stop
)

var keyModeNames = []string{"auto", "hold", "toggle"}

func (k KeyMode) String() string { return keyModeNames[k] }

// Default gives the settings of a run with no configuration at all.
func Default() Settings {
	const second = time.Second
	s := Settings{
		TTL:         1,
		Floor:       floor.DefaultSettings(),
		Tones:       true,
		Volume:      100,
		Frame:       media.DefaultFrame,
		Bitrate:     media.DefaultBitrate,
		PayloadType: 96,
		ReleaseTail: 200 * time.Millisecond,
		Serving: Serving{
			Listen: netip.AddrPortFrom(loopback, sidelink.DefaultPort),
			T1:     4 * second, T2: 30 * second, T3: 3 * second, T4: 30 * second,
			T7: second, T8: second, T9: 5 * second, T20: second,
			C7: 10, C20: 3,
			Open: true, MaxMembers: 256, MemberTimeout: 60 * second,
		},
		sources: make([]Source, len(table)),
	}
	s.Floor.Self.User = defaultUser()
	return s
}

// OnNetwork reports whether the radio is to use a server.
func (s *Settings) OnNetwork() bool { return s.Server.IsValid() }

// SourceOf tells where the value of a setting in the table came from.
func (s *Settings) SourceOf(name string) Source { return s.sources[mustFind(name).index] }
