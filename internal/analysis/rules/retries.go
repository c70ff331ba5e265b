package rules

import (
	"slices"
	"strings"
	"time"

	"mcptt-ptt/internal/analysis/call"
	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/floor"
)

// maxSeries is the most repeats of a message that are looked at.
const maxSeries = 64

// retry is a message that is repeated, with its timer and counter.
type retry struct {
	message        floor.Type
	timer, counter string
	every          time.Duration
	limit          int
	clause         string
}

func (j *Judge) retryOf(t floor.Type) retry {
	switch t {
	case floor.Request:
		return retry{t, "T201", "C201", j.set.T201, j.set.C201, "7.2.3.6.9"}
	case floor.Granted:
		return retry{t, "T205", "C205", j.set.T205, j.set.C205, "7.2.3.7.3"}
	default:
		return retry{t, "T204", "C204", j.set.T204, j.set.C204, "7.2.3.8.12"}
	}
}

// repeats reports whether m repeats first, and if not, whether it shows that
// first's sender has left the state in which it would.
func repeats(m, first *call.Message) (same, over bool) {
	if m.From == first.From && m.Type == first.Type && m.User == first.User {
		return true, false
	}
	if m.From == first.From {
		return false, m.Type != floor.Deny && m.Type != floor.PositionInfo
	}
	return false, m.To == first.From
}

// series returns first and its repeats, or nil if first is itself a repeat.
func (j *Judge) series(first *call.Message, pause time.Duration) []*call.Message {
	for _, m := range slices.Backward(j.between(first.At()-pause, first.At())) {
		if m.Frame < first.Frame {
			if same, over := repeats(m, first); same {
				return nil
			} else if over {
				break
			}
		}
	}
	series := []*call.Message{first}
	for _, m := range j.between(first.At(), first.At()+hindsight) {
		if m.Frame <= first.Frame {
			continue
		}
		same, over := repeats(m, first)
		if over || m.At()-series[len(series)-1].At() > pause || len(series) == maxSeries {
			break
		}
		if same {
			series = append(series, m)
		}
	}
	return series
}

// retries judges a message together with its repeats.
func (j *Judge) retries(first *call.Message) {
	rule := j.retryOf(first.Type)
	all := j.series(first, max(4*rule.every, nearby/2))
	if len(all) < 2 {
		return
	}
	r, t := first.From, j.toleranceAt(first.From, first.At())
	series := distinct(all, t.copies)
	from, to := first.At()-t.slack, all[len(all)-1].At()+t.slack
	quick, slow := gapsOf(series, rule.every, t.slack)
	counted := t.likelySent(all)
	many := len(counted) > rule.limit

	var provedQuick, provedMany bool
	switch first.Type {
	case floor.Request:
		j.unanswered(all, max(rule.limit, 2), t)
		provedQuick = !mayHurry(series) || crowded(series, rule.every/2, t.copies)
		// What restarts T201 or C201 makes more requests, and later ones, correct.
		if j.disturbed(r, from, to) {
			slow, many = false, false
			if quick && !provedQuick && j.last(from-hindsight, first.At()+t.slack, sent(r, floor.Release)) != nil {
				j.report(repairReclaim, first.Place, r, "%s", spacing(series))
				return
			}
		}
	case floor.Granted:
		if (quick || many) && j.last(from-nearby, to, sent(first.To, floor.Release)) != nil {
			j.report(repairRegrant, first.Place, r, "%s", spacing(series))
			return
		}
		// Repair H4 also answers requests that the capture may have missed. It
		// keeps to their beat, and ends T205 x C205 after the grantee's release.
		gap, n := beat(series, t.copies)
		offBeat := (gap - gap.Round(j.set.T201/2)).Abs() > t.copies
		provedQuick = n > 3 && gap < rule.every*7/8 && offBeat
		provedMany = n > rule.limit+1 && (offBeat || (gap-rule.every).Abs() <= t.copies)
	default: // a user may ask for the position as often as they like
		j.unanswered(all, max(rule.limit, 2), t)
	}

	switch {
	case quick:
		j.report(rule.tooQuick(levelOf(provedQuick && t.known)), first.Place, r, "%s", spacing(series))
	case slow:
		j.report(rule.tooSlow(), first.Place, r, "%s", spacing(series))
	}
	if many {
		j.report(rule.tooMany(levelOf(provedMany && t.known)), counted[rule.limit].Place, r, "%s", spacing(counted))
	}
}

