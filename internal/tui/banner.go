package tui

import (
	"fmt"
	"strings"
	"time"

	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/x/ansi"

	"mcptt-ptt/internal/floor"
)

// banner is the answer to "may I talk?".
type banner struct {
	// words go in large letters: the first of them that can be drawn.
	words []string
	// sentence says the same in full, and advice what the user can do.
	sentence, advice string
	style            lipgloss.Style
	// outline draws a frame in place of a filled box.
	outline bool
}

// setbackWords has the notices that end a user's attempt to talk.
var setbackWords = map[floor.NoticeKind]string{
	floor.Denied: "denied", floor.Busy: "busy", floor.ListenOnly: "denied", floor.NoServer: "no server",
	floor.Preempted: "cut off", floor.Yielded: "cut off", floor.Revoked: "cut off", floor.TimeUp: "time up",
	floor.TurnLost: "missed", floor.RequestLost: "dropped",
}

const (
	// nameWidth is the most cells that a name takes in a sentence.
	nameWidth = 24
	// countdown is how long before the end of the talk time it is counted down.
	countdown = 5 * time.Second
)

func (m *model) banner() banner {
	s := &m.status
	start := "Hold Space"
	switch {
	case m.button.toggles():
		start = "Press Space"
	case m.pressed:
		start = "Let go, then hold Space"
	}
	switch {
	case s.Sending:
		return m.talkingBanner()
	case s.Outage != "":
		return banner{words: []string{"no link"}, sentence: "Nobody can hear you", advice: "Trying again by itself", style: redFill}
	case s.Offer != 0:
		advice := fmt.Sprintf("%s within %s to talk", start, secondsLeft(s.Offer-s.Now))
		return banner{words: []string{"your turn"}, sentence: "Your turn", advice: advice, style: violetFill}
	case s.State == floor.Queued:
		return m.queuedBanner()
	case s.State == floor.PendingRequest:
		return banner{words: []string{"asking"}, sentence: "Asking for the floor", advice: m.talker(), style: amberFill}
	case s.Now < m.setback.until:
		n := m.setback.value
		return banner{words: []string{setbackWords[n.Kind]}, sentence: n.String(), advice: m.talker(), style: redFill}
	case s.Talker.Set:
		b := banner{words: []string{"listen"}, sentence: m.talker(), advice: start + " to ask for the floor", style: blueFill}
		if s.Talker.Value.User != "" {
			// The mark keeps a user called "talk" or "free" from passing for a state.
			b.words = []string{"» " + s.Talker.Value.Name(), "listen"}
		}
		if urgent(s.CallType) {
			b.style = redFill
		}
		return b
	case s.State == floor.PendingGranted:
		return banner{words: []string{"over"}, sentence: "Handing the floor on", style: greyFill}
	case m.involved():
		return banner{words: []string{"over"}, sentence: "Giving the floor up", style: greyFill}
	}
	return banner{words: []string{"free"}, sentence: "The floor is free", advice: start + " to talk", style: strong, outline: true}
}

func (m *model) talkingBanner() banner {
	s := &m.status
	b := banner{words: []string{"talk"}, sentence: "Talking  " + clock(s.Now-s.Since), style: greenFill}
	b.sentence += callNote(s.Claim.CallType)
	if s.Waiting > 0 {
		b.sentence += fmt.Sprintf("  %d waiting", s.Waiting)
	}
	b.advice = "Let go of Space to stop"
	if m.button.toggles() && (m.button.releases || m.button.phase != repeating) {
		b.advice = "MICROPHONE OPEN: press Space to stop"
	}
	if m.forgotten {
		b.words, b.style = []string{"mic open"}, amberFill
	}
	if s.Outage != "" {
		b.words, b.style = []string{"no link"}, redFill
	}
	if left := s.Limit - s.Now; s.Limit != 0 && left <= countdown {
		b.sentence += "  " + secondsLeft(left) + " left"
		b.style = amberFill
	}
	return b
}

func (m *model) queuedBanner() banner {
	place := m.status.Position.Ordinal()
	b := banner{
		words:    []string{strings.TrimSpace("wait " + strings.TrimSuffix(place, "in"))},
		sentence: "Waiting, " + place + " line",
		advice:   "w leaves the queue",
		style:    amberFill,
	}
	if talker := m.talker(); talker != "" {
		b.advice = talker + "  ·  " + b.advice
	}
	return b
}

// talker says who is talking and for how long, if anyone is.
func (m *model) talker() string {
	s := &m.status
	if !s.Talker.Set {
		return ""
	}
	return clip(s.Talker.Value.Name(), nameWidth) + " is talking  " + clock(s.Now-m.talkerSince) + callNote(s.CallType)
}

func urgent(c floor.CallType) bool { return c == floor.Emergency || c == floor.ImminentPeril }

func callNote(c floor.CallType) string {
	if c == floor.Normal {
		return ""
	}
	return "  " + strings.ToUpper(c.String())
}

func clock(d time.Duration) string {
	seconds := int(max(d, 0) / time.Second)
	return fmt.Sprintf("%d:%02d", seconds/60, seconds%60)
}

func secondsLeft(d time.Duration) string {
	return fmt.Sprintf("%d s", int((max(d, 0)+time.Second-1)/time.Second))
}

// draw returns exactly height lines. state is the standard's name for the state.
func (b banner) draw(state string, width, height int) []string {
	const frameRows, textRows, margin = 2, 2, 2
	if height < frameRows+textRows || width < 4*margin {
		lines := exactly([]string{spread(b.sentence, state, width), b.advice}, height)
		for i, line := range lines {
			lines[i] = b.style.Render(fit(line, width))
		}
		return lines
	}
	inner, room := width-2*margin, height-frameRows-textRows
	var big []string
	for _, word := range b.words {
		if big = bigText(word, inner, room-room/6); big != nil {
			break
		}
	}
	body := exactly(append(make([]string, (room-len(big))/2), big...), room)
	sentence := b.sentence + "   [" + state + "]"
	if ansi.StringWidth(sentence) > inner {
		sentence = b.sentence
	}
	top, side, bottom := spaces(width), " ", spaces(width)
	if b.outline {
		across := strings.Repeat("─", width-2)
		top, side, bottom = "╭"+across+"╮", "│", "╰"+across+"╯"
	}
	lines := []string{b.style.Render(top)}
	for _, line := range append(body, sentence, b.advice) {
		lines = append(lines, b.style.Render(side+" "+centre(line, inner)+" "+side))
	}
	return append(lines, b.style.Render(bottom))
}
