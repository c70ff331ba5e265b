package capture

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"net/netip"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
)

var (
	from4, to4 = netip.MustParseAddrPort("192.0.2.1:40000"), netip.MustParseAddrPort("239.255.1.1:5006")
	from6, to6 = netip.MustParseAddrPort("[fe80::1]:40000"), netip.MustParseAddrPort("[ff05::1:4]:5006")
	epoch      = time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC)
)

// classic is a pcap file with a frame each millisecond.
func classic(order binary.AppendByteOrder, link uint32, frames ...[]byte) []byte {
	var b []byte
	words := func(w ...uint32) {
		for _, n := range w {
			b = order.AppendUint32(b, n)
		}
	}
	words(0xA1B2C3D4, 0, 0, 0, 1<<18, link)
	for i, f := range frames {
		words(uint32(epoch.Unix()), uint32(i)*1000, uint32(len(f)), uint32(len(f)))
		b = append(b, f...)
	}
	return b
}

func block(order binary.AppendByteOrder, kind uint32, words []uint32, data ...byte) []byte {
	data = append(data, make([]byte, -len(data)&3)...)
	size := uint32(12 + 4*len(words) + len(data))
	b := order.AppendUint32(order.AppendUint32(nil, kind), size)
	for _, w := range words {
		b = order.AppendUint32(b, w)
	}
	return order.AppendUint32(append(b, data...), size)
}

func section(order binary.AppendByteOrder) []byte {
	return block(order, blockSection, []uint32{byteOrderMagic, 0, 0, 0})
}

func zipped(b []byte) []byte {
	var out bytes.Buffer
	z, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	_, _ = z.Write(b)
	z.Close()
	return out.Bytes()
}

