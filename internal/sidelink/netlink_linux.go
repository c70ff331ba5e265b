//go:build !portable

package sidelink

import (
	"encoding/binary"
	"errors"
	"iter"
	"net/netip"
	"os"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// systemTraits asks the kernel about links and routes, by interface index.
// Netlink is used because /sys may show another network namespace than ours.
func systemTraits(group netip.Addr) map[int]traits {
	known := map[int]traits{}
	for header, attrs := range dump(unix.RTM_GETLINK, unix.AF_UNSPEC, unix.SizeofIfInfomsg) {
		driver := attributes(attrs[unix.IFLA_LINKINFO])[unix.IFLA_INFO_KIND]
		known[int(number(header[4:]))] = traits{
			driver:   strings.TrimRight(string(driver), "\x00"),
			enslaved: attrs[unix.IFLA_MASTER] != nil,
		}
	}
	for header, attrs := range dump(unix.RTM_GETROUTE, family(group), unix.SizeofRtMsg) {
		bits, table := int(header[1]), header[4]
		dst, _ := netip.AddrFromSlice(attrs[unix.RTA_DST])
		var r route
		switch {
		case table != unix.RT_TABLE_MAIN:
			continue
		case bits == 0:
			r = defaultRoute
		case dst.IsMulticast() && netip.PrefixFrom(dst, bits).Contains(group):
			r = groupRoute
		}
		index, metric := int(number(attrs[unix.RTA_OIF])), number(attrs[unix.RTA_PRIORITY])
		if t := known[index]; r > t.route || r == t.route && metric < t.metric && r != noRoute {
			t.route, t.metric = r, metric
			known[index] = t
		}
	}
	return known
}

// dump yields the fixed header and the attributes of each entry of a kernel
// table. If the kernel refuses it yields nothing, and names alone decide.
func dump(request, family, headerSize int) iter.Seq2[[]byte, map[uint16][]byte] {
	return func(yield func([]byte, map[uint16][]byte) bool) {
		raw, _ := syscall.NetlinkRIB(request, family)
		messages, _ := syscall.ParseNetlinkMessage(raw)
		for _, m := range messages {
			if len(m.Data) >= headerSize && !yield(m.Data[:headerSize], attributes(m.Data[headerSize:])) {
				return
			}
		}
	}
}

func attributes(b []byte) map[uint16][]byte {
	attrs := map[uint16][]byte{}
	for len(b) >= unix.SizeofRtAttr {
		size := int(binary.NativeEndian.Uint16(b))
		if size < unix.SizeofRtAttr || size > len(b) {
			break
		}
		attrs[binary.NativeEndian.Uint16(b[2:])&^unix.NLA_F_NESTED] = b[unix.SizeofRtAttr:size]
		b = b[min(len(b), (size+3)&^3):]
	}
	return attrs
}

func number(b []byte) uint32 {
	if len(b) < 4 {
		return 0
	}
	return binary.NativeEndian.Uint32(b)
}

// watchInterfaces calls changed whenever a link or an address changes, until
// stop returns. If it cannot, stop is nil and the caller has to poll.
func watchInterfaces(changed func()) (stop func()) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
	if err != nil {
		return nil
	}
	file := os.NewFile(uintptr(fd), "netlink")
	const topics = unix.RTMGRP_LINK | unix.RTMGRP_IPV4_IFADDR | unix.RTMGRP_IPV6_IFADDR
	if unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: topics}) != nil {
		_ = file.Close()
		return nil
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		var unread [1]byte // the caller looks afresh, so the content does not matter
		for {
			if _, err := file.Read(unread[:]); err != nil && !errors.Is(err, unix.ENOBUFS) {
				return
			}
			changed()
		}
	}()
	return func() {
		_ = file.Close()
		<-done
	}
}
