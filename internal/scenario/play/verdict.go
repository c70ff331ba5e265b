package play

import (
	"fmt"
	"time"

	"mcptt-ptt/internal/scenario"
)

// Outcome is how an expectation came out.
type Outcome uint8

// The outcomes. Skipped is for what could not be judged.
const (
	Passed Outcome = iota
	Failed
	Skipped
)

func (o Outcome) String() string { return [...]string{"pass", "fail", "skip"}[o] }

// MarshalText gives JSON the outcome's name.
func (o Outcome) MarshalText() ([]byte, error) { return []byte(o.String()), nil }

// Verdict is the decision on one expectation of one radio.
type Verdict struct {
	Line int `json:"line"`
	// Radio is empty for an expectation of the whole group.
	Radio       string  `json:"radio,omitempty"`
	Expectation string  `json:"expectation"`
	Outcome     Outcome `json:"verdict"`
	// Detail says what was seen.
	Detail string `json:"detail,omitempty"`

	Who  int            `json:"-"`
	What scenario.Claim `json:"-"`
}

// Verdicts decides every expectation, in the order of the file. If now is
// before the scenario's end, those that are still open are skipped.
func (j *Judge) Verdicts(now time.Duration) Verdicts {
	verdicts := make(Verdicts, len(j.checks))
	for i, c := range j.checks {
		v := Verdict{Line: c.step.Line, Who: c.who, What: c.What}
		step := *c.step
		if c.who != Group {
			v.Radio = j.sc.Radios[c.who].Name
			step.Who = []string{v.Radio}
		}
		v.Expectation = step.String()
		passed, final, detail := c.result()
		switch v.Detail = detail; {
		case !final && now < min(c.until, j.sc.End) || !c.begun:
			v.Outcome, v.Detail = Skipped, "the run ended before it could be judged"
		case !passed:
			v.Outcome = Failed
		}
		verdicts[i] = v
	}
	return verdicts
}

// result is final if the rest of the window could not change it.
func (c *check) result() (passed, final bool, detail string) {
	after := fmt.Sprintf("after %v", max(c.decided.Value-c.step.At, 0).Round(100*time.Microsecond))
	times, counted := scenario.Counted(c.What)
	switch {
	case counted && times.Most == scenario.OneOrMore.Most && c.decided.Set:
		return true, true, after
	case counted:
		return times.Has(c.count), c.count > times.Most, fmt.Sprintf("counted %d", c.count)
	case c.Throughout && c.decided.Set:
		return false, true, c.found + " " + after
	case c.Throughout:
		return true, false, ""
	case c.decided.Set && c.Within == 0:
		return true, true, ""
	case c.decided.Set:
		return true, true, after
	}
	return false, false, c.found
}

// Verdicts are those of one run.
type Verdicts []Verdict

// Count is how many came out a given way.
func (vs Verdicts) Count(o Outcome) (n int) {
	for _, v := range vs {
		if v.Outcome == o {
			n++
		}
	}
	return n
}

// String is the totals.
func (vs Verdicts) String() string {
	if len(vs) == 0 {
		return "no expectations"
	}
	s := fmt.Sprintf("%d passed, %d failed", vs.Count(Passed), vs.Count(Failed))
	if n := vs.Count(Skipped); n > 0 {
		s += fmt.Sprintf(", %d not judged", n)
	}
	return s
}

// String is the verdict on one line.
func (v Verdict) String() string {
	s := fmt.Sprintf("%s  line %d: %s", [...]string{"PASS", "FAIL", "SKIP"}[v.Outcome], v.Line, v.Expectation)
	if v.Detail != "" {
		s += " (" + v.Detail + ")"
	}
	return s
}
