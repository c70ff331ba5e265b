package render

import (
	"fmt"
	"html/template"
	"slices"
	"sort"
	"strconv"
	"strings"

	"mcptt-ptt/internal/analysis/report"
)

// maxLifelines is the most radios that get a line of their own in a ladder.
// With more, each part of it shows the radios that act in that part.
const maxLifelines = 10

// ladder is a message sequence chart in parts, which a browser lays out only
// when they are in view.
type ladder struct {
	Parts []ladderPart
	// Omitted counts the steps that are left out.
	Omitted int

	id     string
	frames []int // of the rows, in order
}

type ladderPart struct {
	Radios []*report.Radio
	Rows   int
	HTML   template.HTML
}

func anchorPrefix(group int) string { return "g" + strconv.Itoa(group+1) }

// Link is the anchor of the row of a frame, or of the row before it. It is empty
// if the ladder ends long before that frame.
func (l *ladder) Link(frame int) string {
	i := sort.SearchInts(l.frames, frame+1) - 1
	if i < 0 || l.frames[i] != frame && (l.Omitted > 0 || i == len(l.frames)-1) {
		return ""
	}
	return fmt.Sprintf("#%s-f%d", l.id, l.frames[i])
}

// around returns the bounds of the steps near a frame.
func around(steps []report.Step, frame, before, after int) (from, to int) {
	i := sort.Search(len(steps), func(i int) bool { return steps[i].Frame >= frame })
	if i == len(steps) {
		return 0, 0
	}
	return max(i-before, 0), min(i+after+1, len(steps))
}

// fullLadder has the first limit steps, and those near any finding.
func fullLadder(g *report.Group, id string, limit int) ladder {
	keep := make([]bool, len(g.Ladder))
	marks := map[int]report.Level{}
	for _, f := range slices.Backward(g.Findings) {
		for _, o := range f.Examples {
			marks[o.Frame] = f.Level
			for i, to := around(g.Ladder, o.Frame, 6, 6); i < to; i++ {
				keep[i] = true
			}
		}
	}
	l := ladder{id: id}
	var steps []report.Step
	for i, s := range g.Ladder {
		if i < limit || keep[i] {
			steps, l.frames = append(steps, s), append(l.frames, s.Frame)
		}
	}
	l.Omitted = len(g.Ladder) - len(steps)
	l.draw(steps, marks)
	return l
}

func excerpt(g *report.Group, f *report.Finding) (l ladder) {
	if f.Rule != report.Coding && f.Level <= report.CouldBeLoss {
		from, to := around(g.Ladder, f.Frame, 4, 3)
		l.draw(g.Ladder[from:to], map[int]report.Level{f.Frame: f.Level})
	}
	return l
}

func (l *ladder) draw(steps []report.Step, marks map[int]report.Level) {
	everyone, few := lifelines(steps)
	for lastFrame := -1; len(steps) > 0; {
		radios, n := everyone, min(len(steps), chunkSteps)
		if few < len(steps) {
			radios, n = lifelines(steps[:n])
		} else {
			few -= n
		}
		var b strings.Builder
		for _, s := range steps[:n] {
			id := ""
			if l.id != "" && s.Frame != lastFrame {
				id = fmt.Sprintf(` id="%s-f%d"`, l.id, s.Frame)
			}
			row(&b, s, id, marks, radios)
			lastFrame = s.Frame
		}
		l.Parts, steps = append(l.Parts, ladderPart{radios, n, template.HTML(b.String())}), steps[n:]
	}
}

// lifelines returns the radios of the first n steps, as many as have room.
func lifelines(steps []report.Step) (radios []*report.Radio, n int) {
	for _, s := range steps {
		more := radios
		for _, r := range [...]*report.Radio{s.From.Radio, s.To.Radio} {
			if r != nil && !slices.Contains(more, r) {
				more = append(more, r)
			}
		}
		if len(more) > maxLifelines {
			break
		}
		radios, n = more, n+1
	}
	slices.SortFunc(radios, func(a, b *report.Radio) int { return a.Index - b.Index })
	return radios, n
}

// row is written by hand, since a template takes seconds over an hour's rows.
func row(b *strings.Builder, s report.Step, id string, marks map[int]report.Level, radios []*report.Radio) {
	class := [...]string{report.Message: "m", report.VoiceBegins: "vb", report.VoiceEnds: "ve", report.Unreadable: "bad"}[s.Kind]
	from := slices.Index(radios, s.From.Radio)
	to := from
	if s.To.Radio != nil {
		to = slices.Index(radios, s.To.Radio)
	}
	switch {
	case to > from:
		class += " right"
	case to < from:
		class += " left"
	}
	if level, marked := marks[s.Frame]; marked {
		class += " " + levelClass(level)
	}
	fmt.Fprintf(b, `<p%s class="%s"><time>%s</time><u>%d</u><i style="--a:%d;--b:%d"></i><span><b>%s</b> %s</span></p>`+"\n",
		id, class, s.Time.Clock(), s.Frame, min(from, to), max(from, to), template.HTMLEscapeString(s.From.Name), template.HTMLEscapeString(s.Text))
}
