package rules

import (
	"slices"
	"time"

	"mcptt-ptt/internal/analysis/call"
	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/floor"
)

// leadUpTo returns the requests that led to a Floor Taken, and the radio's own
// Floor Release just before them, if any. ok is unset if taken may be a copy.
func (j *Judge) leadUpTo(taken *call.Message) (requests []*call.Message, release *call.Message, ok bool) {
	for _, m := range j.between(taken.At()-j.set.T201*time.Duration(j.set.C201)-nearby, taken.At()) {
		switch {
		case m.From != taken.From || m.Frame >= taken.Frame:
		case m.Type == floor.Request:
			requests = append(requests, m)
		case m.Type == floor.Release:
			requests, release = nil, m
		case m.Type == floor.Taken:
			return nil, nil, false
		}
	}
	return requests, release, true
}

// requestCount finds a radio that always takes an idle floor after the same
// wrong number of requests.
func (j *Judge) requestCount(taken *call.Message) {
	r := taken.From
	requests, _, ok := j.leadUpTo(taken)
	n := len(requests)
	switch {
	case !ok:
	case n == j.set.C201:
		j.did(r, askC201Times)
	case n > j.set.C201 && (j.disturbed(r, requests[0].At(), taken.At()) || len(j.toleranceAt(r, taken.At()).likelySent(requests)) < n):
		// The count was restarted, or some are copies.
	case n > 0 && n < j.set.C201 && taken.At()-requests[0].At() > j.set.T201*time.Duration(j.set.C201):
		// It waited long enough, by a slower timer.
	case j.failed(r, askC201Times, n) == report.Violation:
		j.report(j.requestCountCharge(n), taken.Place, r, "%s before Floor Taken, as each time before", report.Plural(n, "Floor Request"))
	}
}

// takenEarly judges a Floor Taken, which follows C201 requests, T201 apart, by
// T201 (7.2.3.6.6). Whatever was lost, the nth request from the end is therefore
// at least n x T201 old, and the radio's own Floor Release C201 x T201.
func (j *Judge) takenEarly(taken *call.Message) {
	r, at := taken.From, taken.At()
	need := j.set.T201 * time.Duration(j.set.C201)
	requests, release, ok := j.leadUpTo(taken)
	if !ok {
		return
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
