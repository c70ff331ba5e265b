package rules

import (
	"slices"

	"mcptt-ptt/internal/analysis/call"
	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/floor"
)

// handOver judges what became of a talker's queue when its burst ended.
func (j *Judge) handOver(b *call.Burst) {
	end := b.Closing
	if end == nil || end.From != b.By {
		return
	}
	t := j.toleranceAt(b.By, end.At())
	yielded := end.Type == floor.Release && j.yielded(b, t)
	lost := slices.DeleteFunc(j.queueOf(b, t), func(u floor.UserID) bool { return names(end, u) })
	if len(end.Queue) > 0 {
		j.did(b.By, handOverQueue)
	}
	if len(lost) == 0 {
		return
	}
	for _, m := range j.between(end.At(), end.At()+offerTime(j.set)) {
		if i := slices.Index(lost, m.User); i >= 0 && m.Type == floor.Request && j.askedAgain(m, end) {
			break
		}
	}
	if yielded {
		return
	}

	// Nobody joins the queue of a radio that has granted the floor away. So if it
	// names the user again, it had the entry all along.
	for _, m := range j.between(end.At(), end.At()+offerTime(j.set)+nearby) {
		if end.Type != floor.Granted || m.From == b.By && m.Type != floor.Granted && m.Type != floor.Deny && m.Type != floor.PositionInfo ||
			m.To == b.By || m.Type == floor.Request && slices.Contains(lost, m.User) {
			break
		}
		i := slices.IndexFunc(lost, func(u floor.UserID) bool { return names(m, u) })
		if m.From == b.By && i >= 0 && t.known && m.At()-end.At() > t.slack && j.voice(end.At()+t.slack+voiceLag, m.At(), by(b.By)) == nil {
			j.report(queueLostCharge(report.Violation), end.Place, b.By, "Floor Granted without %s, whom its grant in frame %d names again",
				lost[i].Short(), m.Frame)
			return
		}
	}
	c := queueLostCharge(report.CouldBeLoss)
	if end.Type == floor.Granted && j.queuedItself(b, lost[0], t) && j.failed(b.By, handOverQueue, 0) == report.Violation {
		c = queueAlwaysLostCharge()
	}
	j.report(c, end.Place, b.By, "%s with no word of %s, who was queued", end.Type.Title(), lost[0].Short())
}

// queuedItself reports whether the talker told a user their place, and nothing
// was heard of that user since. One that it inherited, it may never have known.
func (j *Judge) queuedItself(b *call.Burst, user floor.UserID, t tolerance) bool {
	end := b.Closing.At()
	m := j.last(b.At(), end, func(m *call.Message) bool {
		return m.Frame < b.Closing.Frame && (m.From.User == user || m.Addressee() == user)
	})
	return m != nil && m.From == b.By && m.Type == floor.PositionInfo && m.At() < end-t.slack &&
		j.last(m.At()-nearby, m.At(), func(m *call.Message) bool { return m.From.User == user && m.Type == floor.Release }) == nil
}

// names reports whether m is a Floor Granted to the user, or one that lists them.
func names(m *call.Message, user floor.UserID) bool {
	return m.Type == floor.Granted &&
		(m.User == user || slices.ContainsFunc(m.Queue, func(e floor.QueueEntry) bool { return e.User == user }))
}

// queueOf returns the users whom the talker inherited or queued, and who were
// not seen to leave.
func (j *Judge) queueOf(b *call.Burst, t tolerance) (queue []floor.UserID) {
	join := func(u floor.UserID) {
		if u != b.By.User && len(queue) < int(floor.LastPosition) && !slices.Contains(queue, u) {
			queue = append(queue, u)
		}
	}
	leave := func(u floor.UserID) {
		queue = slices.DeleteFunc(queue, func(q floor.UserID) bool { return q == u })
	}
	from, end := b.At(), b.Closing
	if b.Opening != nil {
		from = min(from, b.Opening.At())
		for _, e := range b.Opening.Queue {
			join(e.User)
		}
	}
	for _, m := range j.between(from, end.At()+t.slack) {
		switch own := m.From == b.By; {
		case m.Type == floor.Release, m.Type == floor.Taken, m.Type == floor.Deny && own:
			leave(m.User)
		case m.Type == floor.PositionInfo && own && m.QueueInfo.Value.Position == floor.NotQueued:
			leave(m.Addressee())
		case m.Type == floor.PositionInfo && own && m.Frame < end.Frame:
			// The answer may have crossed with the user's Floor Release.
			if m.To == nil || j.last(m.At()-j.set.T201-t.slack, m.At(), sent(m.To, floor.Release)) == nil {
				join(m.Addressee())
			}
		}
	}
	return queue
}

// yielded recognises repair H1.
func (j *Judge) yielded(b *call.Burst, t tolerance) bool {
	at := b.Closing.At()
	rival := j.voice(at, at+t.slack, func(o *call.Burst) bool {
		began := o.At()
		if o.Opening != nil && o.Opening.Type == floor.Taken {
			began = min(began, o.Opening.At())
		}
		return o.By != b.By && o.Last() > at+t.slack && began <= at
	})
	if rival != nil {
		j.report(repairYield, b.Closing.Place, b.By, "Floor Release while %s talked on, unless its user just let go", rival.By.Name)
	}
	return rival != nil
}

// askedAgain recognises repairs H6 and H9: the standard would wait for T203.
func (j *Judge) askedAgain(request, end *call.Message) bool {
	soon := request.At()-end.At() < nearby/2
	if soon {
		j.report(repairAskAgain, request.Place, request.From, "Floor Request %v after the %s of %s",
			length(request.At()-end.At()), end.Type.Title(), end.From.Name)
	}
	return soon
}
