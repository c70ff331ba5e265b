package capture

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/lab"
)

func TestMain(m *testing.M) { lab.Main(m) }

// lines gives a file's datagrams to port 5006 as tshark would print them.
func lines(t *testing.T, file []byte) (all []string, stats Stats) {
	t.Helper()
	packets, stats, err := readAll(file)
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range packets {
		if p.To.Port() == 5006 {
			all = append(all, fmt.Sprintf("%d %d.%09d %v %v %x", p.Frame, p.Time.Unix(), p.Time.Nanosecond(), p.From.Addr(), p.To.Addr(), p.Payload))
		}
	}
	return all, stats
}

func tsharkLines(t *testing.T, path string) (all []string) {
	t.Helper()
	args := []string{"-n", "-r", path, "-Y", "udp.dstport==5006", "-T", "fields"}
	for _, field := range []string{"frame.number", "frame.time_epoch", "ip.src", "ipv6.src", "ip.dst", "ipv6.dst", "udp.payload"} {
		args = append(args, "-e", field)
	}
	for line := range strings.Lines(lab.Here(t).Run("tshark", args...)) {
		all = append(all, strings.Join(strings.Fields(line), " "))
	}
	return all
}

// Real tools capture real traffic on a switch, and convert it. For each file the
// Reader must agree with tshark on frame numbers, times, addresses and payloads.
func TestFilesOfOtherTools(t *testing.T) {
	lab.Need(t, "tshark", "dumpcap", "editcap", "text2pcap", "tcpdump")
	lan, dir := lab.NewLAN(t), t.TempDir()
	alice := lan.Host("alice")
	lan.Host("bob")
	capturers := map[string][]string{
		"ethernet.pcapng": {"tshark", "-q", "-i", "p1"},
		"two.pcapng":      {"dumpcap", "-q", "-i", "p1", "-i", "p2"},
		"cooked.pcap":     {"dumpcap", "-q", "-P", "-i", "any", "-y", "LINUX_SLL"},
		"cooked2.pcap":    {"dumpcap", "-q", "-P", "-i", "any", "-y", "LINUX_SLL2"},
	}
	if owners, _ := os.ReadFile("/proc/self/setgroups"); strings.HasPrefix(string(owners), "allow") { // tcpdump needs real root
		// Without a snap length its buffer has room for only a few packets.
		capturers["tcpdump-any.pcap"] = []string{"tcpdump", "-U", "--immediate-mode", "-s", "1600", "-i", "any"}
		capturers["tcpdump-nano.pcap"] = []string{"tcpdump", "-U", "--immediate-mode", "-s", "1600", "--nano", "-i", "p1"}
	}
	running := map[string]*lab.Process{}
	for name, command := range capturers {
		running[name] = lan.Switch.Start(command[0], append(command[1:], "-w", "-")...)
	}
	groups := []netip.AddrPort{to4, to6}
	senders := []*lab.Socket{alice.Sender("eth0", to4.Addr()), alice.Sender("eth0", to6.Addr())}
	mark := func(text string) {
		for _, p := range running {
			lab.Eventually(t, text, func() bool {
				senders[0].Send(netip.AddrPortFrom(to4.Addr(), 9), []byte(text))
				return strings.Contains(p.Stdout(), text)
			})
		}
	}
	mark("the capture to start")
	const sent = 4
	for i, s := range senders {
		s.Send(groups[i], []byte("short"))
		s.Send(groups[i], bytes.Repeat([]byte("in three fragments "), 200))
	}
	mark("the capture to catch up")

	files := map[string][]byte{}
	in := func(name string) string { return filepath.Join(dir, name) }
	for name, p := range running {
		p.Signal(os.Interrupt)
		files[name] = []byte(p.Succeed())
		if err := os.WriteFile(in(name), files[name], 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for name, args := range map[string][]string{
		"micro.pcap":     {"-F", "pcap"},
		"modified.pcap":  {"-F", "modpcap"},
		"raw.pcap":       {"-F", "nsecpcap", "-C", "14", "-L", "-T", "rawip"},
		"comment.pcapng": {"-a", "2:a comment", "--capture-comment", "another"},
	} {
		lab.Here(t).Run("editcap", append(args, in("ethernet.pcapng"), in(name))...)
		files[name] = read(t, in(name))
	}
	for name, file := range files {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			got, stats := lines(t, file)
			want := tsharkLines(t, in(name))
			// On a loaded machine a copy may take so long that it is kept.
			several := strings.Contains(name, "any") || strings.Contains(name, "cooked") || strings.Contains(name, "two")
			if len(got) < sent || several != (stats.Duplicates > 0) || !several && len(got) != sent {
				t.Errorf("%d datagrams and %d duplicates", len(got), stats.Duplicates)
			}
			for _, line := range got {
				// Which copy of a fragment completes a datagram is anyone's choice.
				if !slices.ContainsFunc(want, func(w string) bool { return w == line || several && afterTime(w) == afterTime(line) }) {
					t.Errorf("tshark does not have %.100s", line)
				}
			}
			if again, _ := lines(t, zipped(file)); !slices.Equal(again, got) {
				t.Error("gzip makes a difference")
			}
		})
	}

	// These links cannot be had in every namespace, so text2pcap frames them.
	ip := hex.EncodeToString(appendUDP(nil, from4, to4, []byte("short")))
	for name, c := range map[string]struct{ link, frame string }{
		"vlan-fcs": {"1", "01005e7f0101" + "020000000001" + "81000005" + "0800" + ip + strings.Repeat("00", 13) + "deadbeef"},
		"bsd":      {"0", "02000000" + ip},
	} {
		octets, _ := hex.DecodeString(c.frame)
		if err := os.WriteFile(in(name+".txt"), fmt.Appendf(nil, "0000 % x\n", octets), 0o600); err != nil {
			t.Fatal(err)
		}
		lab.Here(t).Run("text2pcap", "-q", "-l", c.link, in(name+".txt"), in(name))
		if got, _ := lines(t, read(t, in(name))); len(got) != 1 || !slices.Equal(got, tsharkLines(t, in(name))) {
			t.Errorf("%s: %q", name, got)
		}
	}
}

