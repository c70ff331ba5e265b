package onnet

import (
	"testing"

	"mcptt-ptt/internal/floor"
)

func TestStartStop(t *testing.T) {
	checkRows(t, "", nil, []row{
		{"6.2.4.2.2 implicit request", "", "originate", "6.2.4.2.2 pending-request", "T101"},
		{"6.2.4.2.2 early messages are kept", "press, granted ack", "originate", "6.2.4.2.2 pending-request, ack 1, 6.2.4.4.2 has-permission, !talk-now", ""},
		{"6.2.4.2.3 invited", "", "join", "6.2.4.2.3 has-no-permission", ""},
		{"nothing is sent before the call", "", "press, taken ack, leave", "", ""},
	})
}

func TestHasNoPermission(t *testing.T) {
	checkRows(t, listening, nil, []row{
		{"6.2.4.3.2 Floor Idle", "taken", "idle ack", "ack 5", ""},
		{"6.2.4.3.3 Floor Taken", "", "taken ack", "ack 2", "T103"},
		{"6.2.4.3.3 a broadcast is told once", "", "taken broadcast seq=1, taken broadcast seq=1", "!broadcast", "T103"},
		{"6.2.4.3.4 RTP", "", "rtp", "play", "T103"},
		{"6.2.4.3.5 press", "", "press", "6.2.4.3.5 pending-request, request", "T101"},
		{"6.2.4.3.6 T103 expires", "rtp", "4s", "", ""},
		{"permission 0 refuses a press", "taken permission=0", "press", "!listen-only", "T103"},
		{"Floor Idle gives permission back", "taken permission=0, idle", "press", "6.2.4.3.5 pending-request, request", "T101"},
		{"Floor Taken gives permission back", "taken permission=0, taken", "press", "6.2.4.3.5 pending-request, request", "T101 T103"},
		{"a held button does not ask again", "press, deny", "press, 10s", "", ""},
		{"an unexpected message is acknowledged", "", "deny ack, info ack", "ack 3, ack 9", ""},
		{"U1 Floor Granted", "", "granted ack", "ack 1, release, 6.2.4.3 pending-release U1", "T100"},
		{"U1 Floor Revoke", "", "revoke cause=3", "release, 6.2.4.3 pending-release U1", "T100"},
	})
}

func TestPendingRequest(t *testing.T) {
	checkRows(t, asking, nil, []row{
		{"6.2.4.4.2 Floor Granted", "", "granted ack", "ack 1, 6.2.4.4.2 has-permission, !talk-now", ""},
		{"6.2.4.4.2 stops T103", "rtp", "granted", "6.2.4.4.2 has-permission, !talk-now", ""},
		{"6.2.4.4.4 Floor Deny", "", "deny ack", "ack 3, 6.2.4.4.4 has-no-permission, !denied", ""},
		{"6.2.4.4.5 T101 expires", "", "1s", "request", "T101"},
		{"6.2.4.4.6 T101 expires at the limit", "2s", "1s", "6.2.4.4.6 has-no-permission, !no-server", ""},
		{"6.2.4.4.7 RTP", "", "rtp", "play", "T103"},
		{"6.2.4.4.8 release", "", "release", "release, 6.2.4.4.8 pending-release", "T100"},
		{"6.2.4.4.9 Floor Queue Position Info", "", "info place=2", "6.2.4.4.9 queued, !queued", ""},
		{"6.2.4.4.9 step 1 acknowledges with type 9", "", "info ack", "ack 9, 6.2.4.4.9 queued, !queued", ""},
		{"6.2.4.4.11 Floor Taken with queueing", "", "taken ack", "ack 2", "T103"},
		{"Floor Idle leaves T101 running", "", "idle ack", "ack 5", "T101"},
		{"Floor Revoke", "", "revoke", "release, 6.2.4.4 pending-release, !revoked", "T100"},
		{"U2 no answer after T101 was stopped", "rtp, 2999ms", "1ms", "6.2.4.4 has-no-permission U2, !no-server", "T103"},
	})
	checkRows(t, asking, func(s *floor.Settings) { s.Queueing = false }, []row{
		{"6.2.4.4.11 Floor Taken without queueing", "", "taken", "6.2.4.4.11 has-no-permission, !denied", "T103"},
	})
	checkRows(t, asking, func(s *floor.Settings) { s.Queueing, s.Claim.Priority = false, 5 }, []row{
		{"6.2.4.4.11 Floor Taken while pre-empting", "", "taken", "", "T103"},
	})
}

func TestHasPermission(t *testing.T) {
	checkRows(t, talking, nil, []row{
		{"6.2.4.5.3 release", "", "release", "release, 6.2.4.5.3 pending-release", "T100"},
		{"6.2.4.5.4 Floor Revoke", "", "revoke cause=4", "release, 6.2.4.5.4 pending-release, !revoked", "T100"},
		{"6.2.4.5.5 Floor Granted again", "", "granted ack", "ack 1", ""},
		{"a dual floor begins", "", "taken dual ack, rtp", "ack 2, play", "T103"},
		{"a dual floor ends", "taken dual", "idle dual", "", ""},
		{"RTP is discarded", "", "rtp", "", ""},
		{"Floor Taken that names me", "", "taken ssrc=1", "", ""},
		{"U3 Floor Idle", "", "idle ack", "ack 5, 6.2.4.5 has-no-permission U3, !revoked", ""},
		{"U3 Floor Taken", "", "taken", "6.2.4.5 has-no-permission U3, !revoked", "T103"},
	})
	checkRows(t, "join, idle seq=7, press, granted seconds=30", nil, []row{
		{"U3 needs a newer message", "", "idle seq=7, taken seq=6", "", ""},
		{"warning before the Duration ends", "26999ms", "1ms", "!time-nearly-up", ""},
		{"no warning after the burst", "release, idle seq=8", "1m", "", ""},
	})
}

