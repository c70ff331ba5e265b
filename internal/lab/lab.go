// Package lab is where tests run real sockets and real processes without a
// packet leaving the machine or a process outliving the run.
//
// A package that uses it declares
//
//	func TestMain(m *testing.M) { lab.Main(m) }
//
// On Linux its tests then run, as root or not, in a new network namespace that
// has only loopback, and can add hosts on a LAN. Elsewhere they must keep to
// loopback by themselves, and those that need a LAN are skipped.
package lab

import (
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

// Patience bounds every wait. It is far beyond what a loaded machine needs,
// and costs time only in a test that fails.
const Patience = 30 * time.Second

// scratchVariable names the folder of this run, and marks the process as being
// inside the lab. It avoids the prefix of the program's own settings.
const scratchVariable = "PTT_LAB_SCRATCH"

// Main runs a package's tests in the lab, and exits with their status.
func Main(m *testing.M) {
	if os.Getenv(scratchVariable) != "" {
		// These tests mostly wait, so more can run at once than there are cores.
		// A -parallel on the command line is parsed later, and wins.
		_ = flag.Set("test.parallel", strconv.Itoa(max(6, runtime.GOMAXPROCS(0))))
		exit(m.Run, enter())
	}
	scratch, err := os.MkdirTemp("", "ptt-lab-")
	if err == nil {
		err = os.Setenv(scratchVariable, scratch)
	}
	exit(func() int {
		defer os.RemoveAll(scratch)
		return isolate(m)
	}, err)
}

func exit(run func() int, err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "lab:", err)
		os.Exit(1)
	}
	os.Exit(run())
}

func scratch(tb testing.TB) string {
	tb.Helper()
	dir := os.Getenv(scratchVariable)
	if dir == "" {
		tb.Fatal("this package needs: func TestMain(m *testing.M) { lab.Main(m) }")
	}
	return dir
}

// Need skips the test unless the tools are installed. In CI it fails instead.
func Need(tb testing.TB, tools ...string) {
	tb.Helper()
	for _, tool := range tools {
		if _, err := exec.LookPath(tool); err != nil {
			lacking(tb, tool+" is not installed; scripts/test installs it")
		}
	}
}

func lacking(tb testing.TB, reason string) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatal(reason)
	}
	tb.Skip(reason)
}

// Eventually waits until done reports true, and fails the test if it never does.
func Eventually(tb testing.TB, what string, done func() bool) {
	tb.Helper()
	if !poll(done) {
		tb.Fatalf("waited %v for %s", Patience, what)
	}
}

func poll(done func() bool) bool {
	pause := time.Millisecond
	for began := time.Now(); !done(); pause = min(2*pause, 20*time.Millisecond) {
		if time.Since(began) > Patience {
			return false
		}
		time.Sleep(pause)
	}
	return true
}

// Root is the top folder of the project.
func Root() string {
	dir := startedIn
	for dir != filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
		dir = filepath.Dir(dir)
	}
	return dir
}

// These are taken before a test can change them.
var (
	startedIn, _ = os.Getwd()
	startedWith  = os.Environ()
)

// Program gives the path of mcptt-ptt, which it builds once in a run.
func Program(tb testing.TB) string {
	tb.Helper()
	scratch(tb)
	path, err := build()
	if err != nil {
		tb.Fatal(err)
	}
	return path
}

var build = sync.OnceValues(func() (string, error) {
	// go test reuses a result until a file that the test looked at changes.
	for _, dir := range []string{"cmd", "internal", "configs", "go.sum"} {
		_ = filepath.WalkDir(filepath.Join(Root(), dir), func(path string, _ fs.DirEntry, _ error) error {
			if !strings.HasSuffix(path, "_test.go") {
				_, _ = os.Stat(path)
			}
			return nil
		})
	}
	path := filepath.Join(os.Getenv(scratchVariable), "mcptt-ptt")
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	cmd := exec.Command("go", "build", "-buildvcs=false", "-tags", "nolibopusfile", "-o", path, "./cmd/mcptt-ptt")
	cmd.Dir, cmd.Env = Root(), startedWith
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("build the program (the lab has no network; scripts/test fetches what is needed): %w\n%s", err, out)
	}
	return path, nil
})
