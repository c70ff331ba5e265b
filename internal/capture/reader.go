package capture

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"time"
)

// Limits on what a file can make the Reader hold or do. They are why it does
// not use gopacket's pcapgo, which allocates the lengths that a file claims.
const (
	maxRecord     = 1 << 20 // a frame with its block; tcpdump keeps at most 256 KiB
	maxInterfaces = 4096
	// Captures shrink less than 100 times under gzip, and bombs about 1000 times.
	maxExpansion   = 400
	expansionGrace = 32 << 20
)

// ErrCutShort says that the file ends inside a frame, as when the program that
// wrote it was killed. All frames before that one were read.
var ErrCutShort = errors.New("the file ends in the middle of a frame")

// Packet is one UDP datagram of a capture.
type Packet struct {
	// Frame is the number that Wireshark shows; of fragments, the last one's.
	Frame    int
	Time     time.Time
	From, To netip.AddrPort
	// Payload is lent until the next Read.
	Payload []byte
	// Snapped says that the capture kept only the start of the payload.
	Snapped bool
}

// Stats is what a Reader has met so far.
type Stats struct {
	Frames int
	// First is the time of the first frame, from which Wireshark counts.
	First time.Time
	// Duplicates are datagrams left out because another interface showed them.
	Duplicates int
	// Unreadable counts the frames of link types that are not supported, and
	// LinkType is the last such type.
	Unreadable, LinkType int
}

// frame is one record of a file.
type frame struct {
	link uint16
	time time.Time
	data []byte
}

// Reader reads the UDP datagrams of a pcap or pcapng file, gzipped or not.
type Reader struct {
	in    *bufio.Reader
	order binary.ByteOrder
	next  func() (frame, error)
	stats Stats

	interfaces []iface // of the pcapng section, or the one of a pcap file
	recordSize int     // of a pcap record's header
	lastTime   time.Time

	fragments fragments
	copies    copies
}

// NewReader reads the file's header.
func NewReader(in io.Reader) (*Reader, error) {
	r := &Reader{in: bufio.NewReaderSize(sipper{in}, maxRecord), lastTime: time.Unix(0, 0)}
	magic, err := r.in.Peek(4)
	if bytes.HasPrefix(magic, []byte{0x1F, 0x8B}) {
		z := &unzipper{packed: r.in}
		if z.plain, err = gzip.NewReader(z.source()); err != nil {
			return nil, fmt.Errorf("damaged gzip header: %w", err)
		}
		r.in = bufio.NewReaderSize(z, maxRecord)
		magic, err = r.in.Peek(4)
	}
	switch {
	case len(magic) == 0 && errors.Is(err, io.EOF):
		return nil, errors.New("it is empty")
	case len(magic) < 4 && !errors.Is(err, io.EOF):
		return nil, err
	case len(magic) == 4 && le.Uint32(magic) == blockSection:
		r.next, r.order = r.nextBlock, le
		return r, nil
	}
	r.next = r.nextRecord
	return r, r.openPcap()
}

// Stats may be called at any time.
func (r *Reader) Stats() Stats { return r.stats }

// Read fills p with the next datagram. At the end it returns io.EOF or
// ErrCutShort; any other error means that the rest cannot be read.
func (r *Reader) Read(p *Packet) error {
	for {
		f, err := r.next()
		if err != nil {
			if errors.Is(err, io.EOF) || errors.Is(err, ErrCutShort) {
				return err
			}
			return fmt.Errorf("at frame %d: %w", r.stats.Frames+1, err)
		}
		if r.stats.Frames++; r.stats.First.IsZero() {
			r.stats.First = f.time
		}
		network, supported := stripLink(f.link, f.data)
		if !supported {
			r.stats.Unreadable, r.stats.LinkType = r.stats.Unreadable+1, int(f.link)
		}
		ip, ok := parseIP(network)
		if ok && ip.fragment {
			ip, ok = r.fragments.add(f.time, ip)
		}
		if !ok || !ip.udp(p) {
			continue
		}
		p.Frame, p.Time = r.stats.Frames, f.time
		if (f.link == linkCooked || f.link == linkCooked2 || len(r.interfaces) > 1) && r.copies.seen(p, ip.id) {
			r.stats.Duplicates++
			continue
		}
		return nil
	}
}

// peek looks at the next n octets, where the file may also end cleanly.
func (r *Reader) peek(n int) ([]byte, error) {
	b, err := r.in.Peek(n)
	if err != nil && (errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) && len(b) > 0) {
		err = ErrCutShort
	}
	return b, err
}

// take returns the next n octets, which are good until the next peek.
func (r *Reader) take(n int) ([]byte, error) {
	b, err := r.peek(n)
	if err == nil {
		_, err = r.in.Discard(n)
	}
	return b, err
}

// sipper fills only as much of a large buffer at a time as stays in the cache.
type sipper struct{ io.Reader }

func (s sipper) Read(b []byte) (int, error) { return s.Reader.Read(b[:min(len(b), 64<<10)]) }

// unzipper refuses a gzip bomb before it has cost much time.
type unzipper struct {
	packed  *bufio.Reader
	plain   *gzip.Reader
	in, out int64
}

type countedSource unzipper

func (z *unzipper) source() *countedSource { return (*countedSource)(z) }

func (s *countedSource) Read(b []byte) (int, error) {
	n, err := s.packed.Read(b)
	s.in += int64(n)
	return n, err
}

func (z *unzipper) Read(b []byte) (int, error) {
	if z.out > expansionGrace && z.out > z.in*maxExpansion {
		return 0, fmt.Errorf("the gzip data expands more than %d times, which no real capture does; if it is one, unpack it first", maxExpansion)
	}
	n, err := z.plain.Read(b)
	z.out += int64(n)
	return n, err
}
