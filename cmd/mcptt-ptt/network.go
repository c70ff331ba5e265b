package main

import (
	"errors"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/floor/offnet"
	"mcptt-ptt/internal/live"
	"mcptt-ptt/internal/sidelink"
)

// network is all that differs between a call off-network and one on-network.
type network struct {
	// address and name are those of the group or the server, for the ready event.
	address, name string
	machine       func(floor.Settings) floor.Participant
	open          func(datagram.Listener) (datagram.Transport, error)
	// layers stand below protection and above the link model.
	layers []datagram.Layer
}

func chooseNetwork(s config.Settings, _ *live.Aside) (network, error) {
	if s.OnNetwork() {
		return network{}, errors.New("on-network mode is not available")
	}
	return offNetwork(s), nil
}

func offNetwork(s config.Settings) network {
	return network{
		address: s.Group.AddrPort(datagram.Voice).String(), name: s.Group.Name, machine: offnet.New,
		open: func(l datagram.Listener) (datagram.Transport, error) { return openGroup(s, l) },
	}
}

// openGroup joins the group of the settings.
func openGroup(s config.Settings, l datagram.Listener) (*sidelink.Conn, error) {
	conn, err := sidelink.Open(sidelink.Options{Group: s.Group, Iface: s.Iface, TTL: s.TTL}, l)
	if errors.As(err, new(*sidelink.InterfaceError)) {
		err = usageError{err}
	}
	return conn, err
}