func levelOf(proved bool) report.Level {
	if proved {
		return report.Violation
	}
	return report.CouldBeLoss
}

// gapsOf looks at the times between messages that should be every apart. quick
// needs two short gaps in a row, since one stall makes one. slow is no gap of
// the right length.
func gapsOf(series []*call.Message, every, slack time.Duration) (quick, slow bool) {
	var short int
	var saved time.Duration
	slow = len(series) > 2
	for i := 1; i < len(series); i++ {
		gap := series[i].At() - series[i-1].At()
		if gap < every*7/8 {
			short, saved = short+1, saved+every-gap
			quick = quick || short > 1 && saved > slack
		} else {
			short, saved = 0, 0
		}
		slow = slow && gap > every+slack*3/4
	}
	return quick, slow
}

// beat finds the most messages in a row that are evenly spaced, as by a timer.
func beat(series []*call.Message, within time.Duration) (gap time.Duration, n int) {
	for first := 0; first+1 < len(series); first++ {
		step, last := series[first+1].At()-series[first].At(), first+1
		for last+1 < len(series) && (series[last+1].At()-series[last].At()-step).Abs() <= within {
			last++
		}
		if last-first+1 > n {
			gap, n = (series[last].At()-series[first].At())/time.Duration(last-first), last-first+1
		}
	}
	return gap, n
}

// mayHurry reports whether requests can be those of repair H1, which only a
// radio makes that might outrank another.
func mayHurry(requests []*call.Message) bool {
	return slices.ContainsFunc(requests, func(m *call.Message) bool { return m.Claim().Preempts(floor.Claim{}) })
}

// crowded reports whether requests come closer than repair H1 would put them.
// Its extra one follows a regular one by at least half of T201.
func crowded(series []*call.Message, half, copies time.Duration) bool {
	for i := 2; i < len(series); i++ {
		if max(series[i].At()-series[i-1].At(), series[i-1].At()-series[i-2].At()) < half-copies {
			return true
		}
		for first := range i - 1 {
			if series[i].At()-series[first].At() < time.Duration(i-first-1)*half-copies {
				return true
			}
		}
	}
	return false
}

func spacing(series []*call.Message) string {
	const shown = 6
	var gaps []string
	for i := 1; i < len(series) && i <= shown; i++ {
		gaps = append(gaps, length(series[i].At()-series[i-1].At()).String())
	}
	if len(series) > shown+1 {
		gaps = append(gaps, "…")
	}
	return report.Plural(len(series), series[0].Type.Title()+" message") + ", after gaps of " + strings.Join(gaps, ", ")
}

// unanswered finds requests that a talker passed over in silence.
func (j *Judge) unanswered(requests []*call.Message, limit int, t tolerance) {
	first := requests[0]
	talker := j.voice(first.At(), first.At(), notBy(first.From))
	if talker == nil {
		return
	}
	if requests = slices.DeleteFunc(slices.Clone(requests), func(m *call.Message) bool { return m.At() > talker.Last()-t.slack }); len(requests) < limit {
		return
	}
	last := requests[len(requests)-1]
	if j.last(first.At(), last.At()+nearby/2, func(m *call.Message) bool { return m.To == first.From }) == nil {
		j.report(unanswered, first.Place, talker.By, "%s from %s in %v, and no answer",
			report.Plural(len(requests), first.Type.Title()), first.From.Name, length(last.At()-first.At()))
	}
}
