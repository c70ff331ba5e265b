package render

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"slices"

	"mcptt-ptt/internal/analysis/report"
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
	//go:embed page.js
	pageJS string
)

// A page stays quick to open because it has at most this many of each.
const (
	pageSteps  = 20_000
	pageBars   = 12_000
	pageRows   = 3_000
	pageLanes  = 120
	chunkSteps = 100
)

type page struct {
	*report.Report
	Headline, Detail, Tone string
	Version                string
	Groups                 []*groupView
	Style                  template.CSS
	Script                 template.JS
	ScriptHash             string
}

type groupView struct {
	*report.Group
	// ID is the prefix of the group's anchors.
	ID       string
	Findings []findingView
	Timeline timeline
	Access   chart
	Loss     chart
	Ladder   ladder
	// Bursts and Episodes are as many as are listed.
	Bursts   []report.Burst
	Episodes []report.DoubleTalk
}

type findingView struct {
	*report.Finding
	Who string
	// Excerpt is the ladder around the first occurrence.
	Excerpt ladder
}

// HTML writes the report as one page that needs no other file and no network.
// version is the program's.
func HTML(w io.Writer, r *report.Report, version string) error {
	hash := sha256.Sum256([]byte(pageJS))
	p := page{
		Report: r, Version: version, Style: template.CSS(pageCSS), Script: template.JS(pageJS),
		ScriptHash: base64.StdEncoding.EncodeToString(hash[:]),
		Tone:       [...]string{report.NoTraffic: "unknown", report.Pass: "pass", report.Protected: "unknown", report.Fail: "fail"}[r.Verdict],
	}
	p.Headline, p.Detail = verdict(r)
	for i, g := range r.Groups {
		p.Groups = append(p.Groups, viewOf(g, i, r.Length, len(r.Groups)))
	}
	t, err := template.New("page").Funcs(template.FuncMap{
		"groupName": groupName, "groupFacts": groupFacts, "protection": protection, "accessVerdict": accessVerdict,
		"doubleTalk": doubleTalk, "loss": loss, "jitter": jitter, "address": address, "apparent": apparent,
		"members": members, "plural": report.Plural, "class": levelClass,
		"seconds": func(m report.Millis) report.Seconds { return report.Seconds(m) },
		"date":    func(r *report.Report) string { return r.Start.Format(dateLayout) },
	}).Parse(pageHTML)
	if err != nil {
		return err
	}
	return t.Execute(w, p)
}

// viewOf lays out one of n groups, which share the page's limits.
func viewOf(g *report.Group, index int, length report.Seconds, n int) *groupView {
	v := &groupView{Group: g, ID: anchorPrefix(index), Bursts: first(g.Bursts, pageRows/n), Episodes: first(g.DoubleTalk, pageRows/n)}
	v.Ladder = fullLadder(g, v.ID, pageSteps/n)
	v.Timeline = timelineOf(g, &v.Ladder, length, pageBars/n)
	v.Access, v.Loss = accessChart(g.Access), lossChart(g.Loss, length)
	for _, f := range g.Findings {
		v.Findings = append(v.Findings, findingView{f, tallies(f, 8), excerpt(g, f)})
	}
	return v
}

func first[T any](s []T, n int) []T { return s[:min(len(s), n)] }

func levelClass(l report.Level) string { return [...]string{"violation", "doubt", "note", "repair"}[l] }

// Proven are the findings that the verdict rests on.
func (v *groupView) Proven() []findingView {
	n := slices.IndexFunc(v.Findings, func(f findingView) bool { return f.Level != report.Violation })
	if n < 0 {
		return v.Findings
	}
	return v.Findings[:n]
}

type frameLink struct {
	Number int
	Link   string
}

// Frame is a frame number with its link into the ladder, if it has one.
func (v *groupView) Frame(n int) frameLink { return frameLink{n, v.Ladder.Link(n)} }
