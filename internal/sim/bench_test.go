package sim_test

import (
	"fmt"
	"testing"
	"time"

	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/sim"
)

// busy measures a group whose users between them would talk all the time.
func busy(b *testing.B, radios int, link string, length time.Duration) {
	sc, err := scenario.Parse("busy", fmt.Sprintf("radio r1..r%d\nlink %s\n0s all random talk=4s pause=%v\nend %v",
		radios, link, time.Duration(radios)*3*time.Second, length))
	if err != nil {
		b.Fatal(err)
	}
	var f sim.Figures
	for b.Loop() {
		result, err := sim.Run(sc, sim.Options{})
		if err != nil {
			b.Fatal(err)
		}
		f = result.Figures
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(f.Deliveries), "ns/delivery")
	b.ReportMetric(float64(f.Deliveries), "deliveries")
	b.ReportMetric(100*float64(f.Talk)/float64(length), "%busy")
}

func BenchmarkBusyHourOf50(b *testing.B) {
	for _, link := range []string{"direct", "sidelink", "edge"} {
		b.Run(link, func(b *testing.B) { busy(b, 50, link, time.Hour) })
	}
}

// BenchmarkScale shows the cost of one packet at one receiver as the group grows.
func BenchmarkScale(b *testing.B) {
	for _, link := range []string{"direct", "sidelink"} {
		for _, radios := range []int{5, 50, 500} {
			b.Run(fmt.Sprintf("%s/%d", link, radios), func(b *testing.B) { busy(b, radios, link, 5*time.Minute) })
		}
	}
}
