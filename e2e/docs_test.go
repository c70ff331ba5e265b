//go:build linux

package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"mcptt-ptt/internal/lab"
)

// notRun lists the commands that cannot be run here, by how they begin, with the
// reason and what covers them.
var notRun = map[string]string{
	"scripts/test":     "it runs this test; .ci/run runs it",
	".ci/run":          "it runs this test; CI runs it",
	"scripts/install":  "it changes the machine; TestInstallation runs it over a private /usr",
	"scripts/package":  "it is slow; TestInstallation runs it",
	"tar -xf dist/":    "it needs scripts/package; TestInstallation runs it",
	"./mcptt-ptt-*/":   "it needs scripts/package; TestInstallation runs it",
	"sudo apt install": "it changes the machine; TestInstallation has dpkg install the same file",
	"brew install":     "macOS; never run, as the page says",
	"pacman -S":        "Windows; never run, as the page says",
	"CGO_ENABLED=1 go build -tags nolibopusfile -o mcptt-ptt.exe": "Windows; never run, as the page says",
}

// shortened makes long runs brief, and keeps the source from being rewritten.
var shortened = []struct {
	from *regexp.Regexp
	to   string
}{
	{regexp.MustCompile(`(--runs|-schedules) \d+`), "$1 3"},
	{regexp.MustCompile(`-benchtime \S+`), "-benchtime 1x"},
	{regexp.MustCompile(`^scripts/bench[^#]*`), "$0 -list Benchmark "}, // built but not run: they need a quiet machine
	{regexp.MustCompile(` -trials \d+`), ""},
	{regexp.MustCompile(` -update\b`), " -update=false"},
}

// A block is commands that are run in order, in one folder.
type block struct {
	where    string
	commands []string
}

var (
	fenced     = regexp.MustCompile("(?ms)^( *)```(\\w*)\n(.*?)^ *```$")
	looksShell = regexp.MustCompile(`^(\$ |mcptt-ptt |scripts/|go |sudo )`)
	inline     = regexp.MustCompile("`(mcptt-ptt [^`]+)`")
	incomplete = regexp.MustCompile(`^mcptt-ptt \w+$| [A-Z]{2,}( |$)|\.\.\.|…`)
)

// shellBlocks gives a page's shell code blocks, whether marked as such or not.
// In one that shows a prompt, the other lines are output.
func shellBlocks(t *testing.T, path string) (blocks []block) {
	t.Helper()
	page := string(contentsOf(t, path))
	for _, at := range fenced.FindAllStringSubmatchIndex(page, -1) {
		indent, language := page[at[2]:at[3]], page[at[4]:at[5]]
		code := strings.ReplaceAll("\n"+page[at[6]:at[7]], "\n"+indent, "\n")[1:]
		if !slices.Contains([]string{"sh", "bash", "shell", "console"}, language) && !looksShell.MatchString(code) {
			continue
		}
		if strings.HasPrefix(code, "$ ") {
			prompts := regexp.MustCompile(`(?m)^\$ (.*\\\n)*.*\n`).FindAllString(code, -1)
			code = strings.ReplaceAll("\n"+strings.Join(prompts, ""), "\n$ ", "\n")
		}
		where := fmt.Sprintf("%s:%d", filepath.Base(path), 1+strings.Count(page[:at[0]], "\n"))
		blocks = append(blocks, block{where, splitCommands(t, code)})
	}
	return blocks
}

// inlineCommands gives the program's commands in a page's sentences and tables.
// One that is a bare name, or has a placeholder, is checked by asking for its help.
func inlineCommands(t *testing.T, path string) (blocks []block) {
	t.Helper()
	for _, match := range inline.FindAllStringSubmatch(fenced.ReplaceAllString(string(contentsOf(t, path)), ""), -1) {
		command := strings.ReplaceAll(strings.Join(strings.Fields(match[1]), " "), `\|`, "|")
		if incomplete.MatchString(command) {
			command += " --help"
		}
		blocks = append(blocks, block{filepath.Base(path), []string{command}})
	}
	return blocks
}

// splitCommands has the shell say where each command ends.
func splitCommands(t *testing.T, code string) (commands []string) {
	t.Helper()
	command := ""
	for line := range strings.Lines(code) {
		command += line
		if strings.HasSuffix(line, "\\\n") {
			continue
		}
		if complaint, err := exec.Command("bash", "-nc", command).CombinedOutput(); err != nil || len(complaint) > 0 {
			continue
		}
		if command = strings.TrimSpace(regexp.MustCompile(`(?m)(^| +)# .*$`).ReplaceAllString(command, "")); command != "" {
			commands = append(commands, command)
		}
		command = ""
	}
	if command != "" {
		t.Errorf("not a whole command: %s", command)
	}
	return commands
}

type commandHelp struct{ path, help, examples string }

