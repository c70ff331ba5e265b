package sim

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/scenario/play"
)

const (
	// maxLanes is the most radios that are drawn side by side.
	maxLanes = 6
	// atOnce is how soon a message must arrive to be drawn in the row that sent it.
	atOnce = time.Millisecond
)

// Ladder draws events as a message sequence chart, a lane for each radio. Of a
// large group it lists instead what the active radios do.
type Ladder struct {
	w     io.Writer
	names []string
	lane  int // width, or 0 without lanes
	ssrcs map[floor.SSRC]int
	// rows are still open to arrivals.
	rows  []*row
	begun bool
	end   time.Duration
}

type row struct {
	at   time.Duration
	who  int
	mark byte
	text string
	// message is what arrivals are matched by, and to is where they came.
	message string
	to      []int
}

// NewLadder draws the named radios up to the time end. Errors in writing are
// left to w.
func NewLadder(w io.Writer, names []string, end time.Duration) *Ladder {
	l := &Ladder{w: w, names: names, ssrcs: map[floor.SSRC]int{}, end: end}
	if len(names) <= maxLanes {
		for _, name := range names {
			l.lane = max(l.lane, utf8.RuneCountInString(name)+2, 7)
		}
	}
	return l
}

// Add takes an event, as Options.OnEvent does.
func (l *Ladder) Add(who int, e event.Event) {
	for len(l.rows) > 0 && l.rows[0].at+atOnce < e.At {
		l.draw(l.rows[0])
		l.rows = l.rows[1:]
	}
	r := &row{at: e.At, who: who, mark: '|', text: e.Body.String()}
	switch body := e.Body.(type) {
	case event.Ready:
		l.ssrcs[body.SSRC] = who
		return
	case event.Action:
		r.mark = '*'
	case event.Sent:
		l.ssrcs[body.Message.SSRC] = who
		r.mark, r.text, r.message = 'o', body.Message.String(), identity(body.Message)
	case event.Received:
		if r = l.arrival(e.At, who, body.Message); r == nil {
			return
		}
	case event.State:
		if l.routine(e.At, body) {
			return
		}
	case event.Talker:
		if r.text = "hears " + body.Name(); l.lane == 0 {
			return
		}
	case event.Burst:
		if l.lane == 0 {
			return
		}
		r.text = fmt.Sprintf("had %.1f s of voice from %s, %d of %d packets lost",
			body.Length.Seconds(), body.Talker.Name(), body.Lost, body.Packets+body.Lost)
	case event.Notice:
		r.text = `told "` + r.text + `"`
	case event.Warning, event.Info:
	default:
		return
	}
	if e.At <= l.end {
		l.rows = append(l.rows, r)
	}
}

// routine is true of joining at the start, and in a large group of merely listening.
func (l *Ladder) routine(at time.Duration, s event.State) bool {
	listening := play.StatesOf(floor.Silence, floor.HasNoPermission)
	return at == 0 && s.From == floor.StartStop && listening.Has(s.To) ||
		l.lane == 0 && listening.Has(s.From) && listening.Has(s.To)
}

// arrival adds a receiver to the row of its message, or else makes a new row.
func (l *Ladder) arrival(at time.Duration, who int, m *floor.Message) *row {
	from, known := l.ssrcs[m.SSRC]
	if !known || l.lane == 0 {
		return nil
	}
	message := identity(m)
	for _, r := range l.rows {
		if r.who == from && r.message == message && !slices.Contains(r.to, who) && (r.mark == 'o' || r.at == at) {
			r.to = append(r.to, who)
			return nil
		}
	}
	return &row{at: at, who: from, mark: '+', text: m.String() + " arrives", message: message, to: []int{who}}
}

// identity tells a message from others that read the same.
func identity(m *floor.Message) string { return fmt.Sprint(m, m.Sequence) }

// Close draws the last rows.
func (l *Ladder) Close() {
	for _, r := range l.rows {
		l.draw(r)
	}
	l.rows = nil
}

func (l *Ladder) draw(r *row) {
	if !l.begun && l.lane > 0 {
		heading := "     time  "
		for _, name := range l.names {
			heading += fmt.Sprintf("%-*s", l.lane, name)
		}
		fmt.Fprintln(l.w, strings.TrimRight(heading, " "))
	}
	l.begun = true
	text := r.text
	if r.who != play.Group {
		text = l.names[r.who] + ": " + text
	}
	fmt.Fprintf(l.w, "%9.3f  %s%s\n", r.at.Seconds(), l.lanes(r), text)
}

func (l *Ladder) lanes(r *row) []byte {
	if l.lane == 0 {
		return nil
	}
	last := (len(l.names) - 1) * l.lane
	if r.who == play.Group {
		return []byte(strings.Repeat("=", last+1) + "   ")
	}
	line := []byte(strings.Repeat("|"+strings.Repeat(" ", l.lane-1), len(l.names)))[:last+4]
	for _, to := range r.to {
		for i := min(to, r.who) * l.lane; i < max(to, r.who)*l.lane; i++ {
			if line[i] == ' ' {
				line[i] = '-'
			}
		}
		if to > r.who {
			line[to*l.lane-1] = '>'
		} else {
			line[to*l.lane+1] = '<'
		}
	}
	line[r.who*l.lane] = r.mark
	return line
}
