package analysis

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/capture"
)

const (
	// progressEvery is how many datagrams pass between calls of progress.
	progressEvery = 1 << 14
	// clockStep is how far time may go back before the clock counts as set back.
	clockStep = time.Second
	// longest keeps sums of times far from overflow.
	longest = 100 * 365 * 24 * time.Hour
)

// Read analyses a whole capture, and tells progress how far it has got. If the
// file turns out damaged, or ctx ends, the error comes with the report so far.
func (a *Analyzer) Read(ctx context.Context, file *capture.Reader, progress func(frames int, at time.Duration)) (*report.Report, error) {
	var (
		in    capture.Packet
		p     Packet
		shift time.Duration
		first int64
		steps int
		err   error
	)
	for n := 1; err == nil; n++ {
		if err = file.Read(&in); err != nil {
			break
		}
		if n == 1 {
			first = file.Stats().First.UnixNano()
		}
		at := min(max(time.Duration(in.Time.UnixNano()-first), -longest), longest) + shift
		if a.now-at > clockStep {
			// A pause stands for the step, so that no rule compares times across it.
			resume := min(a.now+2*a.options.Floor.T203, longest)
			shift, at, steps = shift+resume-at, resume, steps+1
		}
		p = Packet{At: min(at, longest), Frame: in.Frame, From: in.From, To: in.To, Payload: in.Payload, Snapped: in.Snapped}
		a.Add(&p)
		if n%progressEvery == 0 {
			progress(in.Frame, a.now)
			err = ctx.Err()
		}
	}

	r, stats := a.Finish(), file.Stats()
	r.Start, r.Frames = stats.First.UTC(), stats.Frames
	note := func(when bool, format string, args ...any) {
		if when {
			r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
		}
	}
	note(stats.Duplicates > 0, "%s that a second interface also showed counted once", report.Plural(stats.Duplicates, "packet"))
	note(stats.Unreadable > 0, "%s of link type %d could not be read; capture on Ethernet, raw IP, loopback or `any`",
		report.Plural(stats.Unreadable, "frame"), stats.LinkType)
	note(steps > 0, "the capture's clock went back %s, so later times differ from Wireshark's; `reordercap` sorts a merged file", report.Plural(steps, "time"))
	note(errors.Is(err, capture.ErrCutShort), "%v; all before it was read", err)
	if errors.Is(err, io.EOF) || errors.Is(err, capture.ErrCutShort) {
		return r, nil
	}
	note(true, "only the first %s could be read", report.Plural(stats.Frames, "frame"))
	return r, err
}
