package coding

import (
	"bytes"
	"slices"

	"mcptt-ptt/internal/floor"
)

// mend tries the mistakes that implementations are known to make on a datagram
// with one message, and returns it as the standard would code it. It adds a
// problem for each mistake that it undid.
func mend(datagram []byte, found *problems) []byte {
	if len(datagram) < headerSize || string(datagram[8:headerSize]) != "MCPT" {
		return datagram
	}
	size, length := len(datagram), int(be.Uint16(datagram[2:]))
	switch {
	case 4*(length+1) == size, 4*(length+1) == (size+3)&^3 && size%4 != 0:
	case 4*length == size:
		found.add(lengthOffByOne, "length %d in a message of %d words", length, size/4)
	case length == size || length == size-4 || length == size-headerSize && length > 3:
		found.add(lengthInOctets, "length %d in a message of %d octets", length, size)
	default:
		return datagram
	}
	if v := datagram[0] >> 6; v != 2 {
		found.add(rtcpVersion, "version %d", v)
	}

	body := datagram[headerSize:]
	fields, ok := split(body, true)
	if packed, packedOK := split(body, false); packedOK && (!ok || size%4 != 0) {
		if i := slices.IndexFunc(packed, func(f []byte) bool { return len(f)%4 != 0 }); i >= 0 {
			found.add(unpadded, "%v takes %d octets, and no padding follows", floor.FieldID(packed[i][0]), len(packed[i]))
		}
		fields, ok = packed, true
	}
	if !ok {
		fields = [][]byte{body}
	}
	mended := slices.Clone(datagram[:headerSize])
	mended[0] = mended[0]&0x3F | 0x80
	for _, f := range fields {
		mended = append(append(mended, f...), make([]byte, -len(f)&3)...)
	}
	be.PutUint16(mended[2:], uint16(len(mended)/4-1))
	return mended
}

// split cuts a body into fields that are padded or not, and reports whether it
// makes sense that way. Zeros may follow the last field.
func split(body []byte, padded bool) (fields [][]byte, ok bool) {
	const lastID, firstEarlyID, lastEarlyID = 25, 102, 116
	for zeros := len(body) - len(bytes.TrimRight(body, "\x00")); len(body) > zeros; {
		if len(body) < 2 || body[1] == 0 || body[0] > lastID && (body[0] < firstEarlyID || body[0] > lastEarlyID) {
			return nil, false
		}
		size := 2 + int(body[1])
		if size > len(body) {
			return nil, false
		}
		fields, body = append(fields, body[:size]), body[size:]
		if padded {
			body = body[min(-size&3, len(body)):]
		}
	}
	return fields, true
}
