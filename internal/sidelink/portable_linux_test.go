//go:build portable

package sidelink

import "time"

// outagePace is quick, since the portable sockets poll.
var outagePace = pace{tick: 20 * time.Millisecond, sleep: time.Hour, renew: time.Hour}
