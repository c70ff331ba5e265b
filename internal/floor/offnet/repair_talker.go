package offnet

import (
	"time"

	"mcptt-ptt/internal/floor"
)

// minQuiet is more than the longest interval between voice packets.
const minQuiet = 80 * time.Millisecond

// noteHeard keeps the times that the other repairs go by.
func (m *machine) noteHeard(e event) {
	switch e.trigger {
	case rtp:
		if m.out.Play {
			m.heardAt = m.timers.Now()
		}
	case floorTaken, grantedToOther:
		if m.talker().Is(e.taker()) {
			m.heardAt = m.timers.Now()
		}
	case grantedToMe:
		m.grantor = m.sight(e.from)
	case floorRelease:
		m.lastRelease = m.sight(e.from)
	default:
	}
}

// hear makes the sender of RTP or of Floor Taken the talker.
func (m *machine) hear(e event) {
	if e.trigger == rtp {
		m.play(e.from)
		return
	}
	m.noteTaker(e)
	m.start(t203)
}

// followNewTalker is H2. Floor Release and Floor Taken are sent once, and a
// radio that misses one drops the next talker's speech for up to T203, or takes
// the floor over it. So a stored talker who has gone quiet gives way to one who
// is heard. Two sidelink periods of quiet are enough, because a wrong guess
// needs two people talking, and undoes itself as quickly.
func (m *machine) followNewTalker(e event) bool {
	quiet := max(2*m.set.T201, minQuiet)
	switch {
	case e.trigger == rtp && !m.playable(e.from):
		if m.current.Is(e.from) {
			quiet = max(quiet, m.grantTime()) // the grantor's late packets (R3)
		}
	case e.trigger == floorTaken && m.state != floor.PendingRequest:
		if m.playable(e.taker()) {
			quiet = 0
		}
	default:
		return false
	}
	if m.timers.Now()-m.heardAt < quiet {
		return false
	}
	m.hear(e)
	switch m.state {
	case floor.PendingRequest:
		m.c201 = 1
	case floor.Queued:
		// Whoever takes the floor starts with an empty queue.
		m.requestAgain("H2")
	default:
	}
	return true
}

// dropGoneArbitrator is H6 in pending request, where the standard keeps the SSRC
// of an arbitrator that has gone, and so ignores the next one.
func (m *machine) dropGoneArbitrator(e event) bool {
	if e.trigger != t203Expired && (e.trigger != floorRelease || !m.isArbitrator(e.from)) {
		return false
	}
	m.timers.Stop(t203) // R19
	m.forgetArbitrator()
	return true
}

// leaveDeadQueue is H6 in queued, where the standard waits out T203 on a floor
// that the arbitrator has released. A grantee's Floor Release is not that: it
// declines its turn, and the grantor goes on to the next.
func (m *machine) leaveDeadQueue(e event) bool {
	if e.trigger != floorRelease || !m.current.Is(e.from) {
		return false
	}
	m.repairing = "H6"
	if m.offerOpen() {
		m.loseTurn(floor.Silence)
		return true
	}
	m.timers.Stop(t203) // R19
	m.forgetArbitrator()
	m.request("")
	return true
}

// holdBackStraggler is H15. Voice and floor messages use different ports, so a
// talker's last packet can come after its Floor Release, and would make it the
// talker again for T203. Such a packet is played, unless someone else has the
// floor by now, and changes nothing.
func (m *machine) holdBackStraggler(e event) bool {
	switch e.trigger {
	case rtp:
		if m.within(m.released, e.from, m.requestTime()) && !m.talker().Is(e.from) {
			m.out.Play = !m.talker().Set
			return true
		}
	case floorRelease:
		if m.isArbitrator(e.from) {
			m.released = m.sight(e.from)
		}
	case floorTaken, grantedToOther:
		if m.released.who.Is(e.taker()) {
			m.released = sighting{}
		}
	default:
	}
	return false
}
