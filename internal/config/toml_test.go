package config

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTOML(t *testing.T) {
	check(t, []example{
		{name: "numbers", inputs: list("bitrate = 24_000\nssrc = 0xff\nKey_File = 'none'"), values: list("bitrate=24000 bit/s", "ssrc=0x000000ff", "key-file=none")},
		{name: "Notepad", inputs: list("\xef\xbb\xbf# caf\xe9\r\nttl\u00a0= 2\r\n"), values: list("ttl=2 from f:2")},
		{name: "group's address", inputs: list("[groups.Fire]\naddress = '239.1.1.1:6000'\nfloor-port = 7000", "group=fire"), values: list("ports=239.1.1.1:6000 239.1.1.1:7000")},
		{name: "short forms", inputs: list("group = 'a'\n[groups]\na = '239.1.1.1'\nb = { address = '239.2.2.2', ttl = 5 }\nc.ttl = 6"), values: list("ports=239.1.1.1:5004 239.1.1.1:5006", "ttl=1")},
		{name: "inline table", inputs: list("\ngroups.b = { address = '239.2.2.2', ttl = 5 }", "group=b"), values: list("ttl=5 from f:2")},
		{name: "slip in a group's name", inputs: list("[groups.fire]\n", "group=frie"), warnings: list(`--set: the configuration has no group "frie"...did you mean "fire"?`)},
		{name: "members", inputs: list("user = 'bob'\n[members.'sip:bob@example.org']\npriority = 4\n[members.eve]\n[groups.x.members.zed]\n"),
			values: list("user=sip:bob@example.org", "priority=4", "members.sip:eve@mcptt.local=listed", "members.sip:zed@mcptt.local=unset")},
	})
}

func TestTOMLFaultsGiveLineAndRemedy(t *testing.T) {
	var examples []example
	for line, want := range map[string]string{
		"prioirty = 1":                     `f:2: unknown setting "prioirty": did you mean "priority"?`,
		"T201 = 40":                        "f:2: T201...the unit is missing",
		"T201 = 40ms":                      `f:2: cannot read 'T201 = 40ms' as TOML: put a time...in quotation marks`,
		"user = alice":                     "f:2: ...in quotation marks",
		"T203 = '7s'":                      "f:2: T203...at most 6s",
		"strict = True":                    "f:2: ...in small letters",
		"user = “bob”":                     "f:2: ...straight quotation marks",
		`key-file = "C:\Users\k"`:          "f:2: ...single quotation marks",
		"user =":                           "f:2: ...give a value",
		"user = 'bob":                      "f:2: cannot read",
		"; note":                           "f:2: ...begins with #",
		"user: bob":                        "f:2: ...KEY = VALUE",
		"user = 'Zo\xeb'":                  "f:2: ...save the file as UTF-8",
		"ttl = [1]":                        "f:2: ttl takes one value",
		"[[groups]]":                       "f:2: [[groups]] is a list",
		"[group.fire]":                     `f:2: unknown table [group.fire]: did you mean "groups"?`,
		"[timers]":                         "f:2: unknown table [timers]: settings need no table",
		"[groups.engine 7]":                "f:2: ...such a name in quotation marks",
		"[members.bob.example]":            "f:2: put an ID that has dots",
		"[groups.'239.1.1.1']":             "f:2: give the group a name",
		"T205 = '1ms'\nt25 = '2ms'":        "f:3: T205 is already set on line 2",
		"[groups.unused]\nT201 = 40":       "f:3: T201",
		"[groups.a]\naddress = '10.0.0.1'": "f:3: ...not a multicast address",
		"[groups.a]\ngroup = 'a'":          "f:3: ...above the first [table]",
		"[members.a]\nadress = '::1'":      `f:3: a member has no "adress": did you mean "address"?`,
		"a = " + strings.Repeat("[", 8000): "f:",
	} {
		examples = append(examples, example{name: line[:min(len(line), 40)], inputs: list("# first\n" + line + "\n# last\n"), refusal: want})
	}
	check(t, examples)
}

func FuzzRead(f *testing.F) {
	paths, _ := filepath.Glob("../../configs/*.*")
	for _, path := range paths {
		data, _ := os.ReadFile(path)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var b Builder
		var s Settings
		err := b.read("f", data)
		if err == nil {
			s, err = b.Finish()
		}
		if err == nil {
			err = NewReport(&b, &s).Write(io.Discard)
		}
		if err != nil && !strings.HasPrefix(err.Error(), "f:") {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}

func TestShortFramesGetMoreBitsUnlessTheBitrateIsGiven(t *testing.T) {
	for pairs, want := range map[string]int{"frame=20ms": 32000, "frame=10ms": 40000, "frame=10ms bitrate=32000": 32000} {
		var b Builder
		for pair := range strings.FieldsSeq(pairs) {
			if err := b.Apply(pair, Source{Origin: FromFlag}); err != nil {
				t.Fatal(err)
			}
		}
		if s, err := b.Finish(); err != nil || s.Bitrate != want {
			t.Errorf("%s gives %d bit/s, %v; want %d", pairs, s.Bitrate, err, want)
		}
	}
}
