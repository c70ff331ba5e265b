package floor

import (
	"bytes"
	"encoding/hex"
	"os"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

type vector struct {
	name           string
	datagram       []byte
	encode, faulty bool
	messages       []Message
}

func TestVectors(t *testing.T) {
	vectors := readVectors(t)
	if len(vectors) != 25 {
		t.Fatalf("read %d vectors, want 25", len(vectors))
	}
	for _, v := range vectors {
		t.Run(v.name, func(t *testing.T) {
			got := Decode(v.datagram)
			if !reflect.DeepEqual(got.Messages, v.messages) {
				t.Errorf("decoded\n%#v\nwant\n%#v", got.Messages, v.messages)
			}
			if (got.Err() != nil) != v.faulty {
				t.Errorf("error %v, want one: %t", got.Err(), v.faulty)
			}
			if !v.encode {
				return
			}
			if len(got.Faults) > 0 {
				t.Errorf("faults in a correct datagram: %v", got.Faults)
			}
			if wire, err := v.messages[0].Marshal(); err != nil || !bytes.Equal(wire, v.datagram) {
				t.Errorf("encoded %x, %v\nwant    %x", wire, err, v.datagram)
			}
		})
	}
}

func unhex(t testing.TB, s string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

var vectorWord = regexp.MustCompile(`"[^"]*"|[^\s=]+`)

// words are the values on one line of the vector file.
type words struct {
	testing.TB
	list []string
}

func (w words) text(i int) string { return strings.Trim(w.list[i], `"`) }

func (w words) number(i int) uint64 {
	n, err := strconv.ParseUint(w.list[i], 0, 32)
	if err != nil {
		w.Fatal(err)
	}
	return n
}

func (w words) queueInfo(i int) Opt[QueueInfo] {
	return Some(QueueInfo{Position(w.number(i)), Priority(w.number(i + 1))})
}

func readVectors(t testing.TB) []vector {
	file, err := os.ReadFile("testdata/vectors.txt")
	if err != nil {
		t.Fatal(err)
	}
	var all []vector
	var v *vector
	var m *Message
	for line := range strings.Lines(string(file)) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), ": ")
		w := words{t, vectorWord.FindAllString(value, -1)}
		switch key {
		case "vector":
			all = append(all, vector{name: value})
			v = &all[len(all)-1]
		case "use":
			v.encode = value == "both"
		case "hex":
			v.datagram = unhex(t, value)
		case "result":
			v.faulty = value == "error"
		case "message":
			kind, err := ParseType("floor-" + w.text(0))
			if err != nil {
				t.Fatal(err)
			}
			v.messages = append(v.messages, Message{Type: kind, WantAck: w.number(2) == 1, SSRC: SSRC(w.number(4))})
			m = &v.messages[len(v.messages)-1]
		case "field":
			w.setField(m)
		case "grantee":
			m.Subject, m.QueuedUser, m.QueueInfo = Opt[SSRC]{}, "", Opt[QueueInfo]{}
			if value != "absent" {
				m.Subject = Some(SSRC(w.number(0)))
			}
		case "queue":
			m.Queue = append(m.Queue, QueueEntry{Some(SSRC(w.number(0))), UserID(w.text(1)), w.queueInfo(2)})
		}
	}
	return all
}

func (w words) setField(m *Message) {
	switch w.text(1) {
	case "priority":
		m.Priority = Some(Priority(w.number(2)))
	case "duration":
		m.Duration = Some(uint16(w.number(2)))
	case "reject-cause":
		m.Cause, m.Phrase = Some(Cause(w.number(2))), w.text(3)
	case "queue-info":
		m.QueueInfo = w.queueInfo(2)
	case "granted-party":
		m.GrantedParty = UserID(w.text(2))
	case "permission":
		m.MayRequest = Some(w.number(2) == 1)
	case "user-id":
		m.User = UserID(w.text(2))
	case "queue-size":
		m.QueueSize = Some(uint16(w.number(2)))
	case "sequence":
		m.Sequence = Some(uint16(w.number(2)))
	case "queued-user-id":
		m.QueuedUser = UserID(w.text(2))
	case "source":
		m.Source = Some(Source(w.number(2)))
	case "track-info":
		m.Track = &TrackInfo{w.number(2) == 1, w.text(3), []uint32{uint32(w.number(4)), uint32(w.number(5))}}
	case "message-type":
		m.Acked = Some(Type(w.number(2)))
	case "indicator":
		m.Indicator = Some(Indicator(w.number(2)))
	case "ssrc":
		m.Subject = Some(SSRC(w.number(2)))
	case "unknown":
	default:
		w.Fatalf("unknown field name in %q", w.list)
	}
}
