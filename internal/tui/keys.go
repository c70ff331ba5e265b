package tui

import (
	"unicode"

	tea "charm.land/bubbletea/v2"

	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/radio"
)

// The speaker's volume, in percent.
const (
	volumeStep = 10
	maxVolume  = 200
)

func (m *model) key(k tea.Key) tea.Cmd {
	switch {
	case k.Code == tea.KeySpace && k.IsRepeat:
		m.button.repeat(m.status.Now)
		return nil
	case k.Code == tea.KeySpace:
		m.button.press(m.status.Now)
		return nil
	}
	m.button.otherKey()
	if k.Mod.Contains(tea.ModCtrl) {
		return m.controlKey(k.Code)
	}
	code := k.Code
	if typed := []rune(k.Text); len(typed) == 1 {
		code = unicode.ToLower(typed[0]) // whatever the layout, Shift and Caps Lock
	}
	if code == 'q' {
		return m.quit()
	}
	m.stepKey(code)
	if !k.IsRepeat {
		m.switchKey(code)
	}
	return nil
}

func (m *model) controlKey(code rune) tea.Cmd {
	switch code {
	case 'c':
		return m.quit()
	case 'l':
		return tea.ClearScreen
	case 'z':
		m.withdraw()
		m.suspendBy = m.status.Now + suspendWait
	}
	return nil
}

// stepKey handles the keys that may be held to go on.
func (m *model) stepKey(code rune) {
	const screenful = 10
	switch code {
	case '+', '=':
		m.muted = false
		m.setVolume(min(m.Volume+volumeStep, max(m.Volume, maxVolume)))
	case '-', '_':
		m.setVolume(max(m.Volume-volumeStep, 0))
	case ']':
		m.setPriority(int(m.status.Claim.Priority) + 1)
	case '[':
		m.setPriority(int(m.status.Claim.Priority) - 1)
	case tea.KeyUp:
		m.log.scroll(1)
	case tea.KeyDown:
		m.log.scroll(-1)
	case tea.KeyPgUp:
		m.log.scroll(screenful)
	case tea.KeyPgDown:
		m.log.scroll(-screenful)
	}
}

// switchKey handles the keys that act once.
func (m *model) switchKey(code rune) {
	callType := m.status.Claim.CallType
	switch code {
	case '0', '1', '2', '3', '4', '5', '6', '7', '8', '9':
		m.setPriority(int(code - '0'))
	case 'e':
		if callType == floor.Emergency {
			m.setCallType(m.routine)
		} else {
			m.routine = callType
			m.setCallType(floor.Emergency)
		}
	case 'c':
		// Emergency has its own key, so that nobody passes through it.
		m.setCallType(min(callType+1, floor.Emergency) % floor.Emergency)
	case 'p':
		m.do(radio.Action{Verb: radio.Position})
	case 'w':
		m.withdraw()
	case 'm':
		m.muted = !m.muted
		m.setVolume(m.Volume)
	case tea.KeyTab:
		m.page = min(m.page+1, helpPage) % helpPage
	case '?', 'h', tea.KeyF1:
		if m.page == helpPage {
			m.page = bothPage
		} else {
			m.page = helpPage
		}
	case tea.KeyEscape:
		m.page, m.warnings, m.log.back = bothPage, nil, 0
	case tea.KeyEnd:
		m.log.back = 0
	}
}

// withdraw gives up the floor, the request or the place in the queue.
func (m *model) withdraw() {
	m.letGo()
	if m.status.State == floor.Queued {
		m.do(radio.Action{Verb: radio.Withdraw})
	}
}

func (m *model) setPriority(p int) {
	m.do(radio.Action{Verb: radio.SetPriority, Priority: floor.Priority(min(max(p, 0), 255))})
}

func (m *model) setCallType(c floor.CallType) {
	m.do(radio.Action{Verb: radio.SetCallType, CallType: c})
}

func (m *model) setVolume(percent int) {
	m.Volume = percent
	if m.muted {
		percent = 0
	}
	m.Radio.SetGain(float64(percent) / 100)
}
