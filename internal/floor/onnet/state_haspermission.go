package onnet

import (
	"time"

	"mcptt-ptt/internal/floor"
)

// hasPermission is 'U: has permission' (6.2.4.5). A repeated Floor Granted
// (6.2.4.5.5) needs only its acknowledgement.
func (m *machine) hasPermission(e event) {
	switch e.trigger {
	case pttReleased:
		m.release("6.2.4.5.3")

	case floorRevoke:
		m.release("6.2.4.5.4")
		m.tellCause(floor.Revoked, e.msg)
		if misbehaved := e.msg.Cause.Is(floor.RevokeTooLong) || e.msg.Cause.Is(floor.RevokeNoPermission); misbehaved && m.set.T12 > 0 {
			m.timers.Start(t12, m.set.T12)
		}

	case rtp:
		if m.talker.Set { // the second talker of a dual floor
			m.play(e.from)
		}

	case floorIdle, floorTaken:
		m.floorMoved(e)

	case timeNearlyUp:
		m.tell(floor.TimeNearlyUp)

	default:
	}
}

// floorMoved acts on Floor Idle or Floor Taken while this user talks.
func (m *machine) floorMoved(e event) {
	dual := e.msg.Indicator.Value.Has(floor.DualFloorBit)
	if e.repeat && !dual || e.trigger == floorTaken && m.namesMe(e.msg) {
		return
	}
	if e.trigger == floorIdle {
		m.showIdle()
	} else {
		m.showTalker(e.msg)
	}
	if !dual {
		m.enterByRepair("6.2.4.5", "U3", floor.HasNoPermission)
		m.out.Add(floor.Notice{Kind: floor.Revoked, Cause: floor.OtherCause, Party: m.talker})
	}
}

// noteGrant keeps the talk time, and the SSRC that the server wants on our RTP.
func (m *machine) noteGrant(granted *floor.Message) {
	m.endBurst()
	m.voice = granted.Subject.Or(m.voice)
	m.talkTime = time.Duration(granted.Duration.Value) * time.Second
}

// talk takes a floor that has been granted. The warning comes as long before
// the end as it does off-network.
func (m *machine) talk(clause string) {
	m.endBurst()
	m.enter(clause, floor.HasPermission)
	if m.held {
		m.tell(floor.TalkNow)
	} else { // after an implicit request
		m.tell(floor.YourTurn)
	}
	m.limit = 0
	if m.talkTime > 0 {
		m.limit = m.timers.Now() + m.talkTime
	}
	if m.talkTime > m.set.T207 {
		m.timers.Start(nearlyUp, m.talkTime-m.set.T207)
	}
}
