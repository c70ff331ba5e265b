package trial

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/scenario"
)

// check refuses what cannot be done on real hosts.
func check(sc *scenario.Scenario, settings []config.Settings, me int) error {
	if sc.Server {
		return errors.New("a trial is off-network, and this scenario has a server: run it with sim")
	}
	if r := sc.Radios[me]; r.External {
		return fmt.Errorf("%s is external, a device of another maker: give --as another radio", r.Name)
	}
	var unnamed []string
	for i, r := range sc.Radios {
		if r.External && !pinned(r, &settings[i]) {
			unnamed = append(unnamed, r.Name)
		}
	}
	if len(unnamed) > 1 {
		return fmt.Errorf("the external radios %s and %s cannot be told apart: add user= or ssrc= to their radio lines", unnamed[0], unnamed[1])
	}
	for _, s := range sc.Steps {
		switch s.Act.(type) {
		case scenario.Fault, scenario.Random:
			if slices.ContainsFunc(sc.Radios, func(r scenario.Radio) bool { return r.External && slices.Contains(s.Who, r.Name) }) {
				return sc.ErrorAt(s.Line, errors.New("an external radio cannot be made to do this: give the step to another radio, or choose another as external"))
			}
		}
	}
	return nil
}

// pinned reports whether the scenario says how to recognise an external radio.
func pinned(r scenario.Radio, s *config.Settings) bool {
	return s.SSRC.Set || slices.ContainsFunc(r.Set, func(set scenario.Setting) bool { return config.Find(set.Key) == config.Find("user") })
}

// digest covers what the hosts must have in common. Comments and layout are not
// part of it, nor are the settings that a host takes from its command line,
// except for the link.
func digest(sc *scenario.Scenario, settings []config.Settings) uint64 {
	bare := *sc
	bare.About, bare.Link = "", settings[0].Link
	sum := sha256.Sum256([]byte(bare.String()))
	return binary.BigEndian.Uint64(sum[:])
}
