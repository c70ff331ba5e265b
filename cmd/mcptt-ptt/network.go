package main

import (
	"crypto/rand"
	"errors"
	"time"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/floor/offnet"
	"mcptt-ptt/internal/floor/onnet"
	"mcptt-ptt/internal/join"
	"mcptt-ptt/internal/live"
	"mcptt-ptt/internal/sidelink"
	"mcptt-ptt/internal/unicast"
)

// network is all that differs between a call off-network and one on-network.
type network struct {
	// address and name are those of the group or the server, for the ready event.
	address, name string
	machine       func(floor.Settings) floor.Participant
	open          func(datagram.Listener) (datagram.Transport, error)
	// layers stand above protection and the link model.
	layers []datagram.Layer
}

func chooseNetwork(s config.Settings, aside *live.Aside) (network, error) {
	if s.OnNetwork() {
		return onNetwork(s, aside), nil
	}
	return offNetwork(s), nil
}

func onNetwork(s config.Settings, aside *live.Aside) network {
	server := unicast.Address{AddrPort: s.Server, FloorPort: s.FloorPort}
	var conn *unicast.Conn
	member := join.Config{
		Self: s.Floor.Self, Queueing: s.Floor.Queueing, Server: server.Of,
		Link: func(now time.Duration, l datagram.Link) {
			l.Iface = conn.Iface()
			aside.SetLink(now, l)
		},
	}
	_, _ = rand.Read(member.Token[:]) // which never fails
	return network{
		address: s.Server.String(), machine: onnet.New, layers: []datagram.Layer{join.NewClient(member)},
		open: func(l datagram.Listener) (_ datagram.Transport, err error) {
			conn, err = unicast.Open(server, s.LocalPort, l)
			return conn, err
		},
	}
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
