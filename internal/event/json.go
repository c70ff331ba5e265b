package event

import (
	"fmt"
	"strconv"
	"time"
	"unicode"
	"unicode/utf16"

	"mcptt-ptt/internal/floor"
)

// AppendJSON appends the event as one line of JSON. The run began at epoch.
// Every length of time is in seconds.
func (e Event) AppendJSON(b []byte, epoch time.Time) []byte {
	o := object{append(b, '{')}
	o.text("time", epoch.Add(e.At).UTC().Format("2006-01-02T15:04:05.000000Z07:00"))
	o.seconds("t", e.At).text("radio", e.Radio)
	e.Body.encode(&o)
	return append(o.b, "}\n"...)
}

// object writes the members of a JSON object in the order given.
type object struct{ b []byte }

func (o *object) key(k string) {
	if o.b[len(o.b)-1] != '{' {
		o.b = append(o.b, ',')
	}
	o.b = append(append(append(o.b, '"'), k...), '"', ':')
}

// text escapes more than JSON demands: the log is often shown on a terminal.
// Octets that are not UTF-8 become U+FFFD.
func (o *object) text(k, v string) *object {
	o.key(k)
	o.b = append(o.b, '"')
	for _, r := range v {
		switch {
		case r == '"' || r == '\\':
			o.b = append(o.b, '\\', byte(r))
		case unicode.IsPrint(r):
			o.b = append(o.b, string(r)...)
		default:
			for _, unit := range utf16.AppendRune(nil, r) {
				o.b = fmt.Appendf(o.b, `\u%04x`, unit)
			}
		}
	}
	o.b = append(o.b, '"')
	return o
}

func (o *object) optText(k, v string) *object {
	if v == "" {
		return o
	}
	return o.text(k, v)
}

func (o *object) count(k string, v int64) *object {
	o.key(k)
	o.b = strconv.AppendInt(o.b, v, 10)
	return o
}

func (o *object) number(k string, v float64) *object {
	o.key(k)
	o.b = strconv.AppendFloat(o.b, v, 'f', -1, 64)
	return o
}

func (o *object) seconds(k string, v time.Duration) *object {
	return o.number(k, float64(v.Microseconds())/1e6)
}

func (o *object) flag(k string, v bool) *object {
	o.key(k)
	o.b = strconv.AppendBool(o.b, v)
	return o
}

// list writes an array of n objects, whose members each writes.
func (o *object) list(k string, n int, each func(i int)) {
	o.key(k)
	o.b = append(o.b, '[')
	for i := range n {
		if i > 0 {
			o.b = append(o.b, ',')
		}
		o.b = append(o.b, '{')
		each(i)
		o.b = append(o.b, '}')
	}
	o.b = append(o.b, ']')
}

// talker names a party by its ID, or by its SSRC if it never gave one.
func (o *object) talker(p floor.Party) *object {
	name := string(p.User)
	if name == "" {
		name = p.SSRC.String()
	}
	return o.text("talker", name).count("ssrc", int64(p.SSRC))
}

func optCount[T ~uint8 | ~uint16 | ~uint32](o *object, k string, v floor.Opt[T]) {
	if v.Set {
		o.count(k, int64(v.Value))
	}
}

func (o *object) message(m *floor.Message) *object {
	o.text("message", m.Type.String()).count("ssrc", int64(m.SSRC))
	o.optText("user", string(m.User)).optText("granted_party", string(m.GrantedParty)).optText("queued_user", string(m.QueuedUser))
	optCount(o, "subject_ssrc", m.Subject)
	optCount(o, "priority", m.Priority)
	optCount(o, "duration", m.Duration)
	optCount(o, "cause", m.Cause)
	o.optText("phrase", m.Phrase).queueInfo(m.QueueInfo, "queue_priority")
	optCount(o, "sequence", m.Sequence)
	optCount(o, "source", m.Source)
	if m.Indicator.Set {
		o.count("indicator", int64(m.Indicator.Value)).text("call_type", m.Indicator.Value.CallType().String())
	}
	if m.MayRequest.Set {
		o.flag("may_request", m.MayRequest.Value)
	}
	if m.Acked.Set {
		o.text("acknowledges", m.Acked.Value.String())
	}
	if m.WantAck {
		o.flag("ack_wanted", true)
	}
	if len(m.Queue) > 0 {
		o.list("queue", len(m.Queue), func(i int) {
			e := m.Queue[i]
			optCount(o.text("user", string(e.User)), "ssrc", e.SSRC)
			o.queueInfo(e.Info, "priority")
		})
	}
	return o
}

func (o *object) queueInfo(q floor.Opt[floor.QueueInfo], priorityKey string) {
	if q.Set {
		o.count("position", int64(q.Value.Position)).count(priorityKey, int64(q.Value.Priority))
	}
}
