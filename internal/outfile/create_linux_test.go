package outfile

import (
	"fmt"
	"os"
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