func TestPendingRelease(t *testing.T) {
	checkRows(t, releasing, nil, []row{
		{"6.2.4.6.2 T100 expires", "", "1s", "release", "T100"},
		{"6.2.4.6.3 T100 expires at the limit", "2s", "1s", "6.2.4.6.3 has-no-permission", ""},
		{"6.2.4.6.4 Floor Idle", "", "idle ack", "ack 5, 6.2.4.6.4 has-no-permission", ""},
		{"6.2.4.6.5 Floor Taken", "", "taken ack", "ack 2, 6.2.4.6.5 has-no-permission", "T103"},
		{"6.2.4.6.6 RTP", "", "rtp", "6.2.4.6.6 has-no-permission, play", "T103"},
		{"6.2.4.6.7 Floor Revoke", "", "revoke", "", "T100"},
		{"6.2.4.6.8 Floor Granted", "", "granted ack", "ack 1", "T100"},
		{"Floor Ack does not stop T100", "", "ack", "", "T100"},
		{"U5 a press is kept", "press", "idle", "6.2.4.6.4 has-no-permission, 6.2.4.3.5 pending-request, request", "T101"},
		{"U5 only while it is held", "press, release", "idle", "6.2.4.6.4 has-no-permission", ""},
	})
	checkRows(t, "press, originate, granted, release", func(s *floor.Settings) { s.Claim.CallType = floor.Broadcast }, []row{
		{"6.2.4.6.4 ends a broadcast call", "", "idle", "6.2.4.6.4 releasing", ""},
		{"Releasing sends nothing", "idle", "press, taken ack, rtp", "", ""},
		{"6.2.4.8.2 the release is complete", "idle", "leave", "6.2.4.8.2 start-stop", ""},
	})
}

func TestQueued(t *testing.T) {
	checkRows(t, waiting, nil, []row{
		{"RTP", "", "rtp", "play", "T103"},
		{"6.2.4.9.3 Floor Taken", "", "taken ack", "ack 2", "T103"},
		{"6.2.4.9.4 Floor Granted", "position", "granted ack", "ack 1, !your-turn", "T132"},
		{"6.2.4.9.4 a repeat does not restart T132", "granted, 1s", "granted, 1s", "release, 6.2.4.9.13 has-no-permission, !turn-lost", ""},
		{"6.2.4.9.4 with the button held", "press", "granted", "6.2.4.9.4 has-permission, !talk-now", ""},
		{"6.2.4.9.5 Floor Deny", "", "deny ack", "ack 3, 6.2.4.9.5 has-no-permission, !denied", ""},
		{"6.2.4.9.6 withdraw", "", "withdraw", "release, 6.2.4.9.6 pending-release", "T100"},
		{"6.2.4.9.7 Floor Queue Position Info", "position", "info ack place=1", "ack 9, !queued", ""},
		{"6.2.4.9.8 Floor Idle", "taken", "idle", "6.2.4.9.8 has-no-permission, !request-lost", ""},
		{"6.2.4.9.8 step 1 acknowledges with type 5", "", "idle ack", "ack 5, 6.2.4.9.8 has-no-permission, !request-lost", ""},
		{"6.2.4.9.8 step 3 stops T104", "position", "idle", "6.2.4.9.8 has-no-permission, !request-lost", ""},
		{"6.2.4.9.9 position request", "", "position", "queue-position-request", "T104"},
		{"6.2.4.9.9 not during an offer", "granted", "position", "", "T132"},
		{"6.2.4.9.10 T104 expires", "position", "1s", "queue-position-request", "T104"},
		{"6.2.4.9.11 T104 expires at the limit", "position, 2s", "1s", "release, 6.2.4.9.11 pending-release, !no-server", "T100"},
		{"6.2.4.9.12 press", "granted", "press", "6.2.4.9.12 has-permission, !talk-now", ""},
		{"6.2.4.9.13 T132 expires", "granted", "10s", "release, 6.2.4.9.13 has-no-permission, !turn-lost", ""},
		{"the button does not leave the queue", "", "press, release", "", ""},
		{"Floor Revoke", "granted", "revoke", "release, 6.2.4.9 pending-release, !revoked", "T100"},
		{"U4 position 254", "", "info place=254", "6.2.4.9 has-no-permission U4, !request-lost", ""},
		{"U4 not during an offer", "granted", "info place=254", "", "T132"},
	})
}

func TestCallRelease(t *testing.T) {
	const through = "6.2.4.7.2 releasing, 6.2.4.8.2 start-stop"
	checkRows(t, "", nil, []row{
		{"6.2.4.7.2 listening", listening + ", rtp", "leave", through, ""},
		{"6.2.4.7.2 asking", asking, "leave", "release, " + through, ""},
		{"6.2.4.7.2 talking", talking, "leave", "release, " + through, ""},
		{"6.2.4.7.2 queued", waiting, "leave", "release, " + through, ""},
		{"6.2.4.7.2 releasing the floor", releasing, "leave", through, ""},
	})
}
