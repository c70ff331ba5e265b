package config

import (
	"cmp"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

// load reads each input in turn: a document if it has a line break or begins
// with <, a variable if it begins with MCPTT_, and otherwise a --set.
func load(inputs ...string) (*Builder, Settings, error) {
	b := new(Builder)
	for _, in := range inputs {
		var err error
		switch {
		case strings.Contains(in, "\n") || strings.HasPrefix(in, "<"):
			err = b.read("f", []byte(in))
		case strings.HasPrefix(in, variablePrefix):
			err = b.ReadEnvironment([]string{in})
		default:
			err = b.Apply(in, Source{FromFlag, "--set"})
		}
		if err != nil {
			return b, Settings{}, err
		}
	}
	s, err := b.Finish()
	return b, s, err
}

// example is a configuration and what must come of it.
type example struct {
	name   string
	inputs []string
	// values are "NAME=VALUE" or "NAME=VALUE from SOURCE".
	values []string
	// warnings and refusal are the beginnings of messages, with ... for any text.
	warnings []string
	refusal  string
}

func list(s ...string) []string { return s }

func matches(got, pattern string) bool {
	for i, part := range strings.Split(pattern, "...") {
		before, after, ok := strings.Cut(got, part)
		if got = after; !ok || i == 0 && before != "" {
			return false
		}
	}
	return true
}

func check(t *testing.T, examples []example) {
	for _, e := range examples {
		t.Run(cmp.Or(e.name, strings.Join(e.inputs, " ")), func(t *testing.T) {
			b, s, err := load(e.inputs...)
			if err != nil || e.refusal != "" {
				if err == nil || e.refusal == "" || !matches(err.Error(), e.refusal) {
					t.Errorf("error is %v, want %q", err, e.refusal)
				}
				return
			}
			if !slices.EqualFunc(s.Warnings, e.warnings, matches) {
				t.Errorf("warnings are %q, want %q", s.Warnings, e.warnings)
			}
			report := NewReport(b, &s)
			if g := report.Group; g != nil {
				report.Settings = append(report.Settings, Entry{Name: "ports", Value: g.Voice + " " + g.Floor})
			}
			for _, want := range e.values {
				name, _, _ := strings.Cut(want, "=")
				got := "unset"
				if i := slices.IndexFunc(report.Settings, func(e Entry) bool { return e.Name == name }); i >= 0 {
					if got = report.Settings[i].Value; strings.Contains(want, " from ") {
						got += " from " + report.Settings[i].Source
					}
				}
				if name+"="+got != want {
					t.Errorf("%s=%s, want %s", name, got, want)
				}
			}
		})
	}
}

func TestPrecedence(t *testing.T) {
	const file = "group = 'fire'\nttl = 2\n[groups.fire]\nttl = 3\n[groups.police]\nttl = 9\n"
	check(t, []example{
		{name: "default", values: list("ttl=1 from default")},
		{name: "later file", inputs: list("ttl = 2\n", "\nttl = 5\n"), values: list("ttl=5 from f:2")},
		{name: "group over any file", inputs: list(file, "ttl = 5\n"), values: list("ttl=3 from f:4")},
		{name: "other group", inputs: list("group=POLICE", file), values: list("ttl=9 from f:6")},
		{name: "unlisted group", inputs: list("group=ambulance", file), values: list("ttl=2 from f:2")},
		{name: "variable over group", inputs: list("MCPTT_TTL=4", file), values: list("ttl=4 from MCPTT_TTL")},
		{name: "empty variable", inputs: list("MCPTT_TTL=", file), values: list("ttl=3")},
		{name: "flag over variable", inputs: list("ttl=6", "MCPTT_TTL=4"), values: list("ttl=6 from --set")},
	})
}

func TestValues(t *testing.T) {
	check(t, []example{
		{inputs: list("t201 = 80 ms", "MCPTT_CALL_TYPE=Imminent_Peril"), values: list("T201=80ms", "call-type=imminent-peril")},
		{inputs: list("bitrate=24.5k", "volume=50%", "priority=010", "tones=off"), values: list("bitrate=24500 bit/s", "volume=50%", "priority=10", "tones=false")},
		{inputs: list("ssrc=0"), values: list("ssrc=0x00000000")},
		{inputs: list("ssrc=0xFFFFFFFF"), values: list("ssrc=0xffffffff")},
		{inputs: list("user=Zoë Ng"), values: list("user=sip:Zoë_Ng@mcptt.local")},
		{inputs: list("user=bob@example.org"), values: list("user=sip:bob@example.org")},
		{inputs: list("user=tel:+15550100"), values: list("user=tel:+15550100")},
		{inputs: list("server=localhost", "listen=:7000"), values: list("server=127.0.0.1:5004", "listen=0.0.0.0:7000")},
		{inputs: list("server=::1"), values: list("server=[::1]:5004")},
		{inputs: list("group=239.1.1.1:6000", "floor-port=7000"), values: list("ports=239.1.1.1:6000 239.1.1.1:7000")},

		{inputs: list("T201=40"), refusal: `--set: T201 cannot be "40": the unit is missing: write "40ms" or "40s"`},
		{inputs: list("T201=1 5s"), refusal: "--set: T201...a number and its unit"},
		{inputs: list("T201=0s"), refusal: "--set: T201...at least 1ms"},
		{inputs: list("T203=6001ms"), refusal: "--set: T203...over the maximum: use at most 6s"},
		{inputs: list("T233=6s"), refusal: "--set: T233...at most 5s"},
		{inputs: list("C201=0"), refusal: "--set: C201...from 1 to 255"},
		{inputs: list("MCPTT_PRIORITY=256"), refusal: "MCPTT_PRIORITY: priority...from 0 to 255"},
		{inputs: list("call-type=emergancy"), refusal: `--set: call-type...did you mean "emergency"?`},
		{inputs: list("frame=30ms"), refusal: "--set: frame...40ms or 60ms"},
		{inputs: list("payload-type=72"), refusal: "--set: payload-type...RTCP"},
		{inputs: list("user=" + strings.Repeat("x", 250)), name: "long user", refusal: "--set: user...at most 255 octets"},
		{inputs: list("user=a\x1b[2J"), name: "escape", refusal: `--set: user cannot be "a\x1b[2J"`},
		{inputs: list("server=239.1.1.1:5004"), refusal: "--set: server...one host"},
		{inputs: list("server=127.0.0.1:65534"), refusal: "--set: server...65533"},
		{inputs: list("group=10.0.0.1"), refusal: "--set: group...not a multicast address"},
		{inputs: list("queuing=true"), refusal: `--set: unknown setting "queuing": did you mean "queueing"?`},
		{inputs: list("T201"), refusal: `--set: "T201" is not KEY=VALUE`},
		{inputs: list("MCPTT_KEYFILE=k", "MCPTT_UNRELATED=1"), warnings: list("MCPTT_KEYFILE: ...did you mean MCPTT_KEY_FILE?")},
	})
}

func TestRulesBetweenSettings(t *testing.T) {
	check(t, []example{
		{inputs: list("link=sidelink,period=80ms", "T205=100ms"), values: list("T201=80ms from the link's period", "T204=160ms", "T205=100ms from --set")},
		{inputs: list("link=sidelink,period=160ms"), warnings: list("--set: T205 x C205 + T233 (4.28s) should be below T203 (4s)")},
		{inputs: list("T203=3320ms"), warnings: list("--set: T205 x C205 + T233")},
		{inputs: list("T203=3321ms")},
		{inputs: list("T230=4s"), warnings: list("--set: T230 (4s) should be above T203")},
		{inputs: list("frame=40ms", "C201=1"), warnings: list("--set: T201 x C201 (40ms) should be above the frame")},
		{inputs: list("T100=2s"), refusal: "--set: T100 x C100 is 6s...lower T100 or C100"},
		{inputs: list("T100=2s", "C100=2")},
		{inputs: list("T101=2s"), warnings: list("--set: T101 x C101 is 6s")},
		{inputs: list("T132=4s"), warnings: list("--set: T132 (4s) should be below the server's T1")},
		{inputs: list("priority=9", "priority-hierarchy=3"), warnings: list("--set: priority 9 is above priority-hierarchy, so requests carry 3")},
		{inputs: list("group=fire", "floor-port=5005"), refusal: "--set: floor port 5005 is taken"},
		{inputs: list("server=127.0.0.1:7000", "floor-port=7001"), refusal: "--set: floor port 7001 is taken"},
		{inputs: list("input=a.wav", "output=./a.wav"), refusal: "--set: input and output name the same file"},
		{inputs: list("key-file=k", "pcap=k"), refusal: "--set: key-file and pcap name the same file"},
		{inputs: list("events=/dev/stdout", "pcap=-"), refusal: "--set: events and pcap both go to standard output"},
		{inputs: list("events=/dev/null", "pcap=/dev/null")},
		{inputs: list("input=USB", "output=USB", "script=-", "events=-")},
		{inputs: list("members.a.address=127.0.0.1", "members.b.address=127.0.0.1"), refusal: "--set: ...both at 127.0.0.1:5004"},
	})
}

func TestOlderNames(t *testing.T) {
	check(t, []example{
		{inputs: list("T25=90ms", "C25=2", "T30=50s", "T33=1s", "C11=5", "T10=500ms", "T2=9s"),
			values: list("T205=90ms", "C205=2", "T230=50s", "T233=1s", "C201=5", "T100=500ms", "server-T2=9s")},
		{inputs: list("T11=70ms"), values: list("T201=70ms", "T101=1s"), warnings: list("--set: T11 means...taken as T201")},
		{inputs: list("T11=70ms", "server=localhost"), values: list("T201=40ms", "T101=70ms"), warnings: list("--set: T11 means...taken as T101")},
		{inputs: list("MCPTT_T11=70ms", "T201=50ms"), values: list("T201=50ms"), warnings: list("MCPTT_T11: ")},
		{inputs: list("T13=7s"), refusal: `--set: T203 cannot be "7s"`},
		{name: "in a file", inputs: list("\nT14 = '1s'"), refusal: "f:2: T14 has named two things: write T204...or T104"},
		{name: "in tables", inputs: list("[off-network]\nT11 = '70ms'\n[on-network]\nT11 = '900ms'"), values: list("T201=70ms", "T101=900ms")},
	})
}

func TestWhatIsShownCanBeGiven(t *testing.T) {
	want := Default()
	for _, d := range All() {
		got := Default()
		if err := d.set(&got, d.Value(&want)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s=%s: %v", d.Name, d.Value(&want), err)
		}
	}
}

// A row that points at another row's field would pass every other test.
func TestEverySettingHasAFieldOfItsOwn(t *testing.T) {
	for _, d := range All() {
		before, after := Default(), Default()
		for _, value := range append(list("7", "77ms", "7s", "7000", "127.0.0.7"), d.Examples...) {
			if trial := Default(); d.set(&trial, value) == nil && d.Value(&trial) != d.Value(&before) {
				after = trial
			}
		}
		for _, other := range All() {
			if changed := other.Value(&after) != other.Value(&before); changed != (other == d) {
				t.Errorf("setting %s: %s changed is %v", d.Name, other.Name, changed)
			}
		}
	}
}

func TestAClonesValuesAreItsOwn(t *testing.T) {
	shared, _, _ := load("ttl=2", "volume=3", "T206=9s")
	alice, bob := shared.Clone(), shared.Clone()
	if err := cmp.Or(alice.Apply("priority=1", Source{Origin: FromScenario}), bob.Apply("priority=2", Source{Origin: FromScenario})); err != nil {
		t.Fatal(err)
	}
	for want, b := range []*Builder{shared, alice, bob} {
		if s, err := b.Finish(); err != nil || int(s.Floor.Claim.Priority) != want || s.Floor.T206 != 9*time.Second {
			t.Errorf("priority %d, want %d; %v", s.Floor.Claim.Priority, want, err)
		}
	}
}

func TestUserFiles(t *testing.T) {
	home := t.TempDir()
	for _, name := range list("HOME", "XDG_CONFIG_HOME", "AppData") {
		t.Setenv(name, home)
	}
	read := func(variable string) (Settings, error) {
		t.Setenv(FileVariable, variable)
		var b Builder
		if err := b.ReadUserFiles(); err != nil {
			return Settings{}, err
		}
		return b.Finish()
	}
	if _, err := read(""); err != nil {
		t.Errorf("with no file: %v", err)
	}
	dir := filepath.Dir(DefaultPath())
	if err := cmp.Or(os.MkdirAll(dir, 0o700), os.WriteFile(DefaultPath(), []byte("key-file = 'fire.key'\ninput = 'USB'\nevents = '-'"), 0o600)); err != nil {
		t.Fatal(err)
	}
	if s, err := read(""); err != nil || s.KeyFile != filepath.Join(dir, "fire.key") || s.Input != "USB" || s.Events != "-" {
		t.Errorf("key file %q, input %q, events %q, %v", s.KeyFile, s.Input, s.Events, err)
	}
	if s, err := read(os.DevNull); err != nil || s.KeyFile != "" {
		t.Errorf("the variable did not replace the default file: %v", err)
	}
	if _, err := read("absent.toml"); err == nil || !strings.HasPrefix(err.Error(), "MCPTT_CONFIG: absent.toml") {
		t.Errorf("missing file: %v", err)
	}
}

func TestExamplesLoadWithoutWarnings(t *testing.T) {
	paths, _ := filepath.Glob("../../configs/*.*")
	if len(paths) == 0 {
		t.Fatal("no examples")
	}
	for _, path := range paths {
		var b Builder
		if err := b.ReadFile(path); err != nil {
			t.Fatal(err)
		}
		s, err := b.Finish()
		if err != nil || len(s.Warnings) > 0 || len(b.values) == 0 {
			t.Errorf("%s: %v %q", path, err, s.Warnings)
		}
		if filepath.Base(path) == "timers.toml" && !reflect.DeepEqual(s.Floor, Default().Floor) {
			t.Errorf("%s does not hold the defaults: %+v", path, s.Floor)
		}
	}
}

func TestEverySettingIsInTheManual(t *testing.T) {
	manual, err := os.ReadFile("../../docs/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range names {
		if !strings.Contains(string(manual), "`"+name+"`") {
			t.Errorf("docs/configuration.md lacks `%s`", name)
		}
	}
}

func BenchmarkFinish(b *testing.B) {
	builder, _, _ := load("user=alice", "link=sidelink", "ssrc=1", "priority=2")
	for b.Loop() {
		if _, err := builder.Clone().Finish(); err != nil {
			b.Fatal(err)
		}
	}
}
