package config

import (
	"fmt"
	"hash/crc32"
	"strings"

	"mcptt-ptt/internal/floor"
)

const maxTwins = 99

// AvoidTwin numbers an ID that the user did not choose, as in sip:ann-2@laptop,
// if another of their radios on this host has it in the same call. Floor control
// tells users apart by ID, so twins would take each other's place in the queue.
// A process calls it once.
func (s *Settings) AvoidTwin() {
	name, host, _ := strings.Cut(string(s.Floor.Self.User), "@")
	for n, id := 1, s.Floor.Self.User; n <= maxTwins; n++ {
		if n > 1 {
			id = floor.UserID(fmt.Sprintf("%s-%d@%s", name, n, host))
		}
		if !takenElsewhere(crc32.ChecksumIEEE(fmt.Append(nil, id, s.Group.Addr, s.Group.Port, s.Server))) {
			s.Floor.Self.User = id
			return
		}
	}
}
