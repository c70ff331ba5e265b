package bench

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/lab"
)

func TestMain(m *testing.M) { lab.Main(m) }

// phrase takes about twelve seconds to say.
const phrase = "Engine two is on scene at a three storey warehouse with smoke showing from the roof. " +
	"We are laying a line from the hydrant on the corner. Ask the next crew to take the rear door, and keep the street clear."

// report gives a benchmark's figures, each followed by its unit.
func report(b *testing.B, figures map[string]float64) {
	b.Helper()
	b.ReportMetric(0, "ns/op") // hides it
	for unit, value := range figures {
		b.ReportMetric(value, unit)
	}
}

// percentile is by the nearest rank.
func percentile(values []float64, p float64) float64 {
	return slices.Sorted(slices.Values(values))[max(0, int(math.Ceil(p/100*float64(len(values))))-1)]
}

// scan reads the numbers that follow a label in a file of /proc.
func scan(b *testing.B, path, label string, n int) []float64 {
	b.Helper()
	content, err := os.ReadFile(path)
	_, rest, found := strings.Cut(string(content), label)
	if err != nil || !found {
		b.Fatalf("no %q in %s: %v", label, path, err)
	}
	numbers := make([]float64, n)
	for i, field := range strings.Fields(rest)[:n] {
		if _, err := fmt.Sscan(field, &numbers[i]); err != nil {
			b.Fatal(err)
		}
	}
	return numbers
}

// mebibytes gives a line of a process's status, such as VmRSS.
func mebibytes(b *testing.B, pid int, line string) float64 {
	b.Helper()
	return scan(b, fmt.Sprintf("/proc/%d/status", pid), line+":", 1)[0] / 1024
}

// watch starts to count for a process. The result gives its share of one
// processor in percent since then, and how often a second its threads were run.
func watch(b *testing.B, pid int) func() (percent, wakeUps float64) {
	b.Helper()
	threads := func() map[string][]float64 {
		all := map[string][]float64{}
		paths, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid))
		for _, path := range paths {
			all[path] = scan(b, path, "", 3) // nanoseconds run, nanoseconds kept waiting, turns
		}
		if len(all) == 0 {
			b.Fatalf("process %d has gone", pid)
		}
		return all
	}
	before, began := threads(), time.Now()
	return func() (percent, wakeUps float64) {
		took := time.Since(began)
		for path, now := range threads() {
			then := slices.Concat(before[path], []float64{0, 0, 0}) // a new thread began at zero
			percent += 100 * (now[0] - then[0]) / float64(took)
			wakeUps += (now[2] - then[2]) / took.Seconds()
		}
		return percent, wakeUps
	}
}

// watchMachine starts to count how much of the processors' time a hypervisor
// keeps from this machine. A figure is worth little unless that is near zero.
func watchMachine(b *testing.B) func() (stolenPercent float64) {
	b.Helper()
	before := scan(b, "/proc/stat", "cpu", 8)
	return func() float64 {
		after, total := scan(b, "/proc/stat", "cpu", 8), 0.0
		for i := range after {
			total += after[i] - before[i]
		}
		return 100 * (after[7] - before[7]) / total
	}
}