// commandsInHelp finds every command as a user does, from --help.
func commandsInHelp(t *testing.T) []commandHelp {
	t.Helper()
	all, here := []commandHelp{{path: "mcptt-ptt"}}, lab.Here(t)
	for i := 0; i < len(all); i++ {
		all[i].help = here.Run(lab.Program(t), append(strings.Fields(all[i].path)[1:], "--help")...)
		_, rest, _ := strings.Cut(all[i].help, "\nUsage:\n")
		rest, _, _ = strings.Cut(rest, "\nFlags:\n")
		usage, rest, _ := strings.Cut(rest, "\n\n")
		if after, found := strings.CutPrefix(rest, "Examples:\n"); found {
			all[i].examples, rest, _ = strings.Cut(after, "\n\n")
		}
		for _, name := range regexp.MustCompile(`(?m)^  (\S+) +\S`).FindAllStringSubmatch(rest, -1) {
			if strings.Contains(usage, "[command]") && name[1] != "help" {
				all = append(all, commandHelp{path: all[i].path + " " + name[1]})
			}
		}
	}
	if !slices.ContainsFunc(all, func(c commandHelp) bool { return c.path == "mcptt-ptt talk" && c.examples != "" }) {
		t.Fatalf("the help was not understood: %v", all)
	}
	return all
}

func documentedBlocks(t *testing.T) (blocks []block) {
	t.Helper()
	pages, _ := filepath.Glob(filepath.Join(lab.Root(), "docs", "*.md"))
	pages = append(pages, filepath.Join(lab.Root(), "README.md"), filepath.Join(lab.Root(), "CONTRIBUTING.md"))
	for _, page := range pages {
		blocks = append(blocks, shellBlocks(t, page)...)
	}
	for _, c := range commandsInHelp(t) {
		blocks = append(blocks, block{c.path + " --help", splitCommands(t, c.examples)})
	}
	for _, page := range pages {
		for _, b := range inlineCommands(t, page) {
			if !slices.ContainsFunc(blocks, func(have block) bool { return slices.Contains(have.commands, b.commands[0]) }) {
				blocks = append(blocks, b)
			}
		}
	}
	return blocks
}

// Not parallel with the other tests: it runs more blocks at once than go test
// would, since most of them only wait.
func TestEveryDocumentedCommand(t *testing.T) {
	excused, count, env := map[string]bool{}, 0, goSettings(t)
	var running sync.WaitGroup
	turns := make(chan struct{}, 5)
	for _, b := range documentedBlocks(t) {
		b.commands = slices.DeleteFunc(b.commands, func(command string) bool {
			for start := range notRun {
				if strings.HasPrefix(command, start) {
					excused[start] = true
					return true
				}
			}
			return false
		})
		if len(b.commands) == 0 {
			continue
		}
		count += len(b.commands)
		running.Go(func() {
			turns <- struct{}{}
			defer func() { <-turns }()
			t.Run(b.where, func(t *testing.T) {
				r := newReader(t, env)
				for _, command := range b.commands {
					r.try(command)
				}
				r.stopServer()
			})
		})
	}
	running.Wait()
	t.Logf("%d commands", count)
	for start := range notRun {
		if !excused[start] {
			t.Errorf("no page has %q: take it out of notRun", start)
		}
	}
}

// reader is someone who tries the commands on a laptop.
type reader struct {
	t      *testing.T
	lan    *lab.LAN
	laptop *lab.Host
	env    []string
	folder string
	server *lab.Process // left running, as in another terminal
}

func newReader(t *testing.T, env []string) *reader {
	t.Helper()
	r := &reader{t: t, lan: lab.NewLAN(t), laptop: lab.NewHost(t, "laptop"), folder: t.TempDir()}
	r.lan.Plug(r.laptop, "wlan0")
	r.env = slices.Clone(env)
	for _, v := range env {
		if path, is := strings.CutPrefix(v, "PATH="); is {
			r.env = append(r.env, "PATH="+filepath.Dir(lab.Program(t))+":"+path)
		}
	}
	r.laptop.Env = append(slices.Clone(r.env), "HOME="+r.folder)
	if err := os.CopyFS(filepath.Join(r.folder, "configs"), os.DirFS(filepath.Join(lab.Root(), "configs"))); err != nil {
		t.Fatal(err)
	}
	return r
}

var (
	subcommand = regexp.MustCompile(`^(?:mcptt-ptt|scripts/run) (\w+)`)
	inSource   = regexp.MustCompile(`^(scripts/|go )`)
	endsSoon   = regexp.MustCompile(`--script |--duration \ds|--help`)
	isUp       = regexp.MustCompile(`ready in |"event":"ready"|listening to `)
)

