package sim_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/floor/offnet"
	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/scenario/play"
	"mcptt-ptt/internal/sim"
)

var (
	schedulesFlag = flag.Uint64("schedules", 200, "how many random schedules TestProperties runs")
	firstFlag     = flag.Uint64("first-schedule", 1, "the seed of the first of them")
)

// maxFinds is how many failures one worker shrinks before it stops.
const maxFinds = 3

func TestProperties(t *testing.T) {
	workers := uint64(runtime.GOMAXPROCS(0))
	for worker := range workers {
		t.Run(fmt.Sprint("worker ", worker), func(t *testing.T) {
			t.Parallel()
			for n, finds := worker, 0; n < *schedulesFlag && finds < maxFinds; n += workers {
				s := randomSchedule(*firstFlag + n)
				if v := s.violated(t, nil); v != nil {
					finds++
					path, source := saveFind(t, filepath.Join("testdata", "failed"), s, v.property, nil)
					t.Errorf("replay with: mcptt-ptt sim internal/sim/%s\n%s", filepath.ToSlash(path), source)
				}
			}
		})
	}
}

// saveFind shrinks a schedule that breaks p, and writes it as a scenario that fails in sim.
func saveFind(t *testing.T, dir string, s schedule, p property, machine machineMaker) (path, source string) {
	s = s.shrink(func(smaller schedule) bool {
		v := smaller.violated(t, machine)
		return v != nil && v.property == p
	})
	source = fmt.Sprintf("# Breaks: %s.\n%v%s\n", p, s, s.violated(t, machine).expect)
	path = filepath.Join(dir, fmt.Sprintf("schedule-%d.scn", s.seed))
	if err := os.MkdirAll(dir, 0o750); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(source), 0o600); err != nil {
		t.Fatal(err)
	}
	return path, source
}

// brokenMachine is a machine that is not given some of its inputs.
type brokenMachine struct {
	floor.Participant
	misses func(floor.Status, floor.Input) bool
}

func (b brokenMachine) Step(now time.Duration, in floor.Input) *floor.Output {
	if b.misses(b.Status(), in) {
		return &floor.Output{}
	}
	return b.Participant.Step(now, in)
}

// muteMachine is a machine whose user is told nothing.
type muteMachine struct{ floor.Participant }

func (m muteMachine) Step(now time.Duration, in floor.Input) *floor.Output {
	out := m.Participant.Step(now, in)
	told := &floor.Output{Play: out.Play}
	for _, effect := range out.Effects {
		if _, notice := effect.(floor.Notice); !notice {
			told.Add(effect)
		}
	}
	return told
}

func TestPropertiesCatchBrokenMachinesAndShrinkToAScenario(t *testing.T) {
	missing := func(state floor.State, misses func(floor.Input) bool) machineMaker {
		return func(_ int, s floor.Settings) floor.Participant {
			return brokenMachine{offnet.New(s), func(s floor.Status, in floor.Input) bool { return s.State == state && misses(in) }}
		}
	}
	message := func(kind floor.Type) func(floor.Input) bool {
		return func(in floor.Input) bool { return in.Kind == floor.Receive && in.Message.Type == kind }
	}
	for p, machine := range map[property]machineMaker{
		keyDown:      missing(floor.Queued, func(in floor.Input) bool { return in.Kind == floor.LetGo }),
		oneTalker:    missing(floor.PendingRequest, func(in floor.Input) bool { return in.Kind == floor.Receive || in.Kind == floor.Media }),
		healsItself:  missing(floor.HasPermission, func(in floor.Input) bool { return in.Kind == floor.Media }),
		getsAnswer:   missing(floor.HasPermission, message(floor.Request)),
		keepsTurn:    missing(floor.HasPermission, message(floor.PositionRequest)),
		notStuck:     missing(floor.Silence, func(in floor.Input) bool { return in.Kind == floor.Receive || in.Kind == floor.Media }),
		notForgotten: func(_ int, s floor.Settings) floor.Participant { return muteMachine{offnet.New(s)} },
	} {
		t.Run(string(p), func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(500) {
				s := randomSchedule(seed)
				if v := s.violated(t, machine); v == nil || v.property != p {
					continue
				}
				path, source := saveFind(t, t.TempDir(), s, p, machine)
				sc, err := scenario.Load(path)
				if err != nil {
					t.Fatal(err)
				}
				result, err := sim.Run(sc, sim.Options{Machine: machine})
				if err != nil || result.Verdicts.Count(play.Failed) == 0 || len(source) >= len(s.String()) {
					t.Errorf("this should be smaller than schedule %d, and fail (error %v):\n%s", seed, err, source)
				}
				return
			}
			t.Error("no schedule caught the fault")
		})
	}
}
