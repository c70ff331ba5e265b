//go:build unix

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"mcptt-ptt/internal/lab"
)

// screenRadio is alice at a real terminal, known by the events in her file.
type screenRadio struct {
	t      *testing.T
	events string
}

func newScreenRadio(t *testing.T) (r screenRadio, command []string) {
	r = screenRadio{t, tempFile(t, "events.jsonl")}
	return r, patient("talk", "--group", "fire", "--user", "alice", "--input", "none", "--output", "none", "--events", r.events)
}

func (r screenRadio) find(kind string, conditions ...string) (found []lab.Event) {
	lines, _ := os.ReadFile(r.events) // it is not there at first
	for _, e := range lab.ParseEvents(r.t, string(lines[:strings.LastIndexByte(string(lines), '\n')+1])) {
		if e.Is(kind, conditions...) {
			found = append(found, e)
		}
	}
	return found
}

func (r screenRadio) await(times int, kind string, conditions ...string) {
	r.t.Helper()
	lab.Eventually(r.t, fmt.Sprint(kind, conditions), func() bool { return len(r.find(kind, conditions...)) >= times })
}

func (r screenRadio) mustHaveDone(want string) {
	r.t.Helper()
	if got := strings.Join(values(r.find("action"), "action"), ", "); got != want {
		r.t.Errorf("the radio was told %q, want %q", got, want)
	}
}

// pane is a shell in a tmux server of its own.
type pane struct {
	screenRadio
	host   *lab.Host
	socket string
}

func startInTmux(t *testing.T, host *lab.Host, prefix string) *pane {
	lab.Need(t, "tmux")
	r, args := newScreenRadio(t)
	folder, err := os.MkdirTemp("", "tmux") //nolint:usetesting // A socket's path must be short.
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(folder) })
	p := &pane{r, host, filepath.Join(folder, "s")}
	host.Start("tmux", "-D", "-u", "-f", os.DevNull, "-S", p.socket)
	lab.Eventually(t, "tmux", func() bool { _, err := os.Stat(p.socket); return err == nil })
	p.tmux("new-session", "-d", "-x", "80", "-y", "24", "PS1='ready> ' exec sh -i")
	p.shows("ready>")
	p.keys(prefix+" "+lab.Program(t)+" "+strings.Join(args, " "), "Enter")
	p.shows("The floor is free")
	return p
}

func (p *pane) tmux(args ...string) string {
	return p.host.Run("tmux", append([]string{"-u", "-S", p.socket}, args...)...)
}

func (p *pane) keys(keys ...string) { p.tmux(append([]string{"send-keys"}, keys...)...) }

func (p *pane) shows(texts ...string) {
	p.t.Helper()
	for _, text := range texts {
		lab.Eventually(p.t, text+" on the screen", func() bool { return strings.Contains(p.tmux("capture-pane", "-p"), text) })
	}
}

// mustBeRestored checks that the shell has its terminal back, with echo.
func (p *pane) mustBeRestored() {
	p.t.Helper()
	p.shows("ready>")
	p.keys("echo status $?", "Enter")
	p.shows("echo status $?")
	if modes := p.tmux("display-message", "-p", "#{alternate_on} #{cursor_flag}"); modes != "0 1\n" {
		p.t.Errorf("alternate screen and cursor are %q", modes)
	}
}

// savePid is a prefix that writes the number of the process to a file.
const savePid = `sh -c 'echo $$ >%s; exec "$@"' -`

func readPid(t *testing.T, path string) int {
	text, _ := os.ReadFile(path)
	pid, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if err != nil {
		t.Fatal(err)
	}
	return pid
}

// pastRepeats is long enough for a press not to be taken for a held key's repeat.
const pastRepeats = 2 * time.Second

func TestScreenInTmux(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	bob := lan.Host("bob").Talk(patient()...)
	alice := startInTmux(t, lan.Host("alice"), "NO_COLOR=1")
	alice.shows("press to start, press to stop", "fire", "on eth0", "O: silence")

	alice.keys("Space")
	alice.shows("MICROPHONE OPEN", "O: has permission")
	bob.Await("talker", "talker~alice")
	if styled := alice.tmux("capture-pane", "-p", "-e"); regexp.MustCompile(`[\[;][349][0-8][;m]`).MatchString(styled) || !strings.Contains(styled, "7m") {
		t.Errorf("with NO_COLOR the banner should be reversed, and nothing coloured:\n%q", styled)
	}
	time.Sleep(pastRepeats)
	alice.keys("Space")
	bob.AwaitState("silence")

	takeFloor(bob)
	alice.shows("bob is talking", "Here: 1", "from bob: Floor Taken")
	alice.keys("Space")
	alice.shows("Waiting, 1st in line")
	alice.await(2, "action", "action=release") // the toggle comes up by itself
	alice.tmux("resize-window", "-x", "40", "-y", "10")
	bob.Do("release")
	alice.shows("Your turn")
	alice.keys("Space")
	alice.shows("Talking")
	alice.tmux("resize-window", "-x", "160", "-y", "50")
	alice.shows("██████", "round trip")

	alice.keys("q")
	bob.AwaitState("silence")
	alice.shows("left: talked 2 bursts")
	alice.mustBeRestored()
	alice.mustHaveDone("press, release, press, release, press, release")
}

