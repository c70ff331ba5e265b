package main

import (
	"fmt"
	"time"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/protect"
	"mcptt-ptt/internal/protect/keyfile"
)

// loadKey reads the key of --key-file, which is nil if there is none. A warning
// about the file is added to those of s.
func loadKey(s *config.Settings) (*protect.Key, error) {
	if s.KeyFile == "" {
		return nil, nil
	}
	key, warning, err := keyfile.Read(s.KeyFile)
	if err != nil {
		return nil, usageError{fmt.Errorf("%v: %w", s.SourceOf("key-file"), err)}
	}
	if warning != "" {
		s.Warnings = append(s.Warnings, warning)
	}
	return key, nil
}

// protectionLayer stands between a radio and the network. Without a key it only
// keeps out, and reports, the packets of those who have one. It may add to the
// warnings of s.
func protectionLayer(s *config.Settings, warn protect.Warn) (datagram.Layer, error) {
	return openProtection(s, protect.Options{Warn: warn})
}

// serverProtectionLayer is protectionLayer for one that relays.
func serverProtectionLayer(s *config.Settings, warn protect.Warn) (datagram.Layer, error) {
	return openProtection(s, protect.Options{Warn: warn, Relay: true})
}

const forgetful = "a recording of this call may be played after a restart: "

func openProtection(s *config.Settings, opts protect.Options) (datagram.Layer, error) {
	key, err := loadKey(s)
	switch {
	case err != nil:
		return nil, err
	case key == nil:
		return protect.NewKeyless(opts.Warn), nil
	case s.SSRC.Set || opts.Relay:
		opts.Sealer = protect.NewSealer(key)
	default:
		opts.Sealer = protect.NewUserSealer(key, string(s.Floor.Self.User))
	}
	journal, err := keyfile.OpenUserJournal(key)
	if err != nil {
		s.Warnings = append(s.Warnings, forgetful+err.Error())
		return protect.NewLayer(opts), nil //nolint:nilerr // A read-only home must not keep a radio off the air.
	}
	opts.Heard, opts.Save = journal.Heard, journal.Save
	return journaled{protect.NewLayer(opts), journal, opts.Warn}, nil
}

type journaled struct {
	*protect.Layer
	journal *keyfile.Journal
	warn    protect.Warn
}

// Leave completes the journal, once the last datagram has been sent.
func (j journaled) Leave(now time.Duration) {
	j.Flush()
	if err := j.journal.Close(); err != nil {
		j.warn(now, forgetful+err.Error())
	}
}
