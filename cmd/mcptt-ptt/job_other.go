//go:build !linux

package main

// awaitClosedStdout leaves a closed pipe to be found by the next write.
func awaitClosedStdout() bool { return false }

// onSuspend leaves Ctrl-Z to the system.
func onSuspend(func()) {}
