package floor

import "slices"

// Claim is how strongly someone asks for the floor, or holds it.
type Claim struct {
	CallType CallType
	Priority Priority
}

// Preempts reports whether c takes the floor from a talker who holds it with
// held: the more urgent call type does, and within one the higher priority.
func (c Claim) Preempts(held Claim) bool {
	if c.rank() != held.rank() {
		return c.rank() > held.rank()
	}
	return c.Priority > held.Priority
}

func (c Claim) rank() int {
	switch c.CallType {
	case Emergency:
		return 2
	case ImminentPeril:
		return 1
	default:
		return 0
	}
}

// Waiting is one request in a Queue.
type Waiting struct {
	Party
	Priority Priority
}

// Queue holds the requests that wait for the floor, by priority and then by
// arrival. A user has at most one. The zero Queue is empty.
type Queue []Waiting

// Position is the user's place, or NotQueued.
func (q Queue) Position(user UserID) Position {
	if i := slices.IndexFunc(q, func(w Waiting) bool { return w.User == user }); i >= 0 {
		return Position(i + 1)
	}
	return NotQueued
}

// Add queues w, who is not queued yet, and reports whether the queue had room:
// it holds at most capacity requests.
func (q *Queue) Add(w Waiting, capacity int) bool {
	if len(*q) >= min(capacity, int(LastPosition)) {
		return false
	}
	i := slices.IndexFunc(*q, func(other Waiting) bool { return other.Priority < w.Priority })
	if i < 0 {
		i = len(*q)
	}
	*q = slices.Insert(*q, i, w)
	return true
}

// Remove takes the user's request out, if there is one.
func (q *Queue) Remove(user UserID) {
	*q = slices.DeleteFunc(*q, func(w Waiting) bool { return w.User == user })
}

// Entries is the queue as Floor Granted carries it.
func (q Queue) Entries() []QueueEntry {
	var entries []QueueEntry
	for i, w := range q {
		entries = append(entries, QueueEntry{Some(w.SSRC), w.User, Some(QueueInfo{Position(i + 1), w.Priority})})
	}
	return entries
}

// Fits reports whether a Floor Granted to any user could carry the queue, with
// one more request by user, within MaxMessage.
func (q Queue) Fits(user UserID) bool {
	idField := func(n int) int { return 2 + n + padding(2+n) }
	const fixed, perEntry = headerSize + 8 + 4 + 4 + 4, 8 + 4
	size := fixed + idField(MaxUserID) + perEntry + idField(len(user))
	for _, w := range q {
		size += perEntry + idField(len(w.User))
	}
	return size <= MaxMessage
}
