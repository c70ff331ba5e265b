// Package outfile writes the files that a run leaves behind. Create never
// destroys an earlier run's file, and a Queue never makes its caller wait for a
// disk or a reader.
package outfile

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// maxKept is the most earlier files of one name.
const maxKept = 99999

// Create opens path for writing. If a file with something in it is there, that
// is first renamed from run.jsonl to run.1.jsonl, or the next free number, and
// note says so for the user. A device, a FIFO or an inherited descriptor such as
// /dev/stdout is opened as it is; for a FIFO that waits until it has a reader.
func Create(path string) (f *os.File, note string, err error) {
	flags := os.O_WRONLY | os.O_CREATE
	switch info, missing := os.Stat(path); {
	case missing != nil:
	case info.IsDir():
		return nil, "", fmt.Errorf("cannot write %s: it is a folder; name a file in it", path)
	case !info.Mode().IsRegular():
		flags = os.O_WRONLY
	case isDescriptor(path):
		flags = os.O_WRONLY | os.O_APPEND
	case info.Size() > 0:
		kept, err := moveAside(path)
		if err != nil {
			return nil, "", fmt.Errorf("%s exists and cannot be moved aside (%w): choose another name", path, cause(err))
		}
		note = fmt.Sprintf("%s existed; the earlier file is now %s", path, kept)
	}
	f, err = os.OpenFile(path, flags, 0o666)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, note, fmt.Errorf("cannot write %s: %w; make the folder %s first", path, cause(err), filepath.Dir(path))
	case err != nil:
		return nil, note, fmt.Errorf("cannot write %s: %w", path, cause(err))
	}
	return f, note, nil
}

// CreatePatiently is Create for a run that can be interrupted. If a FIFO has had
// no reader for a second it calls waiting, and it gives up when ctx ends.
func CreatePatiently(ctx context.Context, path string, waiting func()) (*os.File, string, error) {
	if info, err := os.Stat(path); err != nil || info.Mode()&fs.ModeNamedPipe == 0 {
		return Create(path)
	}
	defer time.AfterFunc(time.Second, waiting).Stop()
	var f *os.File
	opened := make(chan error)
	go func() {
		var err error
		f, _, err = Create(path)
		select {
		case opened <- err:
		case <-ctx.Done():
			f.Close()
		}
	}()
	select {
	case err := <-opened:
		return f, "", err
	case <-ctx.Done():
		return nil, "", fmt.Errorf("no program has opened the FIFO %s: start its reader first", path)
	}
}

func isDescriptor(path string) bool {
	path = filepath.ToSlash(filepath.Clean(path))
	return strings.HasPrefix(path, "/dev/std") || strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/")
}

// moveAside leaves a symbolic link in place and moves what it points to.
func moveAside(path string) (kept string, err error) {
	if info, err := os.Lstat(path); err == nil && info.Mode()&fs.ModeSymlink != 0 {
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return "", err
		}
	}
	ext := filepath.Ext(path)
	if ext == filepath.Base(path) {
		ext = ""
	}
	for n := 1; n <= maxKept; n++ {
		kept = fmt.Sprintf("%s.%d%s", strings.TrimSuffix(path, ext), n, ext)
		// Rename replaces whatever is there, so the name is claimed first.
		claim, err := os.OpenFile(kept, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if errors.Is(err, fs.ErrExist) {
			continue
		}
		if err != nil {
			return "", err
		}
		claim.Close()
		if err = os.Rename(path, kept); err != nil {
			os.Remove(kept)
		}
		return kept, err
	}
	return "", fmt.Errorf("there are %d earlier ones", maxKept)
}

// cause strips the operation and path, which the caller says better.
func cause(err error) error {
	if inner := errors.Unwrap(err); inner != nil {
		return inner
	}
	return err
}
