// Package doctor finds out what a radio needs and this computer lacks. Each
// examination adds to a Report, and whatever is not in order has a remedy.
package doctor

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/charmbracelet/x/ansi"

	"mcptt-ptt/internal/text"
)

// Verdict is the outcome of a Check.
type Verdict uint8

// A Warning leaves the radio usable; what has Failed does not.
const (
	OK Verdict = iota
	Skipped
	Warning
	Failed
)

func (v Verdict) String() string { return [...]string{"ok", "skipped", "warning", "failed"}[v] }

// MarshalText implements encoding.TextMarshaler.
func (v Verdict) MarshalText() ([]byte, error) { return []byte(v.String()), nil }

// Check is one thing that was examined.
type Check struct {
	Name    string  `json:"name"`
	Verdict Verdict `json:"verdict"`
	Finding string  `json:"finding"`
	Remedy  string  `json:"remedy,omitempty"`
}

// Report is all that was found.
type Report struct {
	Passed     bool        `json:"passed"` // nothing has Failed
	Devices    []Device    `json:"devices"`
	Interfaces []Interface `json:"interfaces"`
	Checks     []Check     `json:"checks"`
	Peers      []Peer      `json:"peers"`
	// SoundLog is what the sound libraries printed, if it was asked for.
	SoundLog string `json:"sound_log,omitempty"`
}

// NewReport returns a Report of nothing yet.
func NewReport() *Report {
	return &Report{Passed: true, Devices: []Device{}, Interfaces: []Interface{}, Peers: []Peer{}}
}

func (r *Report) add(name string, v Verdict, finding, remedy string) {
	r.Checks = append(r.Checks, Check{name, v, finding, remedy})
	r.Passed = r.Passed && v != Failed
}

// WriteJSON writes the report as one object.
func (r *Report) WriteJSON(w io.Writer) error {
	e := json.NewEncoder(w)
	e.SetIndent("", "  ")
	return e.Encode(r)
}

// WriteText writes the report for a terminal of 80 columns.
func (r *Report) WriteText(w io.Writer) error {
	var b strings.Builder
	table(&b, "Sound devices", r.Devices, Device.cells)
	table(&b, "Network interfaces", r.Interfaces, Interface.cells)
	if r.SoundLog != "" {
		table(&b, "The sound libraries printed", strings.Split(strings.TrimSpace(r.SoundLog), "\n"), func(line string) []string { return []string{line} })
	}
	b.WriteString("Checks\n")
	for _, c := range r.Checks {
		verdict := c.Verdict.String()
		if c.Verdict >= Warning {
			verdict = strings.ToUpper(verdict)
		}
		paragraph(&b, fmt.Sprintf("  %-8s %-11s", verdict, c.Name), c.Finding)
		if c.Remedy != "" {
			paragraph(&b, fmt.Sprintf("%22s", "remedy:    "), c.Remedy)
		}
	}
	switch {
	case !r.Passed:
		b.WriteString("\nSomething needs mending: see FAILED above.\n")
	case slices.ContainsFunc(r.Checks, func(c Check) bool { return c.Verdict == Warning }):
		b.WriteString("\nNothing failed, but see WARNING above.\n")
	default:
		b.WriteString("\nNothing failed.\n")
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func table[Row any](b *strings.Builder, title string, rows []Row, cells func(Row) []string) {
	var body strings.Builder
	t := tabwriter.NewWriter(&body, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for _, cell := range cells(row) {
			fmt.Fprint(t, "\t", text.Escape(cell))
		}
		fmt.Fprintln(t)
	}
	if _ = t.Flush(); len(rows) == 0 { // a Builder cannot fail
		body.WriteString("  none\n")
	}
	b.WriteString(title + "\n")
	for line := range strings.Lines(body.String()) {
		b.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	b.WriteString("\n")
}

// paragraph breaks only at spaces, so that a command or an address can be copied.
func paragraph(b *strings.Builder, line, words string) {
	indent := len(line)
	for i, word := range strings.Fields(words) {
		word = text.Escape(word)
		switch {
		case i == 0:
		case ansi.StringWidth(line+word) >= 79:
			b.WriteString(line + "\n")
			line = strings.Repeat(" ", indent)
		default:
			line += " "
		}
		line += word
	}
	b.WriteString(line + "\n")
}
