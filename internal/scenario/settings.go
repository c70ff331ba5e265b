package scenario

import (
	"fmt"
	"slices"

	"mcptt-ptt/internal/config"
)

// ofTheHost are the settings, besides those that name files, that a scenario
// must leave to whoever runs it.
var ofTheHost = []string{"group", "iface", "ttl", "floor-port", "server", "local-port", "listen", "duration"}

// Settings gives each radio's settings. The scenario's lines beat what base,
// which may be nil, has from files, and give way to what it has from flags.
func (s *Scenario) Settings(base *config.Builder) ([]config.Settings, error) {
	common, err := s.common(base)
	if err != nil {
		return nil, err
	}
	all := make([]config.Settings, len(s.Radios))
	for i, r := range s.Radios {
		own := common.Clone()
		err := s.apply(own, append([]Setting{{r.Line, "user", r.Name}}, r.Set...))
		if err != nil {
			return nil, err
		}
		if all[i], err = own.Finish(); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// common has what holds for all radios.
func (s *Scenario) common(base *config.Builder) (*config.Builder, error) {
	if err := s.checkServer(); err != nil {
		return nil, err
	}
	if base == nil {
		base = new(config.Builder)
	}
	common := base.Clone()
	common.OnNetwork = s.Server
	return common, s.apply(common, append([]Setting{{Key: "link", Value: s.Link.String()}}, s.Set...))
}

func (s *Scenario) apply(b *config.Builder, settings []Setting) error {
	for _, set := range settings {
		if d := config.Find(set.Key); d != nil && (d.File || slices.Contains(ofTheHost, d.Name)) {
			return s.ErrorAt(set.Line, fmt.Errorf("%s belongs to a host, not to a scenario: give it on the command line", d.Name))
		}
		source := config.Source{Origin: config.FromScenario, Where: s.File}
		if set.Line > 0 {
			source = config.At(config.FromScenario, s.File, set.Line)
		}
		if err := b.Set(set.Key, set.Value, source); err != nil {
			return err
		}
	}
	return nil
}

// Warnings appends those of all radios that are not in the list yet.
func Warnings(warnings []string, all []config.Settings) []string {
	for i := range all {
		for _, w := range all[i].Warnings {
			if !slices.Contains(warnings, w) {
				warnings = append(warnings, w)
			}
		}
	}
	return warnings
}
