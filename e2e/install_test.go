//go:build linux

package e2e

import (
	"debug/buildinfo"
	"debug/elf"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"mcptt-ptt/internal/lab"
)

// goSettings let the go command find its caches from the lab's empty home.
func goSettings(t *testing.T) (env []string) {
	t.Helper()
	names := []string{"GOCACHE", "GOMODCACHE", "GOPATH", "GOFLAGS", "GOTOOLCHAIN", "GOROOT"}
	out, err := exec.Command("go", append([]string{"env"}, names...)...).Output()
	if err != nil {
		t.Fatal(err)
	}
	values := strings.Split(string(out), "\n")
	for i, name := range names {
		env = append(env, name+"="+values[i])
	}
	return append(env, "GOPROXY=off", "PATH="+filepath.Join(values[len(names)-1], "bin")+":"+os.Getenv("PATH"))
}

func shellCommand(dir, script string) *exec.Cmd {
	cmd := exec.Command("bash", "-eo", "pipefail", "-c", script)
	cmd.Dir = dir
	return cmd
}

// finished waits as long as the test may run, since a build with an empty cache
// can outlast the lab's patience.
func finished(p *lab.Process) *lab.Process {
	for p.Running() {
		time.Sleep(10 * time.Millisecond)
	}
	return p
}

// machine is two hosts that share a private /usr, which ends with them.
type machine struct {
	t          *testing.T
	alice, bob *lab.Host
	home       string
}

// The folders that installing writes to are made in the upper layer, since a
// user who is root only in the lab cannot have the real ones copied up.
const privateUsr = `mkdir .usr && mount -t tmpfs usr .usr && cd .usr
mkdir -p work upper/{,local/}{bin,share/{doc,man/man1,bash-completion/completions,zsh/{site-functions,vendor-completions},fish/vendor_completions.d}}
mount -t overlay usr -o "lowerdir=/usr,upperdir=$PWD/upper,workdir=$PWD/work" /usr`

func newMachine(t *testing.T) *machine {
	t.Helper()
	lab.Need(t, "mount", "man", "zsh", "fish")
	// go test reuses a result until a file that the test looked at changes.
	lab.Program(t)
	for _, dir := range []string{"scripts", "packaging"} {
		_ = filepath.WalkDir(filepath.Join(lab.Root(), dir), func(path string, _ fs.DirEntry, _ error) error {
			_, _ = os.Stat(path)
			return nil
		})
	}
	home, lan := t.TempDir(), lab.NewLAN(t)
	m := &machine{t, lan.Host("alice"), lan.Host("bob"), home}
	m.alice.Env = append(goSettings(t), "HOME="+home)

	var mounts *os.File
	m.alice.Do(func() (err error) {
		if err := unix.Unshare(unix.CLONE_NEWNS); err != nil {
			return err
		}
		if err := unix.Mount("", "/", "", unix.MS_REC|unix.MS_PRIVATE, ""); err != nil {
			return err
		}
		mounts, err = os.Open("/proc/thread-self/ns/mnt")
		return err
	})
	defer mounts.Close()
	m.bob.Do(func() error {
		if err := unix.Unshare(unix.CLONE_FS); err != nil {
			return err
		}
		return unix.Setns(int(mounts.Fd()), unix.CLONE_NEWNS)
	})
	m.run(privateUsr)
	return m
}

func (m *machine) start(script string) *lab.Process {
	m.t.Helper()
	return finished(m.alice.StartCmd(shellCommand(m.home, script)))
}

func (m *machine) run(script string) string {
	m.t.Helper()
	return m.start(script).Succeed()
}

// says runs a script that must succeed, and print all these words.
func (m *machine) says(script string, words ...string) {
	m.t.Helper()
	out := m.run(script)
	for _, word := range words {
		if !strings.Contains(out, word) {
			m.t.Errorf("%s: no %q in:\n%s", script, word, out)
		}
	}
}

// refuses runs a script that must end with this status and complaint.
func (m *machine) refuses(script string, status int, complaint string) {
	m.t.Helper()
	if p := m.start(script); p.Wait() != status || !strings.Contains(p.Stderr(), complaint) {
		m.t.Errorf("%s: status %d, want %d and %q:\n%s", script, p.Wait(), status, complaint, p.Stderr())
	}
}

// clone makes the folder clone. Its origin has the files as they are now,
// committed or not, less those that git ignores.
func (m *machine) clone() {
	m.t.Helper()
	lab.Need(m.t, "git")
	m.run(fmt.Sprintf(`unset "${!GIT_@}"
git init -q --bare origin.git
snapshot() { git -C %q --git-dir="$HOME/origin.git" --work-tree=. -c user.name=test -c user.email=test@example.invalid "$@"; }
snapshot add --all
snapshot commit -qm snapshot
snapshot tag v7.8.9
git clone -q "file://$HOME/origin.git" clone`, lab.Root()))
}

