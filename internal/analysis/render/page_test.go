package render_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"html"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/charmbracelet/x/ansi"

	"mcptt-ptt/internal/analysis"
	"mcptt-ptt/internal/analysis/render"
	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/floor/offnet"
	"mcptt-ptt/internal/lab"
	"mcptt-ptt/internal/scenario"
	"mcptt-ptt/internal/sim"
)

func TestMain(m *testing.M) { lab.Main(m) }

const (
	hostile = "\"'></title><img src=x onerror=alert(1)>\x1b[2J\u202e<script>document.title='owned'</script><marquee>"
	shown   = `"'></title><img src=x onerror=alert(1)>`
)

// trial is ten minutes of a group in which the radio with the hostile ID is hasty.
func trial(t *testing.T) *report.Report {
	t.Helper()
	sc, err := scenario.Parse("trial", "radio evil T201=10ms\nradio r1..r3\nlink direct,loss=3%\n0s all random talk=2s pause=9s patience=5s\nend 10m")
	if err != nil {
		t.Fatal(err)
	}
	a, frame := analysis.New(analysis.Options{Floor: floor.DefaultSettings()}), 0
	_, err = sim.Run(sc, sim.Options{
		Machine: func(who int, s floor.Settings) floor.Participant {
			if who == 0 {
				s.Self.User = hostile
			}
			return offnet.New(s)
		},
		OnHeard: func(now time.Duration, d datagram.Datagram) {
			frame++
			a.Add(&analysis.Packet{At: now, Frame: frame, From: d.From, To: d.To, Payload: d.Payload})
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	return a.Finish()
}

func TestPageInChromium(t *testing.T) {
	lab.Need(t, "chromium")
	var page bytes.Buffer
	dir := t.TempDir()
	probe, err := os.ReadFile("testdata/probe.html")
	err = errors.Join(err, render.HTML(&page, trial(t), "test"))
	if err = errors.Join(err, os.WriteFile(filepath.Join(dir, "report.html"), page.Bytes(), 0o600), os.WriteFile(filepath.Join(dir, "probe.html"), probe, 0o600)); err != nil {
		t.Fatal(err)
	}
	chromium := func(args ...string) string {
		return lab.Here(t).Run("chromium", append([]string{"--headless", "--no-sandbox", "--disable-gpu", "--user-data-dir=" + filepath.Join(dir, "profile")}, args...)...)
	}
	dom := chromium("--allow-file-access-from-files", "--dump-dom", "file://"+filepath.Join(dir, "probe.html"))
	_, result, _ := strings.Cut(dom, `<pre id="result">`)
	result, _, _ = strings.Cut(result, "</pre>")
	var got struct {
		Title, First, Target                                string
		Lanes                                               []string
		Injected, Fetched, Links, Broken, Columns, Overflow int
		Zoom                                                float64
		InView                                              bool
	}
	if err := json.Unmarshal([]byte(html.UnescapeString(result)), &got); err != nil {
		t.Fatalf("%v in %s", err, dom)
	}
	named := func(s string) bool { return strings.HasPrefix(s, shown) }
	for claim, holds := range map[string]bool{
		"the verdict comes first":             named(got.First) && strings.Contains(got.First, "broke") && named(got.Title),
		"each radio has a lane":               len(got.Lanes) == 4 && slices.ContainsFunc(got.Lanes, named),
		"the ID stays text":                   got.Injected == 0,
		"nothing is fetched":                  got.Fetched == 0,
		"every link leads somewhere":          got.Links > 100 && got.Broken == 0,
		"the charts have columns":             got.Columns > 50,
		"nothing sticks out sideways":         got.Overflow == 0,
		"the timeline zooms":                  got.Zoom > 2,
		"a finding leads to its ladder's row": got.InView && strings.Contains(got.Target, shown) && strings.Contains(got.Target, "Floor"),
	} {
		if !holds {
			t.Errorf("not true that %s: %+v", claim, got)
		}
	}

	pdf := filepath.Join(dir, "report.pdf")
	chromium("--print-to-pdf="+pdf, "file://"+filepath.Join(dir, "report.html"))
	printed, err := os.ReadFile(pdf)
	if pages := len(regexp.MustCompile(`/Type /Page\b`).FindAll(printed, -1)); err != nil || pages < 2 || pages > 10 {
		t.Errorf("it prints on %d pages: %v", pages, err)
	}
}

func TestAHostileIDStaysTextEverywhere(t *testing.T) {
	r := trial(t)
	var text, data, page bytes.Buffer
	render.Text(&text, r, render.Detail{Bursts: true, Ladder: true})
	if err := errors.Join(render.JSON(&data, r), render.HTML(&page, r, "test")); err != nil || !json.Valid(data.Bytes()) {
		t.Fatalf("%v in %.200s", err, &data)
	}
	for name, out := range map[string]string{"text": text.String(), "JSON": data.String(), "page": page.String()} {
		if strings.ContainsAny(out, "\x1b\u202e") || !strings.Contains(out, `\x1b[2J`) {
			t.Errorf("the %s has the escape code raw, or not at all", name)
		}
	}
}

func TestScreenFitsAnyTerminal(t *testing.T) {
	r := trial(t)
	live := render.Live{Title: "fire", Report: r, Talkers: []render.Talker{{Name: "r1"}, {Name: "r2"}}, Waiting: []string{"r3"}}
	for _, s := range r.Groups[0].Ladder {
		live.Lines = append(live.Lines, render.Line{Text: render.StepLine(s)})
	}
	for _, size := range [][2]int{{0, -1}, {1, 1}, {20, 5}, {80, 23}, {200, 60}} {
		screen := live.Screen(size[0], size[1])
		lines := strings.Split(screen, "\n")
		if len(lines) != max(size[1], 1) || slices.ContainsFunc(lines, func(l string) bool { return ansi.StringWidth(l) > size[0] }) {
			t.Errorf("%v:\n%s", size, screen)
		}
		for _, want := range []string{"Double talk: r1 and r2", "Queue: r3", "VIOLATION", "Messages"} {
			if size[0] >= 80 && !strings.Contains(screen, want) {
				t.Errorf("%v lacks %q:\n%s", size, want, screen)
			}
		}
	}
}
