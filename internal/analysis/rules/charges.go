package rules

import (
	"fmt"
	"time"

	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/floor"
)

func charge(level report.Level, rule report.Rule, clause, title, expected, reason string) report.Charge {
	return report.Charge{Level: level, Rule: rule, Clause: "TS 24.380 " + clause, Title: title, Expected: expected, Reason: reason}
}

// because picks the reason that goes with the level.
func because(level report.Level, proof, doubt string) string {
	if level == report.Violation {
		return proof
	}
	return doubt
}

const notTheLink = "Loss cannot bring messages closer together, and the link's delay varied too little to do so."

var everyTime = fmt.Sprintf("The radio did the same every time, at least %d times, and not one packet of its voice was lost.", habitAfter)

func otherValues(names string) string {
	return " If the group agreed on other values, give " + names + " with --set."
}

var (
	unanswered = charge(report.CouldBeLoss, report.Unanswered, "7.2.3.5", "The talker did not answer a request",
		"Floor Queue Position Info, Floor Deny or Floor Granted",
		"The talker may have missed each request, or the capture the answer.")
	sharedSSRC = charge(report.Note, report.SharedSSRC, "7.2.3", "Two radios use one SSRC",
		"an SSRC of its own for each radio", "Their packets cannot be told apart, so what they do is not judged.")

	repairYield = repair("7.2.3.5", "A talker gave way in double talk (H1)",
		"the standard lets both talk until T207 runs out")
	repairReclaim = repair("7.2.3.6", "A talker that gave way asked twice as often to get the floor back (H1)",
		"the standard repeats a request after T201")
	repairRegrant = repair("7.2.3.7", "A grantee that had let go and asked again got its grant at once (H4)",
		"the standard repeats a grant after T205, at most C205 times")
	repairDecline = repair("7.2.3.7", "A grant that was no longer wanted was declined (H4)",
		"the standard ignores the grant, and the floor is idle until T233 runs out")
	repairAskAgain = repair("7.2.3.8", "A user whose place in the queue was gone asked again (H6, H9)",
		"the standard leaves the user waiting until T203 runs out")
	repairPosition = repair("7.2.3.7", "A position request was answered during a hand-over (H10)",
		"the standard gives no answer, and the user drops out of the queue")
)

func repair(clause, title, standard string) report.Charge {
	return charge(report.Repair, report.Repaired, clause, title, standard, "It uses standard messages only, and harms no radio that lacks it.")
}

func (j *Judge) takenEarlyCharge(level report.Level) report.Charge {
	t, c := j.set.T201, j.set.C201
	return charge(level, report.TakenEarly, "7.2.3.6.6", "The floor was taken too early",
		fmt.Sprintf("C201 = %d requests, T201 = %v apart, and Floor Taken %v after the first", c, length(t), length(t*time.Duration(c))),
		because(level,
			notTheLink+otherValues("T201 and C201"),
			"Requests may have been lost or held up."))
}

func withoutFloorCharge(level report.Level) report.Charge {
	return charge(level, report.MediaWithoutFloor, "7.2.3.5", "Voice without the floor",
		"Floor Taken from the radio, or Floor Granted to it, before its voice",
		because(level, everyTime, "The capture may have missed the message, which can be sent just once."))
}

func (j *Judge) requestCountCharge(requests int) report.Charge {
	c := j.takenEarlyCharge(report.Violation)
	if requests > j.set.C201 {
		c = j.retryOf(floor.Request).tooMany(report.Violation)
	}
	c.Reason = everyTime + otherValues("C201")
	return c
}

func (j *Judge) tooLongCharge(level report.Level) report.Charge {
	return charge(level, report.BurstTooLong, "7.2.3.5", "A burst went over the limit",
		fmt.Sprintf("at most T206 + T207 = %v of talk", length(j.set.T206+j.set.T207)),
		because(level,
			"The timestamps leave no pause in which the floor could have been taken anew."+otherValues("T206 and T207"),
			"The floor may have been taken anew in a pause, with those messages lost."))
}

func (r retry) spacing(level report.Level, how, reason string) report.Charge {
	return charge(level, report.RetrySpacing, r.clause, r.message.Title()+" was repeated too "+how,
		fmt.Sprintf("a repeat after %s = %v", r.timer, length(r.every)), reason+otherValues(r.timer))
}

func (r retry) tooQuick(level report.Level) report.Charge {
	return r.spacing(level, "soon", because(level, notTheLink, "The link may have bunched them, or the radio asked anew for a reason that the capture missed."))
}

func (r retry) tooSlow() report.Charge {
	return r.spacing(report.CouldBeLoss, "late", "Repeats may have been lost, or a message that restarted the timer.")
}

func (r retry) tooMany(level report.Level) report.Charge {
	return charge(level, report.TooManyRetries, r.clause, r.message.Title()+" was repeated too often",
		fmt.Sprintf("at most %s = %d in all", r.counter, r.limit),
		because(level,
			"They keep to the beat of one timer, and are too far apart to be copies.",
			"The capture may have missed what restarted the count.")+otherValues(r.counter))
}

func voiceAcrossCharge(level report.Level, t floor.Type) report.Charge {
	title, clause, expected := "Voice went on after the floor was given up", "7.2.3.5", "voice stops before Floor Release or Floor Granted is sent"
	if t == floor.Request {
		title, clause, expected = "Voice was sent while asking for the floor", "7.2.3.6", "no voice before the floor is taken or granted"
	}
	return charge(level, report.MediaWithoutFloor, clause, title, expected, because(level,
		"No packet is missing there, so the radio cannot have stopped and got the floor anew.",
		"The radio may have got the floor anew, with the signs of that lost."))
}

const claimInDoubt = "The capture may have missed a request with another priority, or the talker may cap that user's."

func refusedCharge(level report.Level) report.Charge {
	return charge(level, report.WrongPreemption, "7.2.3.5.7", "A pre-emptive request was refused",
		"Floor Granted at once, for a more urgent call type or a higher priority",
		because(level, "The answer shows that the request arrived, and the voice that the talker kept the floor.", claimInDoubt))
}

func gaveWayCharge(level report.Level) report.Charge {
	return charge(level, report.WrongPreemption, "7.2.3.5.7", "The talker gave way to a request that does not pre-empt",
		"Floor Deny or a place in the queue, for a request that is no more urgent and no higher",
		because(level, "Without a queue, only pre-emption leads to a grant.",
			"The talker may have let go just then, with its Floor Queue Position Info lost."))
}

func queueLostCharge(level report.Level) report.Charge {
	return charge(level, report.QueueLost, "7.2.3.5.6", "The queue was lost in a hand-over",
		"Floor Granted to the head of the queue, listing all others who wait",
		because(level, "The grantor still had the entry, and left it out.",
			"The user may have withdrawn, with that Floor Release lost, or the talker may have missed the grant that listed them."))
}

func queueAlwaysLostCharge() report.Charge {
	c := queueLostCharge(report.Violation)
	c.Reason = everyTime
	return c
}
