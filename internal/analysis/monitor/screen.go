package monitor

import (
	"context"
	"fmt"
	"time"

	tea "charm.land/bubbletea/v2"
)

// Show keeps the screen on the terminal until the user quits or ctx ends. iface
// names the interface in use.
func (m *Monitor) Show(ctx context.Context, iface func() string) error {
	program := tea.NewProgram(&screen{monitor: m, iface: iface}, tea.WithFPS(10), tea.WithoutSignalHandler())
	defer context.AfterFunc(ctx, program.Quit)()
	if _, err := program.Run(); err != nil && ctx.Err() == nil {
		return fmt.Errorf("the screen: %w", err)
	}
	return nil
}

type screen struct {
	monitor       *Monitor
	iface         func() string
	width, height int
	// frozen is the picture that the user has paused on.
	frozen string
}

type refresh struct{}

func (*screen) Init() tea.Cmd { return tea.Tick(Refresh, func(time.Time) tea.Msg { return refresh{} }) }

func (s *screen) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case refresh:
		s.monitor.Tick()
		return s, s.Init()
	case tea.WindowSizeMsg:
		s.width, s.height, s.frozen = msg.Width, msg.Height, ""
	case tea.KeyPressMsg:
		switch msg.String() {
		case "q", "Q", "ctrl+c":
			return s, tea.Quit
		case "p", "P":
			if s.frozen != "" {
				s.frozen = ""
			} else {
				s.frozen = s.draw(true)
			}
		}
	}
	return s, nil
}

func (s *screen) draw(paused bool) string {
	keys := "q quit   p pause"
	if paused {
		keys = "q quit   p go on   PAUSED; the analysis runs on"
	}
	return s.monitor.Screen(s.iface(), s.width, s.height-1) + "\n" + keys
}

func (s *screen) View() tea.View {
	picture := s.frozen
	if picture == "" {
		picture = s.draw(false)
	}
	v := tea.NewView(picture)
	v.AltScreen = true
	return v
}
