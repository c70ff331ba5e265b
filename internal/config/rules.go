package config

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"time"

	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/media"
)

// derive fills in what follows from other settings, unless it was given.
func (s *Settings) derive() {
	unset := func(name, because string) bool {
		source := &s.sources[mustFind(name).index]
		if source.Origin != FromDefault {
			return false
		}
		*source = Source{Derived, because}
		return true
	}
	f := &s.Floor
	// TS 24.380 clause 11.1.2 ties these three to the sidelink period.
	if period := s.Link.Period; period > 0 {
		if unset("T201", "the link's period") {
			f.T201 = period
		}
		if unset("T204", "twice the link's period") {
			f.T204 = 2 * period
		}
		if unset("T205", "twice the link's period") {
			f.T205 = 2 * period
		}
	}
	// In short frames the FEC copy takes more of the bits.
	if s.Frame < media.DefaultFrame && unset("bitrate", "a frame under 20ms") {
		s.Bitrate = media.DefaultBitrate * 5 / 4
	}
	f.Self.User = s.asMember(f.Self.User)
	for _, m := range s.Members {
		if !m.Priority.Set {
			continue
		}
		if f.MemberPriority == nil {
			f.MemberPriority = map[floor.UserID]floor.Priority{}
		}
		f.MemberPriority[m.User] = m.Priority.Value
		if m.User == f.Self.User && unset("priority", "this member's, at "+m.source.Where) {
			f.Claim.Priority = min(m.Priority.Value, f.MaxPriority)
		}
	}
}

// strongestOf is the source to look at when settings disagree: the one that was
// most deliberately chosen.
func (s *Settings) strongestOf(names ...string) Source {
	var best Source
	for _, name := range names {
		source := s.SourceOf(name)
		if source.Origin == Derived && name != "priority" {
			source = s.SourceOf("link")
		}
		if source.Origin > best.Origin {
			best = source
		}
	}
	return best
}

// times stays below overflow: a counter is at most 255, a timer at most a year.
func times(timer time.Duration, counter int) time.Duration { return timer * time.Duration(counter) }

// check refuses settings that cannot go together.
func (s *Settings) check() error {
	if all := times(s.Floor.T100, s.Floor.C100); all >= floor.RetryLimit {
		return s.strongestOf("T100", "C100").blame(fmt.Errorf(
			"T100 x C100 is %v, but the retries of Floor Release must end within %v: lower T100 or C100", all, floor.RetryLimit))
	}
	if voice := s.Server.Port(); s.OnNetwork() && (s.FloorPort == voice || s.FloorPort == voice+1) {
		return s.SourceOf("floor-port").blame(fmt.Errorf("floor port %d is taken by the server's voice and reports: choose another", s.FloorPort))
	}
	taken := map[netip.AddrPort]floor.UserID{}
	for _, m := range s.Members {
		if other, ok := taken[m.Address]; ok && m.Address.IsValid() {
			return m.source.blame(fmt.Errorf("%v and %v are both at %v: give each member ports of its own", other, m.User, m.Address))
		}
		taken[m.Address] = m.User
	}
	return s.checkFiles()
}

// checkFiles keeps one output from being written over an input or another output.
func (s *Settings) checkFiles() error {
	files := []struct {
		name, path string
		written    bool
	}{
		{"key-file", s.KeyFile, false}, {"script", s.Script, false}, {"input", s.Input, false},
		{"output", s.Output, true}, {"events", s.Events, true}, {"pcap", s.Pcap, true},
	}
	if s.Events == "-" && s.Pcap == "-" {
		return s.strongestOf("events", "pcap").blame(errors.New("events and pcap both go to standard output: give one a file"))
	}
	for i, f := range files {
		if !f.written || !namesFile(f.name, f.path) || f.path == os.DevNull {
			continue
		}
		for _, other := range files[:i] {
			if namesFile(other.name, other.path) && filepath.Clean(other.path) == filepath.Clean(f.path) {
				return s.strongestOf(f.name, other.name).blame(fmt.Errorf("%s and %s name the same file, %s: give each its own", other.name, f.name, f.path))
			}
		}
	}
	return nil
}

// namesFile tells a path from the other things that a setting with Form.File
// can hold.
func namesFile(name, value string) bool {
	if name == "input" || name == "output" {
		return strings.EqualFold(filepath.Ext(value), ".wav")
	}
	return value != "" && value != "-" && !strings.EqualFold(value, "none")
}

// advise warns of what the standard says should not be (TS 24.380 clause 11.1),
// and of what cannot do what its user meant.
func (s *Settings) advise() {
	f := &s.Floor
	if handover := times(f.T205, f.C205) + f.T233; handover >= f.T203 {
		s.warn(s.strongestOf("T205", "C205", "T233", "T203"),
			"T205 x C205 + T233 (%v) should be below T203 (%v), or listeners give up on a handover in progress: raise T203, or lower T233", handover, f.T203)
	}
	if f.T230 <= f.T203 {
		s.warn(s.strongestOf("T230", "T203"), "T230 (%v) should be above T203 (%v), or a pause ends the call: raise T230", f.T230, f.T203)
	}
	if wait := times(f.T201, f.C201); wait <= s.Frame {
		s.warn(s.strongestOf("T201", "C201", "frame"),
			"T201 x C201 (%v) should be above the frame (%v), or a radio may take the floor between two packets of a talker: raise T201 or C201", wait, s.Frame)
	}
	if all := times(f.T101, f.C101); all >= floor.RetryLimit {
		s.warn(s.strongestOf("T101", "C101"),
			"T101 x C101 is %v, but the retries of Floor Request should end within %v: lower T101 or C101", all, floor.RetryLimit)
	}
	if f.T132 >= s.Serving.T1 {
		s.warn(s.strongestOf("T132", "server-T1"),
			"T132 (%v) should be below the server's T1 (%v), or a grant lapses before it is accepted: lower T132", f.T132, s.Serving.T1)
	}
	if limit := f.Cap(f.Self.User, f.Claim.Priority); limit < f.Claim.Priority {
		why := "priority-hierarchy"
		if limit < f.MaxPriority {
			why = "this member's priority"
		}
		s.warn(s.SourceOf("priority"), "priority %d is above %s, so requests carry %d", f.Claim.Priority, why, limit)
	}
}
