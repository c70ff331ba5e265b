package event

import (
	"io"
	"strings"
	"time"
)

// Line is the event as plain text, after the local time of day. A summary has a
// further line for each peer.
func (e Event) Line(epoch time.Time) string {
	var b strings.Builder
	b.WriteString(epoch.Add(e.At).Format("15:04:05.000 ") + e.Body.String() + "\n")
	if s, ok := e.Body.(Summary); ok {
		for _, p := range s.Peers[:min(len(s.Peers), maxListed)] {
			b.WriteString("  " + p.String() + "\n")
		}
		if len(s.Peers) > maxListed {
			b.WriteString("  and more, which --events lists\n")
		}
	}
	return b.String()
}

// maxListed keeps the summary of a large group short.
const maxListed = 20

// Print writes events as plain lines until the channel is closed or results
// cannot be written. Warnings go to diagnostics.
func Print(events <-chan Event, epoch time.Time, results, diagnostics io.Writer) error {
	for e := range events {
		if _, ok := e.Body.(Warning); ok {
			_, _ = io.WriteString(diagnostics, e.Line(epoch)) // there is nowhere left to complain
		} else if _, err := io.WriteString(results, e.Line(epoch)); err != nil {
			return err
		}
	}
	return nil
}
