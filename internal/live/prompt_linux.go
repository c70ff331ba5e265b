package live

import (
	"os"
	"strconv"
	"time"

	"golang.org/x/sys/unix"
)

// slice is about the longest that the radio works at a time: one frame's coding.
const slice = 500 * time.Microsecond

// askForPromptness asks the scheduler for short turns, which since Linux 6.12
// also come sooner: on a busy computer the radio then need not wait for another
// program's turn to end. It needs no privilege and gains no share of the
// processor. Threads that start later inherit it, and older kernels ignore it.
func askForPromptness() {
	threads, _ := os.ReadDir("/proc/self/task") // without it, nothing is asked
	for _, thread := range threads {
		id, _ := strconv.Atoi(thread.Name())
		if attr, err := unix.SchedGetAttr(id, 0); err == nil && attr.Policy == unix.SCHED_NORMAL {
			attr.Runtime = uint64(slice)
			_ = unix.SchedSetAttr(id, attr, 0) // a refusal leaves the radio as it was
		}
	}
}
