package floor

import "time"

// Participant is one user's floor control state machine, off-network or
// on-network. It is deterministic: the same inputs at the same times give the
// same outputs.
type Participant interface {
	// Step handles one input. Time never goes back. The Output is good until the
	// next Step; the messages in it may be kept.
	Step(now time.Duration, in Input) *Output
	// Deadline is when a Wake is next due, or datagram.Never.
	Deadline() time.Duration
	Status() Status
}

// InputKind says what has happened.
type InputKind uint8

// The inputs. Setting up and ending the call is the business of call control,
// which tells the machine.
const (
	Join      InputKind = iota // the call is up, and this user came into it
	Originate                  // this user set the call up, asking for the floor
	Leave                      // the call ends: give up the floor or the place in the queue

	Press
	LetGo // the button is up, and the last voice has been sent
	Withdraw
	AskPosition
	SetClaim // Input.Claim holds from now on
	SetSSRC  // Input.SSRC is this user's from now on, after a collision

	Receive // Input.Message came from someone else
	Media   // an RTP packet with Input.SSRC came from someone else
	Voice   // the first RTP packet of a burst has been sent
	Wake    // the deadline has come
)

// Input is one thing that happens to a Participant.
type Input struct {
	Kind    InputKind
	SSRC    SSRC
	Claim   Claim
	Message *Message
}

// Output is what the caller of Step must do.
type Output struct {
	// Effects are to be carried out in order, after voice has been stopped if
	// Status no longer allows it, and before any is started.
	Effects []Effect
	// Play says, after a Media input, that the packet is to be played.
	Play bool
}

// Effect is a message to send (*Message), a Transition or a Notice.
type Effect interface{ effect() }

func (*Message) effect()   {}
func (Transition) effect() {}
func (Notice) effect()     {}

// Transition is a change of state.
type Transition struct {
	From, To State
	// Cause is the trigger in a word or two: "press", "T201", "floor-granted", "rtp".
	Cause string
	// Clause is the clause of TS 24.380 that prescribes the change.
	Clause string
	// Repair names the repair, such as "H1", if the standard does not.
	Repair string
}

// Status is what a Participant would tell its user now.
type Status struct {
	State State
	// Held is whether the button is down.
	Held bool
	// Sending is whether voice is to be sent: the floor is ours and the button down.
	Sending bool
	// VoiceSSRC is the SSRC for our RTP.
	VoiceSSRC SSRC
	// Talker is whose voice is played, with an ID if a message gave one. It is
	// unset while the floor is free or ours.
	Talker Opt[Party]
	// CallType is the talker's, as far as it is known.
	CallType CallType
	// Claim is this user's, after capping.
	Claim Claim
	// Position is our place while queued.
	Position Position
	// Waiting counts the requests in our queue while we arbitrate.
	Waiting int
	// Offer is when our turn lapses unless the user presses, and Limit when the
	// talk time ends; each is 0 if there is none.
	Offer, Limit time.Duration
}
