package floor

import (
	"fmt"

	"mcptt-ptt/internal/text"
)

// NoticeKind is something that the user is told.
type NoticeKind uint8

// The notices.
const (
	TalkNow       NoticeKind = iota
	Denied                   // with Cause, Phrase and Party
	InQueue                  // with Position, also when it changes
	YourTurn                 // press to take the floor
	TurnLost                 // the offer lapsed
	RequestLost              // the place in the queue is gone
	Preempted                // by Party
	Yielded                  // to Party, who was talking at the same time
	Revoked                  // with Cause and Phrase
	TimeNearlyUp             // T206
	TimeUp                   // T207
	Busy                     // a press that cannot be served now
	ListenOnly               // a press in a call that allows this user none
	NoAnswer                 // from the talker, Party
	NoServer                 // the server does not answer
	BroadcastCall            // the talker's call is a broadcast
	Inactive                 // T230
)

var noticeNames = [...]string{
	"talk-now", "denied", "queued", "your-turn", "turn-lost", "request-lost", "pre-empted", "yielded",
	"revoked", "time-nearly-up", "time-up", "busy", "listen-only", "no-answer", "no-server", "broadcast", "inactive",
}

func (k NoticeKind) String() string { return noticeNames[k] }

// ParseNotice is the inverse of String.
func ParseNotice(s string) (NoticeKind, error) {
	return parseName[NoticeKind]("notice", s, noticeNames[:])
}

// Notice tells the user something that the state alone does not.
type Notice struct {
	Kind     NoticeKind
	Party    Opt[Party]
	Cause    Cause
	Phrase   string
	Position Position
}

// String is the notice in plain words, safe to print.
func (n Notice) String() string {
	who := "another radio"
	if n.Party.Set {
		who = n.Party.Value.Name()
	}
	switch n.Kind {
	case Denied:
		return "Denied: " + n.reason(Deny)
	case Revoked:
		return "The server took the floor back: " + n.reason(Revoke)
	case InQueue:
		return "Waiting, " + n.Position.Ordinal() + " line"
	case Preempted:
		return "Pre-empted by " + who
	case Yielded:
		return "You and " + who + " were both talking: you gave way"
	case NoAnswer:
		return "No answer from " + who + ", who may not hear you"
	default:
		return plainNotices[n.Kind]
	}
}

var plainNotices = map[NoticeKind]string{
	TalkNow:       "Talk now",
	YourTurn:      "Your turn: press to talk",
	TurnLost:      "Your turn has passed",
	RequestLost:   "Your place in the queue is gone: press again",
	TimeNearlyUp:  "Talk time is nearly up",
	TimeUp:        "Talk time is up",
	Busy:          "The floor is busy: press again in a moment",
	ListenOnly:    "You may only listen in this call",
	NoServer:      "The server does not answer",
	BroadcastCall: "This call is a broadcast",
	Inactive:      "Nobody has talked for a long time",
}

func (n Notice) reason(t Type) string {
	if n.Phrase == "" {
		return n.Cause.Text(t)
	}
	return n.Cause.Text(t) + ` ("` + text.Escape(n.Phrase) + `")`
}

// Ordinal is "2nd in" and the like, or just "in" if the place is not known.
func (p Position) Ordinal() string {
	if p == 0 || p > LastPosition {
		return "in"
	}
	suffix := "th"
	if last := p % 10; last >= 1 && last <= 3 && p%100/10 != 1 {
		suffix = [...]string{"st", "nd", "rd"}[last-1]
	}
	return fmt.Sprintf("%d%s in", p, suffix)
}
