package scenario

import (
	"errors"
	"fmt"

	"mcptt-ptt/internal/config"
)

// ServerName is what the server goes by beside the radios.
const ServerName = "server"

// Hosts lists the radios in order, and after them the server if there is one.
func (s *Scenario) Hosts() []string {
	if s.Server {
		return append(s.Names(), ServerName)
	}
	return s.Names()
}

// server reads the line that makes the call an on-network one.
func (p *parser) server(args []string) error {
	if p.Server = true; len(args) > 0 {
		return p.set(args)
	}
	return nil
}

// ServerSettings gives the server's settings: those that hold for all radios.
func (s *Scenario) ServerSettings(base *config.Builder) (config.Settings, error) {
	common, err := s.common(base)
	if err != nil {
		return config.Settings{}, err
	}
	return common.Finish()
}

// checkServer refuses what has no meaning when radios reach only the server.
func (s *Scenario) checkServer() error {
	if !s.Server {
		return nil
	}
	if i, err := s.Find(ServerName); err == nil {
		return s.ErrorAt(s.Radios[i].Line, fmt.Errorf("a radio cannot be called %s beside a server: give it another name", ServerName))
	}
	for _, step := range s.Steps {
		switch step.Act.(type) {
		case Partition, Block, Chain:
			return s.ErrorAt(step.Line, errors.New("radios do not hear each other directly beside a server: use cut, drop or ignore"))
		}
	}
	return nil
}
