package onnet

import "mcptt-ptt/internal/floor"

// timer is one of the timers of clause 11.1.1, or one of our own.
type timer uint8

const (
	t100 timer = iota // Floor Release
	t101              // Floor Request
	t103              // end of RTP media
	t104              // Floor Queue Position Request
	t132              // queued granted user action
	t12               // retry-after

	answer   // the end of waiting for an answer once T101 has been stopped
	nearlyUp // the warning before the granted Duration ends
)

func (t timer) expiry() trigger { return t100Expired + trigger(t) }

// trigger is what starts a procedure.
type trigger uint8

const (
	joined trigger = iota
	originated
	callReleased
	pttPressed
	pttReleased
	withdrawn
	positionWanted

	rtp
	floorGranted
	floorTaken
	floorDeny
	floorIdle
	floorRevoke
	positionInfo

	// In the order of the timers.
	t100Expired
	t101Expired
	t103Expired
	t104Expired
	t132Expired
	t12Expired
	answerOverdue
	timeNearlyUp
)

// messageTriggers lacks Floor Ack, which changes nothing, and what only a server receives.
var messageTriggers = map[floor.Type]trigger{
	floor.Granted: floorGranted, floor.Taken: floorTaken, floor.Deny: floorDeny,
	floor.Idle: floorIdle, floor.Revoke: floorRevoke, floor.PositionInfo: positionInfo,
}

// causes are the triggers as Transition.Cause gives them.
var causes = [...]string{
	joined: "join", originated: "originate", callReleased: "leave",
	pttPressed: "press", pttReleased: "release", withdrawn: "withdraw", positionWanted: "position", rtp: "rtp",

	floorGranted: floor.Granted.String(), floorTaken: floor.Taken.String(), floorDeny: floor.Deny.String(),
	floorIdle: floor.Idle.String(), floorRevoke: floor.Revoke.String(), positionInfo: floor.PositionInfo.String(),

	t100Expired: "T100", t101Expired: "T101", t103Expired: "T103", t104Expired: "T104", t132Expired: "T132",
	t12Expired: "T12", answerOverdue: "no-answer", timeNearlyUp: "duration",
}

// event is a trigger with the packet that caused it, if one did.
type event struct {
	trigger trigger
	from    floor.SSRC
	msg     *floor.Message
	// repeat is set if msg has the same sequence number as the one before.
	repeat bool
}
