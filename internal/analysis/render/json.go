package render

import (
	"bytes"
	"encoding/json"
	"io"

	"mcptt-ptt/internal/analysis/report"
)

// JSON writes the whole report. The long lists go out an item a line, so that
// the text is never held in memory.
func JSON(w io.Writer, r *report.Report) error {
	e := encoder{w: w}
	head := *r
	head.Groups, head.Notes = nil, orEmpty(r.Notes)
	e.open(&head)
	e.text(`,"groups":[`)
	for i, g := range r.Groups {
		if i > 0 {
			e.text(",")
		}
		head := *g
		head.Radios, head.Findings, head.DoubleTalk, head.Bursts, head.Waits, head.Ladder = nil, nil, nil, nil, nil, nil
		head.Loss.Slots = orEmpty(g.Loss.Slots)
		e.text("\n")
		e.open(&head)
		listOf(&e, "radios", g.Radios)
		listOf(&e, "findings", g.Findings)
		listOf(&e, "double_talk", g.DoubleTalk)
		listOf(&e, "bursts", g.Bursts)
		listOf(&e, "waits", g.Waits)
		listOf(&e, "ladder", g.Ladder)
		e.text("}")
	}
	e.text("]}\n")
	return e.err
}

func orEmpty[T any](s []T) []T {
	if s == nil {
		return []T{}
	}
	return s
}

// encoder keeps the first error of coding. Those of writing are left to w.
type encoder struct {
	w   io.Writer
	err error
}

func (e *encoder) text(s string) { _, _ = io.WriteString(e.w, s) }

func (e *encoder) marshal(v any) []byte {
	b, err := json.Marshal(v)
	if e.err == nil {
		e.err = err
	}
	return b
}

// open writes an object without its closing brace.
func (e *encoder) open(v any) { _, _ = e.w.Write(bytes.TrimSuffix(e.marshal(v), []byte("}"))) }

func listOf[T any](e *encoder, key string, items []T) {
	e.text(",\n\"" + key + `":[`)
	for i := range items {
		if i > 0 {
			e.text(",")
		}
		e.text("\n")
		_, _ = e.w.Write(e.marshal(&items[i]))
	}
	e.text("]")
}
