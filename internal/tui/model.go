package tui

import (
	"slices"
	"strings"
	"sync"
	"time"

	tea "charm.land/bubbletea/v2"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/radio"
	"mcptt-ptt/internal/text"
)

const (
	// The radio is polled for what no event tells: levels, clocks and the roster.
	busyPoll = 100 * time.Millisecond
	idlePoll = 2 * time.Second
	// idleWake is the longest that the model sleeps while the roster stays the same.
	idleWake = time.Minute

	setbackShown = 3 * time.Second
	warningShown = 30 * time.Second
	maxWarnings  = 8

	// A latched microphone that stays under quietLevel for quietFor may have been forgotten.
	quietLevel = 0.03
	quietFor   = 5 * time.Second

	// suspendWait is the longest that Ctrl-Z waits for the floor to be given up.
	suspendWait = 2 * time.Second
)

type (
	eventsMsg []event.Event
	quitMsg   struct{}
	// wakeMsg carries the time for which it was ordered.
	wakeMsg time.Duration
)

// page is what fills the space under the banner.
type page uint8

const (
	bothPage page = iota
	rosterPage
	logPage
	helpPage
)

// timed is something that is shown for a while.
type timed[T any] struct {
	value T
	until time.Duration
}

// model is the screen's state. Its time is the radio's.
type model struct {
	Options
	stuck func() bool

	ready  event.Ready
	status radio.Status
	roster []event.Peer
	log    logbook
	// talkerSince is when the talker began, whatever our own state did since.
	talkerSince time.Duration

	button  button
	pressed bool // what the radio was last told
	talked  bool // since the last press
	// loud is when the microphone last had a voice in it, or was closed.
	loud      time.Duration
	forgotten bool

	setback  timed[floor.Notice]
	warnings []timed[string] // oldest first
	muted    bool
	// routine is the call type to which the emergency key returns.
	routine floor.CallType

	width, height int
	page          page
	frame         string
	wakeAt        time.Duration
	endSleep      func()
	suspendBy     time.Duration
}

func newModel(o Options, stuck func() bool) *model {
	return &model{
		Options: o, stuck: stuck, button: newButton(o.Keys),
		wakeAt: datagram.Never, suspendBy: datagram.Never, endSleep: func() {},
	}
}

// Init implements tea.Model.
func (m *model) Init() tea.Cmd {
	m.poll()
	m.setVolume(m.Volume)
	return nil
}

// Update implements tea.Model.
func (m *model) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	m.poll()
	now := m.status.Now
	var cmd tea.Cmd
	switch msg := msg.(type) {
	case quitMsg:
		cmd = m.quit()
	case eventsMsg:
		for _, e := range msg {
			m.note(e)
		}
	case wakeMsg:
		if time.Duration(msg) == m.wakeAt {
			m.wakeAt = datagram.Never
		}
	case tea.WindowSizeMsg:
		m.width, m.height = msg.Width, msg.Height
	case tea.KeyboardEnhancementsMsg:
		if msg.SupportsEventTypes() {
			m.button.upgrade(now)
		}
	case tea.KeyPressMsg:
		cmd = m.key(tea.Key(msg))
	case tea.KeyReleaseMsg:
		if msg.Code == tea.KeySpace {
			m.button.release()
		}
	case tea.BlurMsg:
		m.button.blur()
	}
	m.button.wake(now)
	m.workButton()
	m.roster = m.Radio.Roster()
	m.warnings = slices.DeleteFunc(m.warnings, func(w timed[string]) bool { return now >= w.until })
	return m, tea.Batch(cmd, m.remind(), m.suspendWhenClear(), m.schedule())
}

// poll reads the radio. The warning of an outage ends with it.
func (m *model) poll() {
	outage, talker := m.status.Outage, m.status.Talker
	m.status = m.Radio.Status()
	m.talked = m.talked || m.status.Sending
	if next := m.status.Talker; next.Set != talker.Set || next.Value.SSRC != talker.Value.SSRC {
		m.talkerSince = m.status.Since
	}
	if outage != "" && outage != m.status.Outage {
		m.warnings = slices.DeleteFunc(m.warnings, func(w timed[string]) bool { return tellsOf(w.value, outage) })
	}
}

func tellsOf(warning, outage string) bool {
	return outage != "" && strings.Contains(warning, text.Escape(outage))
}

func (m *model) note(e event.Event) {
	m.log.add(e)
	switch body := e.Body.(type) {
	case event.Ready:
		m.ready = body
	case event.Warning:
		m.warn(body.Text)
	case event.Notice:
		m.notice(body.Notice)
	}
}