// useInstalled hides the source and Go, and does what a new user would.
func (m *machine) useInstalled(prefix, version string) {
	t := m.t
	t.Helper()
	m.run(fmt.Sprintf("rm -rf clone; mount -t tmpfs hidden %q", lab.Root()))
	defer m.run(fmt.Sprintf("umount %q", lab.Root()))
	developer := m.alice.Env
	defer func() { m.alice.Env = developer }()
	m.alice.Env = []string{"HOME=" + m.home, "LC_ALL=C", "MANPATH=", "PATH=" + prefix + "/bin:/usr/bin:/bin"}
	m.bob.Env = m.alice.Env

	m.says("command -v mcptt-ptt; mcptt-ptt --version", prefix+"/bin/mcptt-ptt\n", "version "+version)
	for _, command := range commandsInHelp(t) {
		page := strings.ReplaceAll(command.path, " ", "-")
		_, list, _ := strings.Cut(command.help, "\nFlags:")
		flags := regexp.MustCompile(`(?m)^ +(?:-., )?(--[a-z-]+)`).FindAllStringSubmatch(list, -1)
		words := []string{"mcptt-ptt " + version}
		for _, flag := range flags {
			words = append(words, flag[1])
		}
		for example := range strings.Lines(command.examples) {
			words = append(words, strings.TrimSpace(example))
		}
		m.says("MANWIDTH=200 man --warnings=w "+page+" 2>warnings; ! grep . warnings >&2", words...)
	}
	m.says("source "+prefix+"/share/bash-completion/completions/mcptt-ptt; complete -p mcptt-ptt", "__start_mcptt-ptt")
	m.says(`zsh -fc 'autoload compinit; compinit -uD; echo $_comps[mcptt-ptt]'`, "_mcptt-ptt")
	m.says(`XDG_DATA_DIRS=/usr/local/share:/usr/share fish -c 'complete -C "mcptt-ptt talk --gr"'`, "--group")
	m.says("cd "+prefix+"/share/doc/mcptt-ptt; cat LICENSE docs/install.md; mcptt-ptt config --config configs/team.toml; "+
		"mcptt-ptt sim configs/scenarios/one-way.scn", "MIT License", "# Installation", "team.toml", "PASS")

	demo := lab.ParseEvents(t, m.run("mcptt-ptt demo --events - "+strings.Join(patient(), " ")))
	for _, partner := range []string{"dispatch", "echo"} {
		if !slices.ContainsFunc(demo, func(e lab.Event) bool { return e.Is("burst", "talker~"+partner) }) {
			t.Errorf("%s was not heard in the demo: %v", partner, demo)
		}
	}

	talk := func(h *lab.Host, flags string) *lab.Radio {
		flags = strings.Join(patient(flags), " ")
		r := &lab.Radio{Process: h.StartCmd(shellCommand(m.home, "exec mcptt-ptt talk --group fire --script - --events - --user "+h.Name+" "+flags))}
		r.Await("ready")
		return r
	}
	said, heard := newPhrase(t, gateBlocked), tempFile(t, "heard.wav")
	alice, bob := talk(m.alice, "--output none --input "+said.path), talk(m.bob, "--input none --output "+heard)
	takeFloor(alice)
	said.finish(alice)
	bob.Await("burst", "talker~alice")
	takeFloor(bob)
	alice.Await("talker", "talker~bob")
	alice.Quit()
	bob.Quit()
	said.mustBeIn(t, heard)
}

// Not parallel with the other tests, whose radios the builds would starve.
func TestInstallation(t *testing.T) {
	// Compiled once here, or both would compile the same at the same time.
	here := lab.Here(t)
	here.Env = goSettings(t)
	finished(here.StartCmd(shellCommand(lab.Root(), "go list -export -trimpath -tags nolibopusfile ./cmd/mcptt-ptt"))).Succeed()
	t.Run("packages", testPackages)
	t.Run("clone", testClone)
}

