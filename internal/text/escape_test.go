package text

import "testing"

func TestEscapeLeavesOnlyPrintableText(t *testing.T) {
	for in, want := range map[string]string{
		"sip:zoë@例え.jp": "sip:zoë@例え.jp",
		"a\x1b[2Jb\r\n": `a\x1b[2Jb\x0d\x0a`,
		"\xff\u009b":    `\xff\u009b`,
		"a\u202eb":      `a\u202eb`,
		"\U000e0041":    `\U000e0041`,
	} {
		if got := Escape(in); got != want {
			t.Errorf("Escape(%q) = %q, want %q", in, got, want)
		}
	}
}
