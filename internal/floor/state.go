package floor

// State is a state of the off-network participant (clause 7.2.3) or of the
// on-network participant (clause 6.2.4).
type State uint8

// The states. Silence and PendingGranted are off-network only, PendingRelease
// and Releasing on-network only.
const (
	StartStop State = iota
	Silence
	HasNoPermission
	HasPermission
	PendingRequest
	PendingGranted
	Queued
	PendingRelease
	Releasing
)

var stateNames = []string{
	"start-stop", "silence", "has-no-permission", "has-permission", "pending-request",
	"pending-granted", "queued", "pending-release", "releasing",
}

func (s State) String() string { return stateNames[s] }

// ParseState is the inverse of String.
func ParseState(s string) (State, error) { return parseName[State]("state", s, stateNames) }
