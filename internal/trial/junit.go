package trial

import (
	"encoding/xml"
	"fmt"
	"io"
	"time"

	"mcptt-ptt/internal/scenario/play"
)

// Report is one host's account of a trial.
type Report struct {
	Scenario string `json:"scenario"`
	Radio    string `json:"radio"`
	Passed   bool   `json:"passed"`
	// Error says why the trial was not played to its end.
	Error    string        `json:"error,omitempty"`
	Verdicts play.Verdicts `json:"verdicts"`
	Took     time.Duration `json:"-"`
}

type junitSuite struct {
	XMLName  xml.Name    `xml:"testsuite"`
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Skipped  int         `xml:"skipped,attr"`
	Time     string      `xml:"time,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Class   string        `xml:"classname,attr"`
	Name    string        `xml:"name,attr"`
	Failure *junitMessage `xml:"failure"`
	Error   *junitMessage `xml:"error"`
	Skipped *junitMessage `xml:"skipped"`
}

type junitMessage struct {
	Message string `xml:"message,attr"`
}

// WriteJUnit writes a test case for each verdict, and one for the run itself.
func (r Report) WriteJUnit(w io.Writer) error {
	class := r.Scenario + "." + r.Radio
	suite := junitSuite{
		Name: class, Tests: len(r.Verdicts) + 1, Failures: r.Verdicts.Count(play.Failed), Skipped: r.Verdicts.Count(play.Skipped),
		Time: fmt.Sprintf("%.3f", r.Took.Seconds()), Cases: []junitCase{{Class: class, Name: "the hosts meet and play to the end"}},
	}
	if r.Error != "" {
		suite.Errors, suite.Cases[0].Error = 1, &junitMessage{r.Error}
	}
	for _, v := range r.Verdicts {
		c := junitCase{Class: class, Name: fmt.Sprintf("line %d: %s", v.Line, v.Expectation)}
		switch v.Outcome {
		case play.Failed:
			c.Failure = &junitMessage{v.Detail}
		case play.Skipped:
			c.Skipped = &junitMessage{v.Detail}
		case play.Passed:
		}
		suite.Cases = append(suite.Cases, c)
	}
	body, err := xml.MarshalIndent(suite, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, body)
	}
	return err
}
