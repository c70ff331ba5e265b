package tui

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	tea "charm.land/bubbletea/v2"
	uv "github.com/charmbracelet/ultraviolet"
	"github.com/charmbracelet/x/ansi"
	"golang.org/x/term"
)

// ErrNoTerminal is returned by ProbeKeys when there is none to ask.
var ErrNoTerminal = errors.New("standard input and output are not a terminal")

// ProbeKeys asks the terminal whether it reports key releases. It takes a
// second at most, and leaves the screen as it was.
func ProbeKeys(ctx context.Context) (releases bool, err error) {
	if !term.IsTerminal(int(os.Stdin.Fd())) || !term.IsTerminal(int(os.Stdout.Fd())) {
		return false, ErrNoTerminal
	}
	saved, err := term.MakeRaw(int(os.Stdin.Fd()))
	if err != nil {
		return false, fmt.Errorf("asking the terminal: %w", err)
	}
	defer func() { err = errors.Join(err, term.Restore(int(os.Stdin.Fd()), saved)) }()

	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	var p probe
	_, err = tea.NewProgram(&p, tea.WithContext(ctx), tea.WithoutRenderer(), tea.WithoutSignalHandler()).Run()
	if errors.Is(err, context.DeadlineExceeded) {
		err = nil
	}
	return p.releases, err
}

type probe struct{ releases bool }

// Init ends its question with one that every terminal answers, so that a "no"
// need not be waited for.
func (*probe) Init() tea.Cmd {
	return tea.Raw(ansi.PushKittyKeyboard(ansi.KittyDisambiguateEscapeCodes|ansi.KittyReportEventTypes) +
		ansi.RequestKittyKeyboard + ansi.PopKittyKeyboard(1) + ansi.RequestPrimaryDeviceAttributes)
}

func (p *probe) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case tea.KeyboardEnhancementsMsg:
		p.releases = msg.SupportsEventTypes()
	case uv.PrimaryDeviceAttributesEvent:
		return p, tea.Quit
	}
	return p, nil
}

func (*probe) View() tea.View { return tea.View{} }