func afterTime(line string) string { return strings.SplitN(line, " ", 3)[2] }

func read(t *testing.T, path string) []byte {
	t.Helper()
	b, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// The ports here are ones that Wireshark otherwise gives to other protocols.
func TestWiresharkDecodesOurFilesUnaided(t *testing.T) {
	lab.Need(t, "tshark", "tcpdump")
	var file bytes.Buffer
	w, _ := NewWriter(&file, epoch)
	var want []string
	for _, route := range [][2]netip.AddrPort{{from4, to4}, {from6, to6}} {
		for ch, payload := range []string{"806f000100000140123456784801020304", "80c9000112345678", "80cc0003123456784d43505400020500"} {
			d := datagram.Datagram{
				Channel: datagram.Channel(ch), From: netip.AddrPortFrom(route[0].Addr(), 44818), To: netip.AddrPortFrom(route[1].Addr(), 4998+uint16(ch)),
			}
			d.Payload, _ = hex.DecodeString(payload)
			if err := w.Write(0, d, Sent); err != nil {
				t.Fatal(err)
			}
			want = append(want, []string{"PT=opus, SSRC=0x12345678", "Receiver Report", "(MCPT) Floor Request"}[ch])
		}
	}
	path := filepath.Join(t.TempDir(), "ours.pcapng")
	if err := os.WriteFile(path, file.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	got := strings.Split(strings.TrimSpace(lab.Here(t).Run("tshark", "-r", path, "-Y", "!sap")), "\n")
	if !slices.EqualFunc(got, want, strings.Contains) {
		t.Errorf("tshark shows\n%s", strings.Join(got, "\n"))
	}
	if expert := lab.Here(t).Run("tshark", "-r", path, "-q", "-z", "expert,note"); strings.TrimSpace(expert) != "" {
		t.Errorf("tshark complains:\n%s", expert)
	}
}
