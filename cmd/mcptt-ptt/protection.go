package main

import (
	"errors"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/live"
)

// protectionLayer stands between the radio and the network, with or without a key.
func protectionLayer(s config.Settings, _ *live.Aside) (datagram.Layer, error) {
	if s.KeyFile != "" {
		return nil, errors.New("protected groups are not available")
	}
	return &datagram.Pass{}, nil
}
