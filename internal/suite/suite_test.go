package suite

import (
	"path/filepath"
	"testing"
	"time"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/scenario/play"
	"mcptt-ptt/internal/sim"
)

// failures runs a scenario with settings as from the command line.
func failures(t *testing.T, sc *scenario.Scenario, settings ...string) (failed []play.Verdict) {
	t.Helper()
	var base config.Builder
	for _, pair := range settings {
		if err := base.Apply(pair, config.Source{Origin: config.FromFlag}); err != nil {
			t.Fatal(err)
		}
	}
	result, err := sim.Run(sc, sim.Options{Base: &base})
	if err != nil {
		t.Fatal(err)
	}
	for _, v := range result.Verdicts {
		if v.Outcome != play.Passed {
			failed = append(failed, v)
		}
	}
	return failed
}

func load(t *testing.T, name string) *scenario.Scenario {
	t.Helper()
	sc, err := Load(name)
	if err != nil {
		t.Fatal(err)
	}
	return sc
}

func TestEveryScenarioPassesOnDirectAndOnSidelink(t *testing.T) {
	for _, name := range Names() {
		sc := load(t, name)
		if sc.About == "" {
			t.Errorf("%s does not say what it is about", name)
		}
		if failed := failures(t, sc, "link=sidelink"); failed != nil {
			t.Errorf("%s with half duplex: %v", name, failed)
		}
		for sc.Seed = range uint64(3) {
			for _, link := range []string{"link=direct", "link=sidelink,half-duplex=0"} {
				if failed := failures(t, sc, link); failed != nil {
					t.Errorf("%s, %s, seed %d: %v", name, link, sc.Seed, failed)
				}
			}
		}
	}
}

func TestTheSuiteNoticesAWrongTimerOrCounter(t *testing.T) {
	for setting, name := range map[string]string{
		"T201=200ms": "idle-floor", "C201=2": "idle-floor", "C201=4": "idle-floor",
		"T203=3.5s": "talker-vanishes", "T203=5s": "talker-vanishes",
		"T204=500ms": "position-timeout", "C204=4": "position-timeout",
		"T205=300ms": "grant-not-taken", "C205=3": "grant-not-taken", "T233=2s": "grant-not-taken",
		"T206=26s": "talk-limit", "T207=4s": "talk-limit", "T230=6s": "inactivity",
		"queueing=false": "queue-handover", "priority-hierarchy=1": "pre-emption", "strict=true": "partition-merge",
	} {
		if failures(t, load(t, name), setting) == nil {
			t.Errorf("%s passes with %s", name, setting)
		}
	}
}

func TestTheExamplesPass(t *testing.T) {
	paths, _ := filepath.Glob("../../configs/scenarios/*")
	if len(paths) == 0 {
		t.Fatal("there are no examples")
	}
	for _, path := range paths {
		sc, err := scenario.Load(path)
		if err != nil {
			t.Fatal(err)
		}
		sc.End = min(sc.End, time.Minute)
		if failed := failures(t, sc); failed != nil {
			t.Errorf("%s: %v", path, failed)
		}
	}
}
