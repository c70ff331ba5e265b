//go:build !unix

package config

// takenElsewhere cannot tell here. Radios with one ID warn of each other.
func takenElsewhere(uint32) bool { return false }
