//go:build !portable

package sidelink

import (
	"golang.org/x/sys/unix"

	"mcptt-ptt/internal/datagram"
)

// ReadInOrder lends the group's reader to other sockets, one for each channel:
// it delivers their datagrams in order of arrival, until stop returns. The
// datagrams have no To, and no zone in From.
func ReadInOrder(fds []int, deliver func(datagram.Datagram)) (stop func(), err error) {
	for _, fd := range fds {
		if err := unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1); err != nil {
			return nil, err
		}
	}
	r, err := startReader(fds, Group{}, deliver)
	if err != nil {
		return nil, err
	}
	return r.stop, nil
}