func testPackages(t *testing.T) {
	t.Parallel()
	if _, err := os.Stat("/etc/debian_version"); err != nil {
		t.Skip("a .deb is built only on Debian and its kin")
	}
	lab.Need(t, "dpkg-shlibdeps", filepath.Join(lab.Root(), "bin", "nfpm"))
	m := newMachine(t)
	m.clone()
	m.run(fmt.Sprintf("mkdir clone/bin; ln -s %q/bin/nfpm clone/bin", lab.Root()))
	m.refuses("clone/scripts/package v1", 2, "a version is like")
	m.refuses(`cd clone; mkdir ../closed; echo 'module closed' >../closed/go.mod; echo 'package closed' >../closed/closed.go
echo 'All rights reserved.' >../closed/LICENSE; echo 'package main; import _ "closed"' >cmd/mcptt-ptt/closed.go
go mod edit -require closed@v0.0.0 -replace closed=../closed; packaging/licences`, 1, "closed has no MIT, BSD or Apache licence")
	m.run("cd clone; rm cmd/mcptt-ptt/closed.go; git checkout -q go.mod; touch configs/fire.key; scripts/package; mv dist ..")

	m.run("tar -xf dist/mcptt-ptt-*.tar.gz; ! find mcptt-ptt-* -name fire.key | grep . >&2")
	m.says("./mcptt-ptt-*/bin/mcptt-ptt --version", "version 7.8.9")
	m.says("dpkg-deb --field dist/mcptt-ptt_7.8.9_*.deb Version Depends", "Version: 7.8.9\n", "libc6 (>=", "libopus0", "libportaudio2")
	trees, _ := filepath.Glob(filepath.Join(m.home, "mcptt-ptt-7.8.9-linux-*"))
	if len(trees) != 1 {
		t.Fatalf("the tarball holds %q", trees)
	}
	checkLinkedSoftware(t, trees[0])

	// dpkg gets a copy of the list of packages, to judge Depends by, and none of
	// this machine's hooks and exclusions. It renames the folder that it makes in
	// doc, which an overlay allows only to the real root.
	const dpkg = "dpkg --admindir=$HOME/dpkg --log=/dev/null "
	m.run("mkdir -p dpkg/{info,updates}; cp /var/lib/dpkg/status dpkg; mount -t tmpfs none /etc/dpkg; mount -t tmpfs doc /usr/share/doc")
	m.run(dpkg + "--install dist/mcptt-ptt_*.deb; cmp /usr/bin/mcptt-ptt mcptt-ptt-*/bin/mcptt-ptt")
	m.run("cmp {/usr,mcptt-ptt-*}/share/doc/mcptt-ptt/copyright")
	m.useInstalled("/usr", "7.8.9")
	m.run(dpkg + "--purge mcptt-ptt; ! find .usr/upper /usr/share/doc -name '*mcptt*' | grep . >&2")
}

// checkLinkedSoftware goes by what the program itself says that it contains.
func checkLinkedSoftware(t *testing.T, tree string) {
	t.Helper()
	path := filepath.Join(tree, "bin", "mcptt-ptt")
	program, err := elf.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer program.Close()
	if libraries, _ := program.ImportedLibraries(); !slices.Contains(libraries, "libopus.so.0") || strings.Contains(distinct(libraries), "opusfile") {
		t.Errorf("linked to %q", libraries)
	}
	info, err := buildinfo.ReadFile(path)
	if err != nil || len(info.Deps) == 0 {
		t.Fatal("no list of modules: ", err)
	}
	contained := []string{"Go " + info.GoVersion}
	for _, module := range info.Deps {
		contained = append(contained, module.Path+" "+module.Version)
	}
	notices := string(contentsOf(t, filepath.Join(tree, "share/doc/mcptt-ptt/copyright")))
	for _, name := range contained {
		_, notice, _ := strings.Cut(notices, "\n======== "+name+"\n")
		notice, _, _ = strings.Cut(notice, "\n======== ")
		if !strings.Contains(notice, "Copyright") || !strings.Contains(notice, "AS IS") {
			t.Errorf("no copyright notice and licence for %s", name)
		}
	}
}

func testClone(t *testing.T) {
	t.Parallel()
	var install string
	for _, block := range shellBlocks(t, filepath.Join(lab.Root(), "README.md")) {
		if at := slices.IndexFunc(block.commands, func(c string) bool { return strings.Contains(c, "install") }); at >= 0 && install == "" {
			install = block.commands[at]
		}
	}
	if install == "" {
		t.Fatal("the README has no install command")
	}
	m := newMachine(t)
	m.clone()
	m.says("cd clone; "+install, "Installed mcptt-ptt 7.8.9 as /usr/local/bin/mcptt-ptt")

	const asUser = "unshare --map-user=1000 --map-group=1000 "
	m.says(asUser+"clone/scripts/install", m.home+"/.local/bin/mcptt-ptt", `export PATH="`+m.home+`/.local/bin:$PATH"`)
	m.says("touch .local/share/man/man1/{mcptt-ptt-old,other}.1; PATH=~/.local/bin:$PATH clone/scripts/install .local/", "Try: mcptt-ptt demo")
	m.run("test ! -e .local/share/man/man1/mcptt-ptt-old.1; clone/scripts/install --remove ~/.local")
	if left := m.run("find .local ! -type d"); left != ".local/share/man/man1/other.1\n" {
		t.Errorf("after removal:\n%s", left)
	}
	m.refuses("clone/scripts/install --remove ~/.local", 1, "there is no")
	m.refuses("touch file; clone/scripts/install file", 1, "cannot write to")
	m.refuses("clone/scripts/install --prefix", 2, "usage")

	m.useInstalled("/usr/local", "7.8.9")
}
