// Package monitor analyses one group live. It is given datagrams and has no
// means of sending any.
package monitor

import (
	"fmt"
	"io"
	"sync"
	"time"

	"mcptt-ptt/internal/analysis"
	"mcptt-ptt/internal/analysis/call"
	"mcptt-ptt/internal/analysis/render"
	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/capture"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/sidelink"
	"mcptt-ptt/internal/text"
)

const (
	// Refresh is how often Tick is to be called.
	Refresh = 200 * time.Millisecond
	// keptLines is the most lines that a screen shows of the past.
	keptLines = 200
	// quiet is the time without voice after which nobody is shown as talking.
	quiet = 600 * time.Millisecond
)

// Options set up a Monitor. Its writers must not block.
type Options struct {
	Analysis analysis.Options
	Group    sidelink.Group
	// Epoch is the wall clock when Now is 0.
	Epoch time.Time
	Now   func() time.Duration
	// Lines and Capture may be nil.
	Lines   io.Writer
	Capture *capture.Writer
}

// Monitor implements datagram.Listener, and is safe for concurrent use.
type Monitor struct {
	options Options

	mu       sync.Mutex
	analyzer *analysis.Analyzer
	call     *call.Call
	// The analysis counts from the first frame, as Wireshark does.
	first   time.Duration
	frames  int
	lines   []render.Line
	trouble string
}

// New returns a Monitor that has heard nothing.
func New(o Options) *Monitor {
	m := &Monitor{options: o}
	o.Analysis.OnStep = func(s report.Step) { m.log(m.first+s.At(), false, render.StepLine(s)) }
	o.Analysis.OnWarning = m.warn
	o.Analysis.OnFinding = func(f *report.Finding, at report.Occurrence) {
		// A fault in every packet would drown all else.
		if n := f.Count; f.Rule != report.Coding || n&(n-1) == 0 {
			m.log(m.first+at.At(), f.Level == report.Violation, render.FindingLine(f, at))
		}
	}
	m.analyzer = analysis.New(o.Analysis)
	m.call = m.analyzer.Expect(o.Group.AddrPort(datagram.Voice).Addr(), o.Group.Port, o.Group.FloorPort)
	return m
}

func (m *Monitor) log(at time.Duration, grave bool, line string) {
	line = m.options.Epoch.Add(at).Format("15:04:05.000 ") + line
	if m.options.Lines != nil {
		fmt.Fprintln(m.options.Lines, line)
	}
	m.lines = append(m.lines[max(len(m.lines)+1-keptLines, 0):], render.Line{Text: line, Grave: grave})
}

func (m *Monitor) warn(s string) { m.log(m.options.Now(), true, "warning: "+text.Escape(s)) }

// Warn tells the user of trouble.
func (m *Monitor) Warn(s string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.warn(s)
}

// Received implements datagram.Listener.
func (m *Monitor) Received(d datagram.Datagram) {
	m.mu.Lock()
	defer m.mu.Unlock()
	now := m.options.Now()
	if m.frames++; m.frames == 1 {
		m.first = now
	}
	if w := m.options.Capture; w != nil {
		_ = w.Write(now, d, capture.Received) // whoever owns the file reports its errors
		m.frames = w.Frames()
	}
	m.analyzer.Add(&analysis.Packet{
		At: now - m.first, Frame: m.frames, From: d.From, To: m.options.Group.AddrPort(d.Channel), Payload: d.Payload,
	})
}

// LinkChanged implements datagram.Listener.
func (m *Monitor) LinkChanged(l datagram.Link) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.trouble = ""; !l.Up {
		m.trouble = text.Escape(l.Reason)
	}
	if l.Reason != "" {
		m.warn(l.Reason)
	} else {
		m.log(m.options.Now(), false, "listening on "+text.Escape(l.Iface))
	}
}

// Tick lets time pass.
func (m *Monitor) Tick() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.frames > 0 {
		m.analyzer.Advance(m.options.Now() - m.first)
	}
}

// Screen draws the present.
func (m *Monitor) Screen(iface string, width, height int) string {
	m.mu.Lock()
	defer m.mu.Unlock()
	now := m.options.Now()
	live := render.Live{
		Title: text.Escape(m.options.Group.String() + " on " + iface), Elapsed: now,
		Report: m.analyzer.Report(), Trouble: m.trouble, Lines: m.lines,
	}
	for _, b := range m.call.Talking() {
		if at := now - m.first; at-b.Last() < quiet {
			live.Talkers = append(live.Talkers, render.Talker{Name: b.By.Name, For: at - b.At(), Packets: b.Packets, Lost: b.Lost})
		}
	}
	for _, r := range m.call.Waiting(now - m.first) {
		live.Waiting = append(live.Waiting, r.Name)
	}
	return live.Screen(width, height)
}

// Finish judges what is left. No datagram may follow.
func (m *Monitor) Finish() *report.Report {
	m.Tick()
	m.mu.Lock()
	defer m.mu.Unlock()
	r := m.analyzer.Finish()
	if r.Source = text.Escape(m.options.Group.String()); m.frames > 0 {
		r.Start = m.options.Epoch.Add(m.first).UTC()
	}
	return r
}
