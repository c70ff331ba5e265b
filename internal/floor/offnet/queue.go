package offnet

import "mcptt-ptt/internal/floor"

// requester is the sender of a Floor Request, at the priority that it may have.
func (m *machine) requester(e event) floor.Waiting {
	return floor.Waiting{
		Party:    floor.Party{SSRC: e.from, User: e.msg.User},
		Priority: m.set.Cap(e.msg.User, e.msg.Priority.Value),
	}
}

// enqueue reports whether there was room for w, in the queue and in the Floor
// Granted that will carry it.
func (m *machine) enqueue(w floor.Waiting) bool {
	return m.queue.Fits(w.User) && m.queue.Add(w, m.set.QueueCapacity)
}

// takeOverQueue keeps the queue list of a Floor Granted to this user, without
// an entry for this user (R14) and within the same limits as any request.
func (m *machine) takeOverQueue(msg *floor.Message) {
	m.queue = nil
	for _, e := range msg.Queue {
		if e.User != m.set.Self.User && m.queue.Position(e.User) == floor.NotQueued {
			m.enqueue(floor.Waiting{
				Party:    floor.Party{SSRC: e.SSRC.Value, User: e.User},
				Priority: m.set.Cap(e.User, e.Info.Value.Priority),
			})
		}
	}
}

// placeIn is this user's position by the queue list of a Floor Granted.
func (m *machine) placeIn(msg *floor.Message) floor.Position {
	for i, e := range msg.Queue {
		if e.User == m.set.Self.User {
			return floor.Position(min(i+1, int(floor.LastPosition)))
		}
	}
	return floor.NotQueued
}

// grant gives the floor to w and begins to wait for its voice (R11).
func (m *machine) grant(w floor.Waiting, fromQueue bool) {
	m.queue.Remove(w.User)
	m.grantee, m.granteeQueued = w, fromQueue
	m.sendGranted(w, m.callTypes[w.User])
	m.current, m.candidate = known(w.SSRC), floor.Opt[floor.SSRC]{}
	m.named, m.namedClaim = w.Party, floor.Claim{CallType: m.callTypes[w.User], Priority: w.Priority}
	m.c205 = 1
	m.start(t205)
}

// fromGrantee reports whether the user whom we granted the floor sent e.
func (m *machine) fromGrantee(e event) bool {
	if m.grantee.SSRC == 0 {
		return e.msg.User == m.grantee.User
	}
	return e.from == m.grantee.SSRC
}

// callTypes has the call type of each user whose last Floor Request was not a
// normal one. A Floor Granted must give the type of the request that it answers
// (7.2.3.7.7), which a handed-over queue does not carry; but everyone hears the requests.
type callTypes map[floor.UserID]floor.CallType

// maxCallTypes bounds callTypes, which starts afresh when it is full.
const maxCallTypes = 1024

func (c *callTypes) note(user floor.UserID, t floor.CallType) {
	if t == floor.Normal {
		delete(*c, user)
		return
	}
	if *c == nil || len(*c) >= maxCallTypes {
		*c = callTypes{}
	}
	(*c)[user] = t
}
