//go:build !unix

package tui

import tea "charm.land/bubbletea/v2"

// suspend does nothing where there is no job control.
func suspend() tea.Cmd { return nil }
