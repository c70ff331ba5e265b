package offnet

import "mcptt-ptt/internal/floor"

// timer is one of the timers of clause 11.1.2.
type timer uint8

const (
	t201 timer = iota // Floor Request
	t203              // end of RTP media
	t204              // Floor Queue Position Request
	t205              // Floor Granted
	t206              // stop talking warning
	t207              // stop talking
	t230              // inactivity
	t233              // pending user action
)

func (t timer) expiry() trigger { return t201Expired + trigger(t) }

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
	voiceSent
	ssrcChanged

	rtp
	floorRequest
	floorTaken
	floorRelease
	grantedToMe
	grantedToOther
	denyToMe
	positionRequest
	positionToMe
	answerToOther // has no procedure in any state

	// In the order of the timers.
	t201Expired
	t203Expired
	t204Expired
	t205Expired
	t206Expired
	t207Expired
	t230Expired
	t233Expired
)

// causes are the triggers as Transition.Cause gives them.
var causes = [...]string{
	joined: "join", originated: "originate", callReleased: "leave",
	pttPressed: "press", pttReleased: "release", withdrawn: "withdraw", positionWanted: "position",
	voiceSent: "voice", ssrcChanged: "new-ssrc", rtp: "rtp",

	floorRequest: floor.Request.String(), floorTaken: floor.Taken.String(), floorRelease: floor.Release.String(),
	grantedToMe: floor.Granted.String(), grantedToOther: floor.Granted.String(), denyToMe: floor.Deny.String(),
	positionRequest: floor.PositionRequest.String(), positionToMe: floor.PositionInfo.String(),

	t201Expired: "T201", t203Expired: "T203", t204Expired: "T204", t205Expired: "T205",
	t206Expired: "T206", t207Expired: "T207", t230Expired: "T230", t233Expired: "T233",
}

// event is a trigger with the packet that caused it, if one did.
type event struct {
	trigger trigger
	from    floor.SSRC
	msg     *floor.Message
}

// classify finds the trigger that a message is. It is none if it is on-network
// only, or lacks the ID that its procedures need.
func (m *machine) classify(msg *floor.Message) (t trigger, ok bool) {
	toMe := msg.Addressee() != "" && msg.Addressee() == m.set.Self.User
	switch msg.Type {
	case floor.Request:
		return floorRequest, msg.User != ""
	case floor.Taken:
		return floorTaken, true
	case floor.Release:
		return floorRelease, true
	case floor.Granted:
		switch {
		case toMe && !m.forMyOtherDevice(msg):
			return grantedToMe, true
		case msg.Subject.Is(msg.SSRC) && !m.trusted(msg.SSRC):
			return floorTaken, true // R1: a grant to oneself is the other form of Floor Taken
		}
		return grantedToOther, msg.User != ""
	case floor.Deny:
		if !toMe {
			return answerToOther, true
		}
		return denyToMe, true
	case floor.PositionRequest:
		return positionRequest, msg.User != ""
	case floor.PositionInfo:
		if !toMe {
			return answerToOther, true
		}
		return positionToMe, true
	default:
		return 0, false
	}
}

// taker is who has the floor by a Floor Taken (R9, R16).
func (e event) taker() floor.SSRC { return e.msg.Subject.Or(e.from) }
