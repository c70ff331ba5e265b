package analysis

import (
	"testing"

	"mcptt-ptt/internal/sim"
)

// BenchmarkRead is the whole way from a file's octets to the report.
// scripts/analyze-bench compares the program with tshark.
func BenchmarkRead(b *testing.B) {
	v := simulate(b, "radio r1..r50\nlink sidelink,loss=2%\n0s all random talk=4s pause=170s patience=30s\nend 10m", sim.Options{})
	file := v.listener.file(b)
	b.SetBytes(int64(len(file)))
	b.ReportAllocs()
	for b.Loop() {
		if r, err := readFile(file); err != nil || r.Groups[0].BurstCount == 0 {
			b.Fatal(err)
		}
	}
}