func (m *model) warn(warning string) {
	warning = text.Escape(warning)
	m.warnings = slices.DeleteFunc(m.warnings, func(w timed[string]) bool { return w.value == warning })
	m.warnings = append(m.warnings, timed[string]{warning, m.status.Now + warningShown})
	m.warnings = m.warnings[max(0, len(m.warnings)-maxWarnings):]
}

func (m *model) notice(n floor.Notice) {
	if _, ok := setbackWords[n.Kind]; !ok {
		return
	}
	m.setback = timed[floor.Notice]{n, m.status.Now + setbackShown}
	// The event may be older than a press that has since succeeded.
	if m.button.toggles() && m.button.down && !m.talkingOrAsking() {
		m.unlatch()
	}
}

// unlatch keeps the toggle in step with a radio that has stopped by itself.
func (m *model) unlatch() {
	if m.talked {
		m.button.cutOff(m.status.Now)
	} else {
		m.button.drop()
	}
}

func (m *model) talkingOrAsking() bool {
	return m.status.Sending || m.status.Held && m.status.State == floor.PendingRequest
}

// workButton makes the radio follow the button. A latch lasts only while the
// radio talks or asks: left down in a queue, it would open the microphone at a
// time that the user did not choose.
func (m *model) workButton() {
	awaited := m.status.Held && m.status.State == floor.PendingRelease
	if m.pressed && m.button.latched() && !m.talkingOrAsking() && !awaited {
		m.unlatch()
	}
	if m.button.down && m.stuck() {
		m.button.drop()
		m.warn("the terminal stopped taking output, so the microphone was closed")
	}
	if m.button.down == m.pressed {
		return
	}
	m.pressed = m.button.down
	verb := radio.Release
	if m.pressed {
		verb, m.setback.until, m.talked = radio.Press, 0, false
	}
	m.do(radio.Action{Verb: verb})
}

func (m *model) do(a radio.Action) {
	m.Radio.Do(a)
	m.poll()
}

func (m *model) letGo() {
	m.button.drop()
	m.workButton()
}

func (m *model) quit() tea.Cmd {
	m.letGo()
	return tea.Quit
}

// remind rings the bell for a latched microphone that has gone quiet. A hold
// that ends before the first repeat looks just like a tap, and leaves one.
func (m *model) remind() tea.Cmd {
	if !m.status.Sending || !m.button.latched() || m.status.Microphone >= quietLevel {
		m.loud = m.status.Now
	}
	was := m.forgotten
	m.forgotten = m.status.Now-m.loud >= quietFor
	if m.forgotten && !was {
		return tea.Raw("\a")
	}
	return nil
}

// suspendWhenClear stops the process once the others no longer depend on it.
func (m *model) suspendWhenClear() tea.Cmd {
	if m.suspendBy == datagram.Never || m.involved() && m.status.Now < m.suspendBy {
		return nil
	}
	m.suspendBy = datagram.Never
	m.button.blur()
	return suspend()
}

// involved reports whether this radio holds, awaits or is handing on the floor.
func (m *model) involved() bool {
	s := m.status.State
	return s != floor.StartStop && s != floor.Silence && s != floor.HasNoPermission
}

// schedule orders a wake, unless one that is early enough is on its way.
func (m *model) schedule() tea.Cmd {
	now := m.status.Now
	next := now + idleWake
	if len(m.warnings) > 0 {
		next = min(next, m.warnings[0].until)
	}
	if m.involved() || m.status.Talker.Set || m.status.Speaker >= meterFloor || now < m.setback.until {
		next = now + busyPoll
	}
	next = min(next, m.button.deadline)
	if next >= m.wakeAt {
		return nil
	}
	m.wakeAt = next
	m.endSleep()
	cancelled := make(chan struct{})
	m.endSleep = sync.OnceFunc(func() { close(cancelled) })
	r, roster := m.Radio, m.roster
	return func() tea.Msg { return sleep(r, roster, now, next, cancelled) }
}

// sleep lasts until next, or until the roster would read otherwise than it did
// at start. It polls without waking Bubble Tea, which costs far more.
func sleep(r Radio, roster []event.Peer, start, next time.Duration, cancelled <-chan struct{}) tea.Msg {
	for now := start; ; {
		select {
		case <-cancelled:
			return nil
		case <-time.After(min(next-now, idlePoll)):
		}
		if next-now <= idlePoll {
			return wakeMsg(next)
		}
		now = r.Status().Now
		if !slices.EqualFunc(roster, r.Roster(), func(a, b event.Peer) bool { return reading(a, start) == reading(b, now) }) {
			return wakeMsg(next)
		}
	}
}

// View implements tea.Model.
func (m *model) View() tea.View {
	if !m.stuck() {
		m.frame = m.draw()
	}
	v := tea.NewView(m.frame)
	v.AltScreen = true
	v.ReportFocus = true
	v.KeyboardEnhancements.ReportEventTypes = true
	return v
}
