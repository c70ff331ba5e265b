package offnet_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/scenario/play"
	"mcptt-ptt/internal/sim"
)

var update = flag.Bool("update", false, "rewrite the .ladder files in testdata; review them as a diff")

// transcript is one run of a scenario.
type transcript struct {
	ladder   string
	verdicts play.Verdicts
}

func (tr transcript) failed() bool { return tr.verdicts.Count(play.Failed) > 0 }

func record(t *testing.T, sc scenario.Scenario, strict bool) transcript {
	t.Helper()
	sc.Set = append([]scenario.Setting{{Key: "strict", Value: fmt.Sprint(strict)}}, sc.Set...)
	var b strings.Builder
	ladder := sim.NewLadder(&b, sc.Names(), sc.End)
	result, err := sim.Run(&sc, sim.Options{OnEvent: func(who int, e event.Event) {
		if _, ofVoice := e.Body.(event.Burst); !ofVoice {
			ladder.Add(who, e)
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	ladder.Close()
	return transcript{b.String(), result.Verdicts}
}

// transcripts runs each scenario in dir with the repairs and without. The first
// run must meet the expectations, and both must match the .ladder file.
func transcripts(t *testing.T, dir string, compare func(t *testing.T, repaired, strict transcript)) {
	paths, _ := filepath.Glob(filepath.Join("testdata", dir, "*.scn"))
	if len(paths) == 0 {
		t.Fatal("no scenario in ", dir)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			sc, err := scenario.Load(path)
			if err != nil {
				t.Fatal(err)
			}
			repaired, strict := record(t, *sc, false), record(t, *sc, true)
			if repaired.failed() || len(repaired.verdicts) == 0 {
				t.Errorf("want expectations, and all of them met; see: mcptt-ptt sim %s", path)
			}
			compare(t, repaired, strict)

			got := repaired.ladder
			if strict.ladder != got {
				got += "\nWith --strict:\n" + strict.ladder
			}
			golden := strings.TrimSuffix(path, ".scn") + ".ladder"
			if *update {
				if err := os.WriteFile(golden, []byte(got), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			if want, err := os.ReadFile(golden); err != nil || got != strings.ReplaceAll(string(want), "\r\n", "\n") {
				t.Errorf("the ladder is not %s (error %v); if it is right, run with -update:\n%s", golden, err, got)
			}
		})
	}
}

func TestTranscriptsOfTheStandardAreTheSameWithTheRepairs(t *testing.T) {
	transcripts(t, "standard", func(t *testing.T, repaired, strict transcript) {
		if repaired.ladder != strict.ladder {
			t.Error("the repairs change what happens")
		}
	})
}

func TestTranscriptsOfTheRepairsFailWithoutThem(t *testing.T) {
	transcripts(t, "repairs", func(t *testing.T, _, strict transcript) {
		if !strict.failed() {
			t.Error("strict radios meet the expectations too, so they show no repair")
		}
	})
}

func TestTranscriptsOfRacesEndWellWithTheRepairsAndWithout(t *testing.T) {
	transcripts(t, "races", func(t *testing.T, _, strict transcript) {
		if strict.failed() {
			t.Error("strict radios do not meet the expectations")
		}
	})
}