func (r *reader) try(command string) {
	for _, s := range shortened {
		command = s.from.ReplaceAllString(command, s.to)
	}
	r.t.Log("$", command)
	r.provideFiles(command)
	name := ""
	if match := subcommand.FindStringSubmatch(command); match != nil && !endsSoon.MatchString(command) {
		name = match[1]
	}
	if strings.Contains(command, "--server 127.0.0.1") && r.server == nil {
		r.server = r.startUp("mcptt-ptt server")
	}
	switch name {
	case "server":
		r.stopServer()
		r.server = r.startUp(command)
	case "talk", "echo", "monitor", "demo":
		interrupt(r.startUp(command)).Succeed()
	case "trial":
		r.tryTrial(command)
	case "doctor":
		r.provideSound()
		if strings.Contains(command, "--group fire") {
			r.lan.Host("bob").Talk()
		}
		r.start(command).Succeed()
	default:
		p := r.start(command)
		if strings.Contains(command, "/study ") { // minutes of work, so only as far as its table's first row
			r.await(p, regexp.MustCompile(`---\|\n\|.*\d.*\|\n`))
			interrupt(p).Wait()
			return
		}
		if inSource.MatchString(command) {
			finished(p)
		}
		if out := p.Succeed(); strings.Contains(out, "no tests to run") && !strings.Contains(out, "Benchmark") {
			r.t.Error("it selects no test")
		}
	}
}

func (r *reader) start(command string) *lab.Process {
	folder := r.folder
	if inSource.MatchString(command) {
		folder = lab.Root()
	}
	// The trap has the shell outlive Ctrl-C, and give the command's own status.
	return r.laptop.StartCmd(shellCommand(folder, "trap : INT\n"+command))
}

// startUp starts a command that runs until it is stopped, and waits until it is ready.
func (r *reader) startUp(command string) *lab.Process {
	p := r.start(command)
	r.await(p, isUp)
	return p
}

// await waits for a running command to print something. It allows time for a
// build with an empty cache.
func (r *reader) await(p *lab.Process, output *regexp.Regexp) {
	for began := time.Now(); !output.MatchString(p.Stdout() + p.Stderr()); time.Sleep(10 * time.Millisecond) {
		if !p.Running() || time.Since(began) > 10*lab.Patience {
			r.t.Fatalf("waited in vain for %q (running: %v):\n%s", output, p.Running(), p.Stdout())
		}
	}
}

// interrupt is Ctrl-C.
func interrupt(p *lab.Process) *lab.Process {
	_ = syscall.Kill(-p.Pid(), syscall.SIGINT) // if it has gone, its status tells why
	return p
}

func (r *reader) stopServer() {
	if r.server != nil {
		interrupt(r.server).Succeed()
		r.server = nil
	}
}

// tryTrial adds the hosts that the command waits for, and goes as far as their
// meeting. Verdicts need an idle machine, and are for the tests of trials.
func (r *reader) tryTrial(command string) {
	const met = "all hosts are here"
	p, waiting := r.startUp(command), regexp.MustCompile(`waiting for (.*)\n|`+met)
	r.await(p, waiting)
	var others []*lab.Process
	for _, name := range strings.Fields(strings.ReplaceAll(waiting.FindStringSubmatch(p.Stderr())[1], ",", "")) {
		host := r.lan.Host(name)
		host.Env = r.env
		part := regexp.MustCompile(`--(pcap|junit|events|iface) \S+`).ReplaceAllString(command, "")
		others = append(others, host.StartCmd(shellCommand(r.folder, part+" --as "+name)))
	}
	p.AwaitOutput(met)
	if status := interrupt(p).Wait(); status != 0 && (status != 1 || !strings.Contains(p.Stderr(), "stopped before its end")) {
		r.t.Errorf("status %d", status)
	}
	for _, other := range others {
		interrupt(other).Wait()
	}
}

// provideFiles makes the files that a command reads and takes for granted.
func (r *reader) provideFiles(command string) {
	const capture = "mcptt-ptt sim queue-handover --pcap "
	makers := map[string]string{
		".wav":    `sox -n -r 48000 "$1" synth 3 sine 440 vol 0.5`,
		".key":    `mcptt-ptt keygen "$1"`,
		".scn":    `mcptt-ptt suite queue-handover >"$1"`,
		".xml":    `cp "configs/$1" .`,
		".pcapng": capture + `"$1"`,
		".gz":     capture + `plain.pcapng; editcap -F pcap plain.pcapng - | gzip >"$1"`,
	}
	words := strings.Fields(command)
	for i := 1; i < len(words); i++ {
		name, maker := words[i], makers[filepath.Ext(words[i])]
		written := slices.Contains([]string{">", "keygen", "--output", "--pcap", "--junit"}, words[i-1])
		if _, err := os.Stat(filepath.Join(r.folder, name)); err != nil && maker != "" && !written && !strings.Contains(name, "/") {
			r.start(fmt.Sprintf("set -- %q; %s", name, maker)).Succeed()
		}
	}
}

// provideSound gives the laptop a sound card, also called headset, and a voice at its microphone.
func (r *reader) provideSound() {
	if _, err := os.Stat(filepath.Join(r.folder, "hum.wav")); err == nil {
		return
	}
	r.laptop.Pulse()
	r.start(`echo 'pcm.headset { type pulse }' >>~/.asoundrc; sox -n -r 8000 hum.wav synth 120 sine 440 vol 0.5`).Succeed()
	r.start("paplay --device=mouth --latency-msec=200 hum.wav")
}
