package rules

import (
	"fmt"
	"time"

	"mcptt-ptt/internal/analysis/call"
	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/floor"
)

// holding is what a talker holds the floor with, as far as the capture shows.
type holding struct {
	least, most floor.Claim
	// sure is unset if the request that won the floor may have been missed.
	sure bool
}

func (j *Judge) holdingOf(b *call.Burst, t tolerance) (h holding, ok bool) {
	at := b.At()
	if b.Opening != nil {
		at = b.Opening.At()
	}
	request := j.last(at-Memory(j.set), b.At()+t.slack, sent(b.By, floor.Request)) // one may cross with the grant
	if request == nil {
		return h, false
	}
	// The call type can change at any time, and voice does not show it.
	h.least, h.most = floor.Claim{Priority: j.set.Cap(b.By.User, request.Priority.Value)}, request.Claim()
	h.sure = b.Opening != nil && (at-request.At()).Abs() <= j.set.T201+t.slack
	if o := b.Opening; o != nil && o.Type == floor.Granted && o.Priority.Set {
		h.sure = o.Priority.Value == h.least.Priority && b.At()-at < nearby/2
		h.least.Priority, h.most.Priority = min(h.least.Priority, o.Priority.Value), max(h.most.Priority, o.Priority.Value)
	}
	for _, m := range j.between(at, b.Last()+t.slack) {
		own := m.From == b.By && m.Type != floor.Granted || m == b.Opening
		if c := (floor.Claim{CallType: m.Claim().CallType, Priority: h.most.Priority}); own && c.Preempts(h.most) {
			h.most = c
		}
	}
	return h, true
}

// preemption judges how a talker answered requests, by 7.2.3.5.7: it gives way
// to a higher claim, and to no other.
func (j *Judge) preemption(b *call.Burst) {
	t := j.toleranceAt(b.By, b.At())
	held, ok := j.holdingOf(b, t)
	if !ok {
		return
	}
	end := b.Last() + t.slack
	if b.Closing != nil { // voice stops before the grant is sent
		end = max(end, min(b.Closing.At(), end+voiceLead))
	}
	var refused *call.Radio
	for _, answer := range j.between(b.At(), end) {
		if answer.From != b.By || answer.To == nil || answer.To == b.By || answer.To == refused {
			continue
		}
		request, claim, steady := j.requestBefore(answer, t)
		if request == nil {
			continue
		}
		level := report.CouldBeLoss
		if held.sure && steady && t.known && b.Runs[0].To >= answer.At()-t.slack-voiceLead {
			level = report.Violation
		}
		switch answer.Type {
		case floor.Deny, floor.PositionInfo:
			// A radio that has handed the floor on denies everyone, so it must talk on.
			later := answer.At() + t.slack + voiceLag
			if b.Runs[0].To < later {
				level = report.CouldBeLoss
			}
			if b.Last() > later && b.At() < answer.At()-t.slack && claim.Preempts(held.most) && !answer.Cause.Is(floor.DenyReceiveOnly) {
				refused = answer.To
				j.report(refusedCharge(level), answer.Place, b.By, "%s to %s, who asked with %s against its %s",
					answer.Type.Title(), answer.To.Name, describe(claim), describe(held.most))
			}
		case floor.Granted:
			if answer == b.Closing && !claim.Preempts(held.least) && !answer.Claim().Preempts(held.least) {
				j.gaveWay(answer, request, level, describe(claim), describe(held.least))
			}
		default:
		}
	}
}

// requestBefore returns the Floor Request that an answer follows, with what it
// claims. steady is unset if the answer could be to a different claim.
func (j *Judge) requestBefore(answer *call.Message, t tolerance) (request *call.Message, claim floor.Claim, steady bool) {
	at := answer.At()
	request = j.last(at-2*j.set.T201-t.slack, at, sent(answer.To, floor.Request))
	if request == nil || answer.QueueInfo.Value.Position == floor.NotQueued {
		return nil, claim, false
	}
	claim = request.Claim()
	claim.Priority = j.set.Cap(request.User, claim.Priority)
	other := j.last(at-nearby-t.slack, at+t.slack, func(m *call.Message) bool {
		return m.From == answer.To && (m.Type != floor.Request || m.Claim() != request.Claim())
	})
	capped := answer.QueueInfo.Set && answer.QueueInfo.Value.Priority < claim.Priority
	return request, claim, other == nil && !capped
}

// gaveWay judges a grant to a request that pre-empts nothing. With a queue, the
// talker may have let go just as the request was queued.
func (j *Judge) gaveWay(grant, request *call.Message, level report.Level, asked, held string) {
	if j.set.Queueing || grant.Indicator.Value.Has(floor.QueueingBit) {
		level = report.CouldBeLoss
		queued := j.last(grant.At()-Memory(j.set), grant.At()+nearby, func(m *call.Message) bool {
			return m.From == grant.From && m.To == grant.To && m.Type == floor.PositionInfo && m.At() > request.At()-time.Second
		})
		if queued != nil {
			return
		}
	}
	j.report(gaveWayCharge(level), grant.Place, grant.From, "Floor Granted to %s, who asked with %s against its %s", grant.To.Name, asked, held)
}

func describe(c floor.Claim) string {
	if c.CallType == floor.Normal {
		return fmt.Sprintf("priority %d", c.Priority)
	}
	return fmt.Sprintf("%v priority %d", c.CallType, c.Priority)
}
