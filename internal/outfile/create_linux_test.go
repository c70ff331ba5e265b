package outfile

import (
	"context"
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
)

func TestAFIFOReachesItsReader(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := syscall.Mkfifo("pipe", 0o600); err != nil {
		t.Fatal(err)
	}
	read := make(chan []byte)
	go func() {
		all, _ := os.ReadFile("pipe")
		read <- all
	}()
	run(t, "pipe", "live")
	if got := <-read; string(got) != "live" {
		t.Errorf("read %q", got)
	}
}

func TestTheWaitForAFIFOsReaderIsToldAndCanBeEnded(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := syscall.Mkfifo("pipe", 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	if _, _, err := CreatePatiently(ctx, "pipe", interrupt); err == nil || !strings.Contains(err.Error(), "start its reader") {
		t.Errorf("got %v", err)
	}
	if all, err := os.ReadFile("pipe"); err != nil || len(all) > 0 {
		t.Errorf("a late reader got %q, %v", all, err)
	}
}

// As with --events /dev/stdout >>log.
func TestAnInheritedDescriptorIsAppendedTo(t *testing.T) {
	t.Chdir(t.TempDir())
	run(t, "log", "old ")
	log, err := os.Open("log")
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	run(t, fmt.Sprint("/dev/fd/", log.Fd()), "new")
	wantFiles(t, map[string]string{"log": "old new"})
}
