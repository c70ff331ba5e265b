//go:build unix

package config

import (
	"errors"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// takenElsewhere locks one octet of an empty file until this process ends, and
// reports whether another process has it. With no usable file, none has.
func takenElsewhere(octet uint32) bool {
	cache, err := os.UserCacheDir()
	if err != nil {
		return false
	}
	dir := filepath.Join(cache, "mcptt-ptt")
	_ = os.MkdirAll(dir, 0o700) // Open tells
	fd, err := unix.Open(filepath.Join(dir, "running"), unix.O_RDWR|unix.O_CREAT|unix.O_CLOEXEC, 0o600)
	if err != nil {
		return false
	}
	if err = unix.FcntlFlock(uintptr(fd), unix.F_SETLK, &unix.Flock_t{Type: unix.F_WRLCK, Start: int64(octet), Len: 1}); err != nil {
		_ = unix.Close(fd)
	}
	return errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EACCES)
}
