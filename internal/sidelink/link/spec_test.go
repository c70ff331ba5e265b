package link

import (
	"strings"
	"testing"
)

func mustParse(t *testing.T, spec string) Spec {
	t.Helper()
	s, err := Parse(spec)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestSpecsPrintAsTheyParse(t *testing.T) {
	for in, want := range map[string]string{
		"direct":                            "direct",
		"Sidelink , PERIOD = 80ms":          "sidelink,period=80ms",
		"sidelink,period=40ms,loss=0":       "sidelink",
		"loss=0.07,dup=1%":                  "direct,loss=7%,duplicate=1%",
		"edge,loss=100%,half-duplex=0":      "edge,half-duplex=0%,loss=100%",
		"wifi,seed=7,batch=205ms,burst=2.5": "wifi,burst=2.5,batch=205ms,seed=7",
	} {
		s := mustParse(t, in)
		if s.String() != want || mustParse(t, want) != s {
			t.Errorf("%q prints as %q, want %q", in, s, want)
		}
	}
	if !(Spec{}).Direct() || mustParse(t, "jitter=1ms").Direct() {
		t.Error("only a link that changes nothing is direct")
	}
}

func TestBadSpecsNameTheRemedy(t *testing.T) {
	for in, want := range map[string]string{
		"":                     "use one of direct, sidelink, edge, wifi",
		"lte":                  "use one of direct",
		"sidelink,edge":        "KEY=VALUE",
		"sidelink,los=1%":      "use one of period",
		"sidelink,period=50ms": "standard's periods",
		"loss=10":              "percent sign",
		"loss=1":               "percent sign",
		"loss=NaN":             "percent sign",
		"loss=101%":            "0% to 100%",
		"burst=0.5":            "from 1 to",
		"delay=-1ms":           "with its unit",
		"jitter=5":             "with its unit",
		"seed=x":               "whole number",
		"half-duplex=50%":      "needs a period",
	} {
		if _, err := Parse(in); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want %q in it", in, err, want)
		}
	}
}
