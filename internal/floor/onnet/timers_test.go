package onnet

import (
	"testing"
	"time"

	"mcptt-ptt/internal/floor"
)

// The tests here follow the cells of table 11.1.1-1. Earlier drafts call the
// timers T10, T11, T13 and T14, and also have T12.

func TestT100AlsoCalledT10(t *testing.T) {
	checkRows(t, talking, nil, []row{
		{"starts with Floor Release", "", "release, 999ms", "release, 6.2.4.5.3 pending-release", "T100"},
		{"stops on Floor Idle", "release", "idle, 10s", "6.2.4.6.4 has-no-permission", ""},
		{"stops on RTP", "release", "rtp, 10s", "6.2.4.6.6 has-no-permission, play", ""},
		{"expiry repeats until C100", "release", "1m", "release, release, 6.2.4.6.3 has-no-permission", ""},
	})
	checkRows(t, releasing, func(s *floor.Settings) { s.T100, s.C100 = 2*time.Second, 9 }, []row{
		{"note 1 ends the retries within 6 s", "", "1m", "release, release, 6.2.4.6.3 has-no-permission", ""},
	})
}

func TestT101AlsoCalledT11(t *testing.T) {
	checkRows(t, "", nil, []row{
		{"starts with Floor Request", listening, "press, 999ms", "6.2.4.3.5 pending-request, request", "T101"},
		{"starts with an implicit request", "originate", "1m", "request, request, 6.2.4.4.6 has-no-permission, !no-server", ""},
		{"stops on Floor Granted", asking + ", granted", "2s", "", ""},
		{"stops on Floor Taken", asking + ", taken", "2s", "", "T103"},
		{"stops on Floor Deny", asking + ", deny", "2s", "", ""},
		{"stops on Floor Queue Position Info", asking + ", info", "2s", "", ""},
		{"stops on RTP", asking + ", rtp", "2s", "", "T103"},
		{"expiry repeats, within the 6 s of note 2", asking, "5999ms", "request, request, 6.2.4.4.6 has-no-permission, !no-server", ""},
	})
}

func TestT103AlsoCalledT13(t *testing.T) {
	checkRows(t, listening, nil, []row{
		{"starts with Floor Taken", "taken", "3999ms", "", "T103"},
		{"restarts with each RTP packet", "taken, 3s, rtp", "3999ms", "", "T103"},
		{"stops on Floor Idle", "rtp", "idle", "", ""},
	})
	t.Run("expiry ends the burst", func(t *testing.T) {
		for _, state := range []string{listening, waiting} {
			r := newRig(t)
			if r.play(state + ", taken, 4s"); r.Status().Talker.Set {
				t.Errorf("after %q there is still a talker", state)
			}
		}
	})
}

func TestT104AlsoCalledT14(t *testing.T) {
	const again = "queue-position-request, "
	checkRows(t, waiting, nil, []row{
		{"starts with the request", "", "position, 999ms", "queue-position-request", "T104"},
		{"stops on Floor Queue Position Info", "position, info", "10s", "", ""},
		{"stops on leaving queued", "position, deny", "10s", "", ""},
		{"expiry repeats until C104", "position", "3s", again + again + "release, 6.2.4.9.11 pending-release, !no-server", "T100"},
		{"a new request counts afresh", "position, 2s, info, position", "2s", again + "queue-position-request", "T104"},
	})
}

func TestT132(t *testing.T) {
	checkRows(t, waiting, nil, []row{
		{"starts with a queued grant and lasts 2 s", "granted", "1999ms", "", "T132"},
		{"stops on a press", "granted, press", "10s", "", ""},
		{"expiry releases and tells the user", "granted, 1999ms", "1ms", "release, 6.2.4.9.13 has-no-permission, !turn-lost", ""},
	})
}

func TestT12(t *testing.T) {
	const revoked, asks = "revoke cause=2, release, 3s", "6.2.4.3.5 pending-request, request"
	checkRows(t, talking, nil, []row{
		{"starts on a revoke for talking too long", revoked, "press", "!busy", "T12"},
		{"starts on a revoke for talking without permission", "revoke cause=3", "", "", "T100 T12"},
		{"does not start on a pre-emption", "revoke cause=4", "", "", "T100"},
		{"stops on Floor Idle", revoked + ", idle", "press", asks, "T101"},
		{"stops on Floor Taken", revoked + ", taken", "press", asks, "T101 T103"},
		{"expiry allows requests", revoked + ", 2s", "press", asks, "T101"},
	})
	checkRows(t, talking, func(s *floor.Settings) { s.T12 = 0 }, []row{{"0 is off", revoked, "press", asks, "T101"}})
}
