package rules

import (
	"slices"
	"time"

	"mcptt-ptt/internal/analysis/call"
	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/floor"
)

// takenEarly judges a Floor Taken, which follows C201 requests, T201 apart, by
// T201 (7.2.3.6.6). Whatever was lost, the nth request from the end is therefore
// at least n x T201 old, and the radio's own Floor Release C201 x T201.
func (j *Judge) takenEarly(taken *call.Message) {
	r, at := taken.From, taken.At()
	need := j.set.T201 * time.Duration(j.set.C201)
	var requests []*call.Message
	var release *call.Message
	for _, m := range j.between(at-need-nearby, at) {
		switch {
		case m.From != r || m.Frame >= taken.Frame:
		case m.Type == floor.Request:
			requests = append(requests, m)
		case m.Type == floor.Release:
			requests, release = nil, m
		case m.Type == floor.Taken:
			return // this one may be a copy
		}
	}

	t := j.toleranceAt(r, at)
	most := j.set.C201
	if mayHurry(requests) {
		most-- // the first may be an extra one
	}
	// late lists the messages that came too shortly before Floor Taken.
	late := func(requests []*call.Message, slack time.Duration) (late []*call.Message) {
		if release != nil && at-release.At() < need-slack {
			late = append(late, release)
		}
		for i, m := range requests {
			if n := len(requests) - i; n <= j.set.C201 && at-m.At() < time.Duration(min(n, most))*j.set.T201-slack {
				late = append(late, m)
			}
		}
		return late
	}
	// One stall of the link or of the capture delays a few messages to one moment.
	stalled := late(requests, max(t.copies, j.set.T201/4))
	stall := len(requests) >= j.set.C201 && len(stalled) > 0 && stalled[len(stalled)-1].At()-stalled[0].At() <= clump
	// If the floor was given up at once, later messages may have overtaken this one.
	kept := j.voice(at+t.slack, at+t.slack, by(r)) != nil && j.last(at-t.copies, at+t.slack, func(m *call.Message) bool {
		return sent(r, floor.Release, floor.Granted)(m) || m.Type == floor.Granted && m.To == r
	}) == nil

	seen := "no Floor Request before Floor Taken"
	if len(requests) > 0 {
		seen = report.Plural(len(requests), "Floor Request") + ", and Floor Taken " + length(at-requests[0].At()).String() +
			" after the first and " + length(at-requests[len(requests)-1].At()).String() + " after the last"
	}
	if release != nil && slices.Contains(stalled, release) {
		seen += ", " + length(at-release.At()).String() + " after its own Floor Release"
	}
	switch {
	case t.known && kept && !stall && len(late(distinct(requests, t.copies), t.slack)) > 0:
		j.report(j.takenEarlyCharge(report.Violation), taken.Place, r, "%s", seen)
	case at < need && len(requests) < j.set.C201: // the capture began among the requests
	case len(requests) < j.set.C201 || len(late(requests, t.slack)) > 0:
		j.report(j.takenEarlyCharge(report.CouldBeLoss), taken.Place, r, "%s", seen)
	}
}