func TestScreenInTmuxWithSpaceHeld(t *testing.T) {
	t.Parallel()
	alice := startInTmux(t, lab.NewLAN(t).Host("alice"), "")
	// One tmux command types them all, so that a busy machine does not stretch the gaps.
	args := []string{"send-keys", "Space", ";", "run-shell", "-d", "0.5"}
	for range 60 {
		args = append(args, ";", "send-keys", "Space", ";", "run-shell", "-d", "0.03")
	}
	alice.tmux(args...)
	alice.await(1, "sent", "message=floor-release")
	alice.shows("The floor is free")
	alice.mustHaveDone("press, release")
}

func TestScreenReleasesTheFloorHoweverItEnds(t *testing.T) {
	t.Parallel()
	signal := func(s syscall.Signal) func(*pane, int) {
		return func(_ *pane, pid int) { _ = syscall.Kill(pid, s) }
	}
	for name, end := range map[string]func(p *pane, pid int){
		"Ctrl-C":  func(p *pane, _ int) { p.keys("C-c") },
		"SIGTERM": signal(syscall.SIGTERM),
		"SIGHUP":  signal(syscall.SIGHUP),
		"Ctrl-Z": func(p *pane, _ int) {
			p.keys("C-z")
			p.shows("Stopped")
			p.await(1, "sent", "message=floor-release")
			p.mustBeRestored()
			p.keys("fg", "Enter")
			p.shows("The floor is free")
			p.keys("q")
		},
		"window closed": func(p *pane, _ int) { p.tmux("respawn-pane", "-k") },
	} {
		t.Run(name, func(t *testing.T) {
			pidFile := tempFile(t, "pid")
			alice := startInTmux(t, lab.NewLAN(t).Host("alice"), fmt.Sprintf(savePid, pidFile))
			alice.keys("Space")
			alice.shows("Talking")
			end(alice, readPid(t, pidFile))
			alice.await(1, "sent", "message=floor-release")
			alice.await(1, "summary")
			alice.mustBeRestored()
		})
	}
}

func TestScreenInKitty(t *testing.T) {
	lab.Need(t, "Xvfb", "kitty", "xdotool")
	host := lab.NewLAN(t).Host("alice")
	x := host.Start("Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-nolisten", "unix", "-noreset")
	x.AwaitOutput("\n")
	lab.Eventually(t, "a display", func() bool { return strings.HasSuffix(x.Stdout(), "\n") })
	host.Env = append(host.Env, "DISPLAY=:"+strings.TrimSpace(x.Stdout()), "LIBGL_ALWAYS_SOFTWARE=1", "LC_ALL=C.UTF-8", "KITTY_CACHE_DIRECTORY="+t.TempDir())
	xdotool := func(args ...string) string { return strings.TrimSpace(host.Run("xdotool", args...)) }

	alice, args := newScreenRadio(t)
	const control = "unix:@kitty"
	kitty := host.Start("kitty", append([]string{"--config", "NONE", "-o", "allow_remote_control=yes", "--listen-on", control, lab.Program(t)}, args...)...)
	alice.await(1, "ready")
	lab.Eventually(t, "hold-to-talk", func() bool {
		return strings.Contains(host.Run("kitty", "@", "--to", control, "get-text"), "Hold Space to talk")
	})
	window := xdotool("search", "--sync", "--onlyvisible", "--class", "kitty")
	xdotool("mousemove", "1279", "1023", "windowfocus", "--sync", window)

	// Permission takes 1.2 s here, so the key has begun to repeat by then.
	burst := func(n int, letGo ...string) {
		t.Helper()
		xdotool("keydown", "space")
		alice.await(n, "state", "to=has-permission")
		xdotool(letGo...)
		alice.await(n, "sent", "message=floor-release")
	}
	burst(1, "keyup", "space")
	burst(2, "keydown", "shift", "keyup", "space", "keyup", "shift")
	burst(3, "windowunmap", "--sync", window)
	xdotool("keyup", "space", "windowmap", "--sync", window, "windowfocus", "--sync", window, "key", "q")
	kitty.Wait()
	alice.await(1, "summary")
	alice.mustHaveDone("press, release, press, release, press, release")
}
