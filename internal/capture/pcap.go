package capture

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"time"
)

// iface is how to read the frames of one interface.
type iface struct {
	link      uint16
	perSecond uint64 // timestamp units
	offset    int64  // seconds
}

// lastSecond, in 2262, keeps every time within a count of nanoseconds.
const lastSecond = 9_200_000_000

func (i iface) time(stamp uint64) time.Time {
	var seconds, nanos uint64
	switch i.perSecond { // division by a constant is many times as quick
	case 1e6:
		seconds, nanos = stamp/1e6, stamp%1e6*1e3
	case 1e9:
		seconds, nanos = stamp/1e9, stamp%1e9
	default:
		hi, lo := bits.Mul64(stamp%i.perSecond, 1e9)
		seconds = stamp / i.perSecond
		nanos, _ = bits.Div64(hi, lo, i.perSecond)
	}
	return time.Unix(min(max(int64(min(seconds, lastSecond))+i.offset, 0), lastSecond), int64(nanos))
}

// openPcap reads the header of a classic file (draft-ietf-opsawg-pcap).
func (r *Reader) openPcap() error {
	const size = 24
	header, err := r.take(size)
	for _, order := range []binary.ByteOrder{le, be} {
		if len(header) < 4 {
			break
		}
		i := iface{perSecond: 1e6}
		r.order, r.recordSize = order, 16
		switch order.Uint32(header) {
		case 0xA1B2C3D4:
		case 0xA1B23C4D:
			i.perSecond = 1e9
		case 0xA1B2CD34: // the "modified" format of some routers
			r.recordSize = 24
		default:
			continue
		}
		if err != nil {
			return errors.New("the file ends inside its header")
		}
		i.link = uint16(order.Uint32(header[20:])) // the high bits describe an FCS
		r.interfaces = []iface{i}
		return nil
	}
	return errors.New("it is not a pcap or pcapng file; `editcap -F pcapng` converts other capture formats")
}

func (r *Reader) nextRecord() (frame, error) {
	header, err := r.peek(r.recordSize)
	if err != nil {
		return frame{}, err
	}
	i := r.interfaces[0]
	at := i.time(uint64(r.order.Uint32(header))*i.perSecond + uint64(r.order.Uint32(header[4:])))
	size := r.order.Uint32(header[8:])
	if size > uint32(maxRecord-r.recordSize) || size == 0 && r.order.Uint32(header[12:]) == 0 {
		return frame{}, damaged("a frame", size)
	}
	record, err := r.take(r.recordSize + int(size))
	if err != nil {
		return frame{}, err
	}
	return frame{i.link, at, record[r.recordSize:]}, nil
}

func damaged(what string, size uint32) error {
	return fmt.Errorf("the file is damaged: %s claims a length of %d octets", what, size)
}

// nextBlock reads pcapng blocks up to the next frame.
func (r *Reader) nextBlock() (frame, error) {
	for {
		kind, body, err := r.block()
		if err != nil {
			return frame{}, err
		}
		switch kind {
		case blockSection:
			r.interfaces = r.interfaces[:0]
		case blockInterface:
			if err := r.addInterface(body); err != nil {
				return frame{}, err
			}
		case blockPacket, blockOldPacket, blockSimple:
			return r.packetBlock(kind, body)
		case blockJournal, blockCustom, blockCustomOnce:
			r.stats.Frames++ // Wireshark numbers these too
		}
	}
}

// block returns the body of the next block, or none if it is of no use here.
func (r *Reader) block() (kind uint32, body []byte, err error) {
	const framing = 12
	header, err := r.peek(framing)
	if err != nil {
		return 0, nil, err
	}
	if kind = r.order.Uint32(header); kind == blockSection {
		switch uint32(byteOrderMagic) {
		case le.Uint32(header[8:]):
			r.order = le
		case be.Uint32(header[8:]):
			r.order = be
		default:
			return 0, nil, errors.New("the file is damaged: a section has no byte-order mark")
		}
	}
	size := r.order.Uint32(header[4:])
	wanted := kind == blockInterface || kind == blockPacket || kind == blockOldPacket || kind == blockSimple
	if size < framing || size%4 != 0 || size > 16*maxRecord || wanted && size > maxRecord {
		return 0, nil, damaged("a block", size)
	}
	if !wanted {
		if _, err = r.in.Discard(int(size)); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			err = ErrCutShort
		}
		return kind, nil, err
	}
	block, err := r.take(int(size))
	if err != nil {
		return 0, nil, err
	}
	if r.order.Uint32(block[size-4:]) != size {
		return 0, nil, errors.New("the file is damaged: the two lengths of a block differ")
	}
	return kind, block[8 : size-4], nil
}

func (r *Reader) addInterface(body []byte) error {
	if len(body) < 8 {
		return damaged("an interface", uint32(len(body)))
	}
	if len(r.interfaces) == maxInterfaces {
		return fmt.Errorf("the file describes more than %d interfaces", maxInterfaces)
	}
	i := iface{link: r.order.Uint16(body), perSecond: 1e6}
	for options := body[8:]; len(options) >= 4; {
		code, n := r.order.Uint16(options), int(r.order.Uint16(options[2:]))
		if code == optionEnd || 4+n > len(options) {
			break
		}
		switch value := options[4 : 4+n]; {
		case code == optionResolution && n == 1:
			if i.perSecond = unitsPerSecond(value[0]); i.perSecond == 0 {
				return errors.New("the file is damaged: an interface has an impossible time resolution")
			}
		case code == optionOffset && n == 8:
			i.offset = min(max(int64(r.order.Uint64(value)), -lastSecond), lastSecond)
		}
		options = options[4+(n+3)&^3:]
	}
	r.interfaces = append(r.interfaces, i)
	return nil
}

// unitsPerSecond reads if_tsresol. It is 0 if the number does not fit.
func unitsPerSecond(resolution byte) uint64 {
	switch {
	case resolution&0x80 != 0:
		return 1 << (resolution & 0x7F)
	case resolution > 19:
		return 0
	}
	n := uint64(1)
	for range resolution {
		n *= 10
	}
	return n
}

func (r *Reader) packetBlock(kind uint32, body []byte) (frame, error) {
	start := 20
	if kind == blockSimple {
		start = 4
	}
	if len(body) < start {
		return frame{}, damaged("a block", uint32(len(body)))
	}
	data := body[start:]
	var index, size uint32
	switch kind {
	case blockSimple:
		size = min(r.order.Uint32(body), uint32(len(data)))
	case blockOldPacket:
		index, size = uint32(r.order.Uint16(body)), r.order.Uint32(body[12:])
	default:
		index, size = r.order.Uint32(body), r.order.Uint32(body[12:])
	}
	if size > uint32(len(data)) {
		return frame{}, damaged("a frame", size)
	}
	if index >= uint32(len(r.interfaces)) {
		return frame{}, fmt.Errorf("the file is damaged: a frame names interface %d, which is not described", index)
	}
	i := r.interfaces[index]
	if kind != blockSimple { // which has no time of its own
		r.lastTime = i.time(uint64(r.order.Uint32(body[4:]))<<32 | uint64(r.order.Uint32(body[8:])))
	}
	return frame{i.link, r.lastTime, data[:size]}, nil
}