func readAll(file []byte) (packets []Packet, stats Stats, err error) {
	r, err := NewReader(bytes.NewReader(file))
	for err == nil {
		var p Packet
		if err = r.Read(&p); err == nil {
			p.Payload = bytes.Clone(p.Payload)
			packets = append(packets, p)
		}
		stats = r.Stats()
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return packets, stats, err
}

func TestLinkTypes(t *testing.T) {
	mac, fcs := make([]byte, 12), []byte{1, 2, 3, 4}
	for _, family := range []struct {
		from, to netip.AddrPort
		kind     []byte
	}{{from4, to4, []byte{0x08, 0}}, {from6, to6, []byte{0x86, 0xDD}}} {
		ip := appendUDP(nil, family.from, family.to, []byte("hello"))
		for name, c := range map[string]struct {
			link  uint32
			frame []byte
		}{
			"Ethernet":         {linkEthernet, slices.Concat(mac, family.kind, ip)},
			"declared FCS":     {linkEthernet | 0x24000000, slices.Concat(mac, family.kind, ip, fcs)},
			"two VLAN tags":    {linkEthernet, slices.Concat(mac, []byte{0x88, 0xA8, 0, 1, 0x81, 0, 0, 2}, family.kind, ip, fcs)},
			"cooked":           {linkCooked, slices.Concat(make([]byte, 14), family.kind, ip)},
			"cooked with VLAN": {linkCooked, slices.Concat(make([]byte, 14), []byte{0x81, 0, 0, 2}, family.kind, ip)},
			"cooked v2":        {linkCooked2, slices.Concat(family.kind, make([]byte, 18), ip)},
			"raw":              {linkRaw, ip},
			"BSD loopback":     {linkNull, slices.Concat([]byte{30, 0, 0, 0}, ip)},
			"OpenBSD loopback": {linkLoop, slices.Concat([]byte{0, 0, 0, 2}, ip)},
		} {
			for _, order := range []binary.AppendByteOrder{le, be} {
				got, _, err := readAll(classic(order, c.link, []byte{0}, c.frame))
				if err != nil || len(got) != 1 {
					t.Fatalf("%s to %v: %d packets, %v", name, family.to, len(got), err)
				}
				if p := got[0]; p.Frame != 2 || !p.Time.Equal(epoch.Add(time.Millisecond)) || p.From != family.from || p.To != family.to || string(p.Payload) != "hello" {
					t.Errorf("%s: %+v", name, p)
				}
			}
		}
	}
	if _, stats, _ := readAll(classic(le, 127, []byte{0})); stats.Unreadable != 1 || stats.LinkType != 127 {
		t.Errorf("a foreign link type gives %+v", stats)
	}
}

func TestPcapngSectionsAndBlocks(t *testing.T) {
	ip := appendUDP(nil, from4, to4, []byte("hello"))
	n := uint32(len(ip))
	// Times in 1/1024 s, 100 s later than they say.
	options := []byte{0, optionResolution, 0, 1, 0x8A, 0, 0, 0, 0, optionOffset, 0, 8, 0, 0, 0, 0, 0, 0, 0, 100}
	got, _, err := readAll(slices.Concat(
		section(le), block(le, blockInterface, []uint32{linkRaw, 0}),
		block(le, blockPacket, []uint32{0, 0, 7_000_001, n, n}, ip...),
		block(le, 4, nil, make([]byte, 2*maxRecord)...), block(le, blockCustom, []uint32{0}),
		block(le, blockSimple, []uint32{n}, ip...),
		section(be), block(be, blockInterface, []uint32{linkRaw << 16, 0}, options...),
		block(be, blockOldPacket, []uint32{0, 0, 1536, n - 2, n}, ip[:n-2]...),
	))
	if err != nil || len(got) != 3 {
		t.Fatalf("%d packets, %v", len(got), err)
	}
	for i, want := range []Packet{
		{Frame: 1, Time: time.Unix(7, 1000), Payload: []byte("hello")},
		{Frame: 3, Time: time.Unix(7, 1000), Payload: []byte("hello")},
		{Frame: 4, Time: time.Unix(101, 5e8), Payload: []byte("hel"), Snapped: true},
	} {
		if p := got[i]; p.Frame != want.Frame || !p.Time.Equal(want.Time) || !bytes.Equal(p.Payload, want.Payload) || p.Snapped != want.Snapped {
			t.Errorf("got %+v, want %+v", p, want)
		}
	}
}

// fragment4 cuts a part out of an IPv4 packet.
func fragment4(ip []byte, id uint16, from, to int) []byte {
	f := slices.Concat(ip[:ipv4Header], ip[ipv4Header+from:ipv4Header+to])
	flags := uint16(from / 8)
	if ipv4Header+to < len(ip) {
		flags |= 0x2000
	}
	be.PutUint16(f[2:], uint16(len(f)))
	be.PutUint16(f[4:], id)
	be.PutUint16(f[6:], flags)
	return f
}

func TestFragmentsInAnyOrder(t *testing.T) {
	a, b := bytes.Repeat([]byte("a"), 51), bytes.Repeat([]byte("b"), 51)
	ipA, ipB := appendUDP(nil, from4, to4, a), appendUDP(nil, from4, to4, b)
	got, _, err := readAll(classic(le, linkRaw,
		fragment4(ipA, 1, 48, 59), fragment4(ipB, 2, 0, 24), fragment4(ipA, 1, 0, 24), fragment4(ipA, 1, 0, 24),
		fragment4(ipB, 3, 0, 24), fragment4(ipB, 3, 48, 59), // never complete
		fragment4(ipB, 2, 24, 59), fragment4(ipA, 1, 16, 48)))
	if err != nil || len(got) != 2 || !bytes.Equal(got[0].Payload, b) || !bytes.Equal(got[1].Payload, a) || got[1].Frame != 8 {
		t.Errorf("%+v, %v", got, err)
	}
}

func TestCopiesOnOtherInterfaces(t *testing.T) {
	frame := slices.Concat(make([]byte, 14), []byte{0x86, 0xDD}, appendUDP(nil, from6, to6, []byte("request")))
	frames := slices.Concat([][]byte{frame, frame, frame}, slices.Repeat([][]byte{{0}}, 37), [][]byte{frame, frame})
	got, stats, _ := readAll(classic(le, linkCooked, frames...))
	if len(got) != 2 || got[1].Frame != 41 || stats.Duplicates != 3 {
		t.Errorf("a message and its repeat after 40 ms give %d packets and %d duplicates", len(got), stats.Duplicates)
	}
}

func TestEveryCutGivesWhatCameBefore(t *testing.T) {
	ip := appendUDP(nil, from4, to4, []byte("hello"))
	for _, file := range [][]byte{classic(le, linkRaw, ip, ip, ip), written(t), zipped(written(t))} {
		most := 0
		for n := 24; n <= len(file); n++ {
			got, _, err := readAll(file[:n])
			if err != nil && !errors.Is(err, ErrCutShort) && most > 0 || len(got) < most {
				t.Fatalf("%d of %d octets give %d packets: %v", n, len(file), len(got), err)
			}
			most = len(got)
		}
		if most < 3 {
			t.Errorf("the whole file has %d packets", most)
		}
	}
}

func TestAbsurdFilesAreRefusedCheaply(t *testing.T) {
	header := classic(le, linkRaw)
	ng := slices.Concat(section(le), block(le, blockInterface, []uint32{linkRaw, 0}))
	bomb := slices.Concat(zipped(header), bytes.Repeat(zipped(classic(le, linkRaw, make([]byte, 1<<19))[len(header):]), 4000))
	for want, file := range map[string][]byte{
		"it is empty":                     nil,
		"not a pcap":                      []byte("radio alice\nradio bob\n1s alice press\n"),
		"inside its header":               header[:10],
		"gzip header":                     {0x1F, 0x8B, 0, 0, 0, 0, 0, 0, 0, 0, 0},
		"frame claims a length of 429":    slices.Concat(header, make([]byte, 8), bytes.Repeat([]byte{0xFF}, 8)),
		"frame claims a length of 0":      zipped(slices.Concat(header, make([]byte, 1<<20))),
		"block claims a length of 429":    slices.Concat(ng, []byte{6, 0, 0, 0, 0xFC, 0xFF, 0xFF, 0xFF, 0, 0, 0, 0}),
		"block claims a length of 0":      slices.Concat(ng, make([]byte, 12)),
		"frame claims a length of 100000": slices.Concat(ng, block(le, blockPacket, []uint32{0, 0, 0, 100000, 0})),
		"names interface 7":               slices.Concat(ng, block(le, blockPacket, []uint32{7, 0, 0, 0, 0})),
		"time resolution":                 slices.Concat(ng, block(le, blockInterface, []uint32{1, 0}, optionResolution, 0, 1, 0, 0xFF)),
		"more than 4096 interfaces":       slices.Concat(ng, bytes.Repeat(block(le, blockInterface, []uint32{1, 0}), 5000)),
		"expands more than":               bomb,
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, stats, err := readAll(file)
		runtime.ReadMemStats(&after)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if used := after.TotalAlloc - before.TotalAlloc; used > 8<<20 || stats.Frames > 100 {
			t.Errorf("%q took %d octets of memory and %d frames", want, used, stats.Frames)
		}
	}
}

func FuzzReader(f *testing.F) {
	ip := appendUDP(nil, from4, to4, make([]byte, 40))
	f.Add(written(f))
	f.Add(zipped(written(f)))
	f.Add(classic(be, linkRaw, fragment4(ip, 1, 0, 24), fragment4(ip, 1, 24, 48)))
	f.Add(classic(le, linkCooked2, slices.Concat([]byte{0x86, 0xDD}, make([]byte, 18), appendUDP(nil, from6, to6, nil))))
	f.Fuzz(func(t *testing.T, file []byte) {
		got, stats, _ := readAll(file)
		last := 0
		for _, p := range got {
			if p.Frame <= last || p.Frame > stats.Frames || len(p.Payload) >= maxDatagram || p.Time.UnixNano() < 0 {
				t.Fatalf("frame %d after %d of %d: %d octets at %v", p.Frame, last, stats.Frames, len(p.Payload), p.Time)
			}
			last = p.Frame
		}
	})
}
