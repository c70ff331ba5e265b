package scenario

import (
	"bytes"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"mcptt-ptt/internal/config"
)

// everything uses each part of the language, as String prints it.
const everything = `# All of the language.
radio alice ssrc=1 strict=true
radio device external user=sip:1@x
radio r1..r4,zoë priority=2
set queueing=false T203=5s
link edge,period=80ms
seed 9

0s r1..r3 random talk=1s pause=2s patience=3s until=4s
1s..1.04s alice,r4 press
1s alice priority 5
1s alice call-type emergency
1s zoë originate
2s zoë restart
2s alice drop floor-granted nth=2..
2s alice delay received voice 30ms nth=1..3
2s alice behave
3s partition alice,r1 | r2..r4
3s block alice -> r1,r2
3s chain r1..r4
3s heal
3s link wifi,loss=5%
4s alice expect queued
4s alice expect hears zoë within 1s
4s alice expect silence for 1s
4s alice expect sent floor-deny to=r1 times=0 within 1s
4s alice expect received floor
4s alice expect notice queued position=2 cause=1 times=1..2
4s expect talkers 0..1 for 1s
end 10s
`

func mustParse(t *testing.T, source string) *Scenario {
	t.Helper()
	sc, err := Parse("x.scn", source)
	if err != nil {
		t.Fatal(err)
	}
	return sc
}

func TestAScenarioPrintsAsItWasWritten(t *testing.T) {
	if got := mustParse(t, everything).String(); got != everything {
		t.Error(got)
	}
}

func TestLooseSpellingMeansTheSame(t *testing.T) {
	want := mustParse(t, "radio a,b strict=true\nradio r1..r3\nset T201=80ms\nlink sidelink,loss=1%\n"+
		"1s a,b,r1..r3 drop received voice\n1s partition a,b | r1\n1s block a -> b\n2s a expect silence within 1s\nend 4s").String()
	got := mustParse(t, "1000ms\tALL Ignore Voice\nRadio a, b  strict # two\n\nSET T201 = 80ms\nlink sidelink loss=1%\nradios r1..3\n"+
		"1s partition A b|r1\n1s block a->b\n2s a EXPECT Silence Within 1s").String()
	if got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

func TestAFileFromWindowsIsRead(t *testing.T) {
	var file []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + strings.ReplaceAll(everything, "\n", "\r\n"))) {
		file = append(file, byte(unit), byte(unit>>8))
	}
	if sc, err := Read("x.scn", bytes.NewReader(file)); err != nil || sc.String() != everything {
		t.Error(sc, err)
	}
}

func TestErrorsNameFileLineAndRemedy(t *testing.T) {
	for line, want := range map[string]string{
		"raido carol":                        `did you mean "radio"`,
		"alice press":                        `as in "1s alice press"`,
		"radio":                              "as in: radio alice",
		"radio carol dave":                   "commas between names",
		"radio Alice":                        "declared twice",
		"radio heal":                         "choose another name",
		"radio 7up":                          "start with a letter",
		"radio r5..r1":                       "as in r1..r50",
		"radio r1..r99999999999":             "at most 2000",
		"radio carol priority=300":           "255",
		"radio carol iface=eth0":             "give it on the command line",
		"set T201":                           "KEY=VALUE",
		"set T203=7s":                        "6s",
		"set queuing=true":                   "queueing",
		"set events=x":                       "give it on the command line",
		"set ssrc=1":                         "move it to a radio line",
		"link lte":                           "use one of direct",
		"seed -1":                            "as in: seed 7",
		"end 9s":                             "already given in line 2",
		"1 alice press":                      "its unit",
		"1,5s alice press":                   "such as 250ms or 1.5s",
		"2s..1s alice press":                 "earlier time first",
		"1s":                                 "as in: 1s alice press",
		"1s press":                           "say which radio",
		"1s alcie press":                     `did you mean "alice"`,
		"1s alice":                           "add one of press",
		"1s alice pres":                      `did you mean "press"`,
		"1s alice press hard":                `remove "hard"`,
		"1s alice wait 1s":                   "a later time",
		"1s alice expect talking":            "has-permission",
		"1s alice expect queued in 1s":       "write within or for",
		"1s alice expect queued within":      "as in: within 500ms",
		"1s expect queued":                   "1s alice expect queued",
		"1s alice expect talkers 1":          "leave the radio out",
		"1s alice expect sent floor times=x": "a range such as 1..3",
		"1s alice expect sent floor 3":       "use to=, times=",
		"1s alice expect received voice":     "expect hears",
		"1s..2s alice expect queued":         "one time",
		"1s alice drop grant":                "floor-granted",
		"1s alice drop voice nth=0":          "nth=1",
		"1s alice delay voice":               "and a time",
		"1s alice random talk=0s":            "1ms or more",
		"1s partition alice | | bob":         "| between them",
		"1s partition alice | alice":         "one place",
		"1s block alice bob":                 "alice -> bob",
		"6s alice press":                     "move the step or the end",
		"4s alice expect silence for 2s":     "lasts until 6s",
		"1s \x1b[2J press":                   `\x1b[2J`,
	} {
		_, err := Parse("x.scn", "radio alice,bob\nend 5s\n"+line)
		if err == nil || !strings.HasPrefix(err.Error(), "x.scn:3: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want %q in it", line, err, want)
		}
	}
	for source, want := range map[string]string{"": "there is no radio", "radio a\n0s a random": "need an end"} {
		if _, err := Parse("x.scn", source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v", source, err)
		}
	}
}

func TestTimersFollowThePeriodUnlessSetAndFlagsWin(t *testing.T) {
	var base config.Builder
	if err := base.Set("C201", "7", config.Source{Origin: config.FromFlag}); err != nil {
		t.Fatal(err)
	}
	s, err := mustParse(t, "radio a\nradio b T201=1s C201=2\nlink sidelink,period=80ms").Settings(&base)
	if err != nil {
		t.Fatal(err)
	}
	a, b := s[0].Floor, s[1].Floor
	if a.T201 != 80*time.Millisecond || a.T205 != 160*time.Millisecond || b.T201 != time.Second || b.C201 != 7 || a.Self.User.Short() != "a" {
		t.Errorf("%+v\n%+v", a, b)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(everything)
	f.Fuzz(func(t *testing.T, source string) {
		sc, err := Parse("x", source)
		if err != nil || sc.End > 365*24*time.Hour {
			return
		}
		if again, err := Parse("x", sc.String()); err != nil || again.String() != sc.String() {
			t.Errorf("printed as\n%v\nwhich reads as\n%v\n%v", sc, again, err)
		}
	})
}
