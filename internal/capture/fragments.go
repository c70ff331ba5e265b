package capture

import (
	"net/netip"
	"slices"
	"time"
)

const (
	maxAssemblies = 64 // of at most 64 KiB each; the oldest gives way
	maxDatagram   = 1 << 16
	fragmentUnit  = 8
	// assemblyLife is short because an IPv4 identification soon comes round again.
	assemblyLife = 5 * time.Second
)

// fragments puts IP fragments together, in any order and with any repeats.
type fragments struct {
	open []*assembly
}

type assembly struct {
	src, dst netip.Addr
	id       uint32
	began    time.Time
	data     []byte
	have     [maxDatagram / fragmentUnit / 64]uint64
	units    int
	size     int // known once the last fragment has come
}

// add returns the whole packet if this fragment completes it.
func (f *fragments) add(now time.Time, ip ipPacket) (ipPacket, bool) {
	end := ip.offset + len(ip.payload)
	if ip.snapped || end > maxDatagram || ip.more && len(ip.payload)%fragmentUnit != 0 {
		return ip, false
	}
	f.open = slices.DeleteFunc(f.open, func(a *assembly) bool { return now.Sub(a.began) > assemblyLife })
	i := slices.IndexFunc(f.open, func(a *assembly) bool { return a.id == ip.id && a.src == ip.src && a.dst == ip.dst })
	if i < 0 {
		if len(f.open) == maxAssemblies {
			f.open = slices.Delete(f.open, 0, 1)
		}
		i, f.open = len(f.open), append(f.open, &assembly{src: ip.src, dst: ip.dst, id: ip.id, began: now})
	}
	a := f.open[i]
	if end > len(a.data) {
		a.data = append(a.data, make([]byte, end-len(a.data))...)
	}
	copy(a.data[ip.offset:], ip.payload)
	for unit := ip.offset / fragmentUnit; unit*fragmentUnit < end; unit++ {
		if word, bit := &a.have[unit/64], uint64(1)<<(unit%64); *word&bit == 0 {
			*word |= bit
			a.units++
		}
	}
	if !ip.more {
		a.size = end
	}
	if a.size != len(a.data) || a.units*fragmentUnit < a.size {
		return ip, false
	}
	f.open = slices.Delete(f.open, i, i+1)
	ip.payload = a.data
	ok := ip.skipExtensions()
	return ip, ok
}
