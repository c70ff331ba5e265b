//go:build !linux

package live

func askForPromptness() {}
