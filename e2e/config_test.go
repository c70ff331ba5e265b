package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/lab"
)

func exampleConfig(name string) string { return filepath.Join(lab.Root(), "configs", name) }

func TestConfigShowsWhereEachValueCameFrom(t *testing.T) {
	t.Parallel()
	host := lab.Here(t)
	host.Env = append(host.Env, "MCPTT_T203=5500ms", "MCPTT_VOLUME=10", "MCPTT_TTL=2")
	args := []string{"config", "--config", exampleConfig("ue-initial.xml"), "--config", exampleConfig("group.xml"),
		"--volume", "30", "--set", "volume=20", "--set", "ttl=3", "--tones=false", "--user", "leader"}
	var report config.Report
	if err := json.Unmarshal([]byte(host.Run(lab.Program(t), append(args, "--json")...)), &report); err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, e := range report.Settings {
		got = append(got, e.Name+" "+e.Value+" "+filepath.Base(e.Source))
	}
	for _, want := range []string{
		"T201 80ms ue-initial.xml:18", "T230 900s group.xml:18", "T203 5.5s MCPTT_T203", "T206 27s default",
		"volume 30% --volume", "ttl 3 --set", "tones false --tones", "user sip:leader@example.org --user",
	} {
		if !slices.Contains(got, want) {
			t.Errorf("no %q in %q", want, got)
		}
	}
	if text := host.Run(lab.Program(t), args...); !strings.Contains(text, "239.255.20.1:5004") || !strings.Contains(text, "layer-2-group-id") {
		t.Errorf("the group's address, or what was ignored, is not in:\n%s", text)
	}
}

func TestAFaultyConfigurationIsExitStatus2(t *testing.T) {
	t.Parallel()
	path := tempFile(t, "mine.toml")
	if err := os.WriteFile(path, []byte("user = 'bob'\r\nT201 = 40\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	p := lab.Here(t).Start(lab.Program(t), "demo", "--config", path)
	if p.Wait() != 2 || !strings.Contains(p.Stderr(), `mine.toml:2: T201 cannot be "40": the unit is missing`) {
		t.Errorf("stderr: %s", p.Stderr())
	}
}

func TestTheShellCompletesValues(t *testing.T) {
	t.Parallel()
	for want, typed := range map[string][]string{
		"imminent-peril\n": {"--call-type", ""},
		"engine 7\n":       {"--config", exampleConfig("team.toml"), "--group", ""},
		"T201=\t":          {"--set", ""},
		"keys=toggle\n":    {"--set", "keys="},
	} {
		if got := lab.Here(t).Run(lab.Program(t), append([]string{"__complete", "talk"}, typed...)...); !strings.Contains(got, want) {
			t.Errorf("%q offers:\n%s", typed, got)
		}
	}
}
