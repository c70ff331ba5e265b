package e2e

import (
	"bytes"
	"encoding/json"
	"os"
	"strings"
	"testing"

	"mcptt-ptt/internal/lab"
)

func scenarioFile(t *testing.T, source string) string {
	t.Helper()
	path := tempFile(t, "test.scn")
	if err := os.WriteFile(path, []byte(source), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func contentsOf(t *testing.T, path string) []byte {
	t.Helper()
	contents, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return contents
}

func TestSimRepeatsItselfToTheByte(t *testing.T) {
	t.Parallel()
	record := func(seed string) []byte {
		events, pcap := tempFile(t, "events.jsonl"), tempFile(t, "air.pcapng")
		sim := lab.Here(t).Start(lab.Program(t), "sim", "queue-handover", "--link", "edge", "--seed", seed, "--events", events, "--pcap", pcap)
		sim.Wait()
		return bytes.Join([][]byte{contentsOf(t, events), contentsOf(t, pcap)}, []byte(sim.Stdout()))
	}
	if first := record("7"); !bytes.Equal(first, record("7")) || len(first) == len(record("8")) {
		t.Error("the output does not follow from the seed")
	}
}

func TestSimExitStatusAndOutput(t *testing.T) {
	t.Parallel()
	wrong := scenarioFile(t, "radio alice\n1s alice expect queued\n")
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"sim --suite --link sidelink", 0, "PASS  talk-limit"},
		{"suite", 0, "partition-merge"},
		{"suite deny", 0, "set queueing=false"},
		{"sim deny", 0, "alice: Floor Deny to bob"},
		{"sim deny --events -", 0, `"radio":"bob","event":"notice","notice":"denied"`},
		{"sim deny --runs 3 --sweep C201=2,3 --csv -", 0, "C201,runs,failed_runs"},
		{"sim partition-merge --strict --json", 1, `"passed": false`},
		{"sim " + wrong, 1, "FAIL  line 2: 1s alice expect queued (was in silence)"},
		{"sim " + wrong + " --runs 2", 1, "has --seed 1"},
		{"sim " + scenarioFile(t, "radio alice\n\n1s alice pres"), 2, `test.scn:3: unknown action "pres": did you mean "press"`},
		{"sim denny", 2, `did you mean "deny"`},
		{"sim deny --runs 0", 2, "from 1 to"},
		{"sim deny --runs 2 --events -", 2, "record one run"},
		{"trial deny --group fire", 2, "--as alice"},
		{"trial deny --as dave --group fire", 2, `unknown radio "dave"`},
	} {
		p := lab.Here(t).Start(lab.Program(t), strings.Fields(c.args)...)
		if status := p.Wait(); status != c.status || !strings.Contains(p.Stdout()+p.Stderr(), c.want) {
			t.Errorf("%s: status %d, want %d and %q\n%s%s", c.args, status, c.status, c.want, p.Stdout(), p.Stderr())
		}
	}
}

// playTrial runs a trial on three hosts. A run in which a host says that it was
// held up proves nothing either way, and is repeated if it failed.
func playTrial(t *testing.T, args ...string) (hosts []*lab.Process) {
	t.Helper()
	for range 5 {
		lan, heldUp, failed := lab.NewLAN(t), false, false
		hosts = nil
		for _, name := range []string{"carol", "alice", "bob"} {
			flags := append([]string{"trial", "--as", name, "--group", "fire", "--timeout", "25s", "--json"}, args...)
			hosts = append(hosts, lan.Host(name).Start(lab.Program(t), flags...))
		}
		for _, h := range hosts {
			failed = h.Wait() != 0 || failed
			heldUp = heldUp || strings.Contains(h.Stderr(), "was held up") || strings.Contains(h.Stderr(), "just before the start")
		}
		if !failed || !heldUp {
			break
		}
	}
	return hosts
}

func TestPartOfTheSuitePassesOnRealHosts(t *testing.T) {
	t.Parallel()
	for _, args := range []string{"queue-handover", "pre-emption --link sidelink,half-duplex=0", "grant-ignored", "partition-merge"} {
		t.Run(strings.Fields(args)[0], func(t *testing.T) {
			t.Parallel()
			judged := 0
			for _, h := range playTrial(t, append(strings.Fields(args), "--slack", "300ms")...) {
				var report struct {
					Passed   bool
					Verdicts []struct{ Verdict string }
				}
				if err := json.Unmarshal([]byte(h.Succeed()), &report); err != nil || !report.Passed {
					t.Errorf("%v\n%s", err, h.Stdout())
				}
				judged += len(report.Verdicts)
			}
			if judged < 4 {
				t.Errorf("only %d verdicts", judged)
			}
		})
	}
}

func TestOnlyTheHostWithAFailedExpectationExitsWith1(t *testing.T) {
	t.Parallel()
	hosts := playTrial(t, scenarioFile(t, "radio alice,bob,carol\n0s all expect silence\n0s bob expect queued\nend 100ms"))
	if carol, alice, bob := hosts[0].Wait(), hosts[1].Wait(), hosts[2].Wait(); carol != 0 || alice != 0 || bob != 1 {
		t.Errorf("statuses: alice %d, bob %d, carol %d", alice, bob, carol)
	}
}

func TestATrialTakesQueueingAsTalkAndSimDo(t *testing.T) {
	t.Parallel()
	file := scenarioFile(t, "radio alice,bob,carol\n0s alice press\n1s bob press\n1s bob expect notice denied within 1s\nend 2s")
	for _, host := range playTrial(t, file, "--queueing=false") {
		if host.Wait() != 0 {
			t.Errorf("%s\n%s", host.Stdout(), host.Stderr())
		}
	}
}

func TestATrialNamesTheMissingHostsAlsoInJUnit(t *testing.T) {
	t.Parallel()
	junit := tempFile(t, "junit.xml")
	alice := lab.NewLAN(t).Host("alice").Start(lab.Program(t), "trial", "deny", "--as", "alice", "--group", "fire", "--timeout", "300ms", "--junit", junit)
	const want = "missing after 300ms: bob, carol"
	if alice.Wait() != 1 || !strings.Contains(alice.Stderr(), want) || !strings.Contains(string(contentsOf(t, junit)), `<error message="`+want) {
		t.Errorf("%s\n%s", alice.Stderr(), contentsOf(t, junit))
	}
}
