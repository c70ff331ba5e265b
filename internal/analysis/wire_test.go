package analysis

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net/netip"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/analysis/render"
	"mcptt-ptt/internal/analysis/report"
	"mcptt-ptt/internal/capture"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/protect"
	"mcptt-ptt/internal/sim"
)

const ms = time.Millisecond

// wire builds a capture by hand, of a group at the given ports.
type wire struct {
	tape
	voicePort, floorPort string
	// step is the RTP timestamp's for 20 ms, and header the first two octets.
	step   uint32
	header uint16
	seq    uint16
}

func newWire() *wire {
	return &wire{voicePort: "239.1.1.1:5004", floorPort: "239.1.1.1:5006", step: 960, header: 0x8060, seq: 65500}
}

func (w *wire) send(at time.Duration, ssrc floor.SSRC, to string, payload []byte) {
	from := netip.AddrPortFrom(netip.AddrFrom4([4]byte{192, 0, 2, byte(ssrc)}), 40000)
	w.add(at, datagram.Datagram{From: from, To: netip.MustParseAddrPort(to), Payload: payload})
}

func user(ssrc floor.SSRC) floor.UserID {
	return floor.UserID(fmt.Sprintf("sip:u%d@example.org", ssrc))
}

func (w *wire) message(at time.Duration, ssrc floor.SSRC, t floor.Type) {
	payload, _ := (&floor.Message{Type: t, SSRC: ssrc, User: user(ssrc)}).Marshal()
	w.send(at, ssrc, w.floorPort, payload)
}

func (w *wire) voice(from, to time.Duration, ssrc floor.SSRC) {
	be := binary.BigEndian
	for at := from; at < to; at += 20 * ms {
		w.seq++
		packet := be.AppendUint32(be.AppendUint32(be.AppendUint16(be.AppendUint16(nil, w.header), w.seq), uint32(at/(20*ms))*w.step), uint32(ssrc))
		w.send(at, ssrc, w.voicePort, append(packet, "voice"...))
	}
}

// turn is a correct second of talk, with the floor messages at the given times.
func (w *wire) turn(at time.Duration, ssrc floor.SSRC, times ...time.Duration) {
	if times == nil {
		times = []time.Duration{0, 40 * ms, 80 * ms, 120 * ms}
	}
	for _, t := range times[:len(times)-1] {
		w.message(at+t, ssrc, floor.Request)
	}
	at += times[len(times)-1]
	w.message(at, ssrc, floor.Taken)
	w.voice(at, at+time.Second, ssrc)
	w.message(at+time.Second, ssrc, floor.Release)
}

// sorted puts what several wires carried in order of time.
func sorted(tapes ...tape) tape {
	all := slices.Concat(tapes...)
	slices.SortStableFunc(all, func(a, b Packet) int { return int(a.At - b.At) })
	for i := range all {
		all[i].Frame = i + 1
	}
	return all
}

func titles(r *report.Report) (all []string) {
	for _, g := range r.Groups {
		for _, f := range g.Findings {
			all = append(all, fmt.Sprintf("%v: %s", f.Level, f.Title))
		}
	}
	return all
}

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

// A peer whose every packet is wrong in several ways must get a few findings
// that name the causes, and its call must still be shown.
func TestAPeerWithItsOwnCoding(t *testing.T) {
	w := &wire{voicePort: "239.1.1.1:30001", floorPort: "239.1.1.1:30000", step: 2000}
	for round := range 200 {
		at, ssrc := time.Duration(round)*2*time.Second, floor.SSRC(round%2+1)
		send := func(after time.Duration, t floor.Type) {
			b := unhex(fmt.Sprintf("%02x cc 0000 %08x 4d435054  0604 %08[2]x  0002 0300  0d02 8400  00000000", 0x80|byte(t), uint32(ssrc)))
			binary.BigEndian.PutUint16(b[2:], uint16(len(b)-4))
			w.send(at+after, ssrc, w.floorPort, b)
		}
		for n := range 3 {
			send(time.Duration(n)*40*ms, floor.Request)
		}
		send(120*ms, floor.Taken)
		w.voice(at+120*ms, at+time.Second, ssrc)
		send(time.Second, floor.Release)
	}
	r := w.analyze(defaults())
	want := []string{
		"violation: The RTCP length counts octets, not words", "violation: Fields lack their padding",
		"violation: IDs are integers, not URIs", "violation: The RTP version is not 2",
	}
	g := r.Groups[0]
	if !slices.Equal(titles(r), want) || g.Findings[0].Count != 1000 || g.BurstCount != 200 || g.Radios[1].Name != "user-2" ||
		g.Access.P95 != report.Millis(120*ms) || g.Ladder[0].Text != "Floor Request (priority 3)" {
		t.Errorf("%q, %d bursts, first %q", titles(r), g.BurstCount, g.Ladder[0].Text)
	}
}

func TestEachCodingFaultIsNamed(t *testing.T) {
	const id = "0602 6131" // a User ID
	for want, octets := range map[string]string{
		"violation: The RTCP length is one word too long":     "84cc0004 00000009 4d435054" + id,
		"violation: The RTCP length runs past the datagram":   "84cc0099 00000009 4d435054" + id,
		"violation: The RTCP version is not 2":                "44cc0003 00000009 4d435054" + id,
		"violation: Stray octets follow a floor message":      "84cc0003 00000009 4d435054" + id + "0102030405",
		"violation: A field runs past the end of its message": "84cc0003 00000009 4d435054 0609 6131",
		"violation: A field has the wrong length":             "84cc0004 00000009 4d435054" + id + "0d01 8400",
		"violation: The RTCP padding count is impossible":     "a4cc0003 00000009 4d435054" + id,
		"violation: A mandatory field is missing":             "83cc0003 00000009 4d435054" + id,
		"note: Fields are numbered as in version 13.0":        "84cc0003 00000009 4d435054 6d02 6131",
		"note: A field that no release assigns":               "84cc0004 00000009 4d435054" + id + "5002 0000",
		"note: A message type of a later release, or of none": "8fcc0003 00000009 4d435054" + id,
		"note: An on-network message in an off-network call":  "85cc0002 00000009 4d435054",
		"note: Other traffic on the floor control port":       "68656c6c6f",
		"": "80c90001 00000009  80cc0002 00000009 50545452  84cc0003 00000009 4d435054" + id, // a report and a foreign APP packet first
	} {
		w := newWire()
		w.turn(0, 1)
		w.send(2*time.Second, 9, w.floorPort, unhex(octets))
		r := w.analyze(defaults())
		if got := strings.Join(titles(r), "; "); got != want {
			t.Errorf("%s gives %q, want %q", octets, got, want)
		} else if want != "" && r.Groups[0].Findings[0].Radio.Address.As4()[3] != 9 {
			t.Errorf("%q blames %s", want, r.Groups[0].Findings[0].Radio.Name)
		}
	}
}

func TestOneStallProvesNothing(t *testing.T) {
	for _, c := range []struct {
		times []int
		want  report.Verdict
	}{
		{[]int{100, 100, 100, 120}, report.Pass}, // the requests were held up
		{[]int{35, 40, 80, 120}, report.Pass},
		{[]int{80, 120}, report.Pass},
		{[]int{0, 40, 80, 80}, report.Fail}, // no wait after the last
		{[]int{0, 5}, report.Fail},
		{[]int{0, 20, 40, 60}, report.Fail},
	} {
		var times []time.Duration
		for _, n := range c.times {
			times = append(times, time.Duration(n)*ms)
		}
		w := newWire()
		w.turn(0, 1, times...)
		if r := w.analyze(defaults()); r.Verdict != c.want {
			t.Errorf("%v:\n%s", c.times, summary(r))
		}
	}
}

func TestGroupsAndPortsAreFound(t *testing.T) {
	usual, odd, amr, noise := newWire(), newWire(), newWire(), newWire()
	odd.voicePort, odd.floorPort = "239.1.1.1:7000", "239.1.1.1:6000" // at the same address
	amr.voicePort, amr.floorPort, amr.step = "[ff05::7]:9000", "[ff05::7]:9000", 320
	usual.voice(0, 50*time.Second, 1) // in mid-call, for longer than voice is held
	usual.message(50*time.Second, 1, floor.Release)
	odd.voice(0, 10*time.Second, 2)
	odd.message(10*time.Second, 2, floor.Release)
	odd.turn(20*time.Second, 3)
	amr.turn(time.Second, 4)
	rng := rand.NewChaCha8([32]byte{})
	for i := range 5000 {
		junk := make([]byte, i%80)
		_, _ = rng.Read(junk)
		noise.send(time.Duration(i)*10*ms, 5, []string{"224.0.0.251:5353", "192.0.2.9:443", "239.1.1.1:1900"}[i%3], junk)
	}
	noise.voicePort = "192.0.2.9:5004" // a telephone call
	noise.voice(0, 5*time.Second, 6)

	o := defaults()
	o.Floor.T206 = time.Minute
	r := sorted(usual.tape, odd.tape, amr.tape, noise.tape).analyze(o)
	var got []string
	for _, g := range r.Groups {
		got = append(got, fmt.Sprint(g.Title(), " ", g.FloorPort, " ", g.Radios[0].Name, " ", g.Packets, " ", g.Bursts[0].ClockRate, " ", g.Bursts[0].Length))
	}
	slices.Sort(got)
	want := []string{"239.1.1.1:5004 5006 u1 2500 48000 50.0 s", "239.1.1.1:7000 6000 u2 550 48000 10.0 s", "[ff05::7]:9000 9000 u4 50 16000 1.0 s"}
	if !slices.Equal(got, want) || titles(r) != nil {
		t.Errorf("got %q with %q", got, titles(r))
	}
	if r := sorted(noise.tape).analyze(o); r.Verdict != report.NoTraffic || len(r.Groups) > 0 {
		t.Errorf("noise alone:\n%s", summary(r))
	}
}

func TestListenersTakePartToo(t *testing.T) {
	v := simulate(t, "radio alice\nradio bob\n1s alice press\n12s alice release\nend 13s", sim.Options{})
	r := v.air[len(v.air)/3:].analyze(defaults())
	if g := r.Groups[0]; len(g.Radios) != 2 || g.Radios[0].Name != "alice" || g.Radios[1].Name != "bob" || len(g.Findings) > 0 {
		t.Error(summary(r))
	}
}

func TestOnNetworkIsMeasuredAndNotJudged(t *testing.T) {
	v := simulate(t, "server\nradio a\nradio b\nradio c\n1s a press\n2s b press\n3s a release\n5s b release\nend 6s", sim.Options{})
	r := v.air.analyze(defaults())
	if len(r.Groups) != 1 {
		t.Fatal(summary(r))
	}
	g := r.Groups[0]
	if g.Mode != report.OnNetwork || len(g.Findings)+len(g.DoubleTalk) > 0 || len(g.Bursts) != 2 || g.Bursts[1].Radio.Name != "b" ||
		g.Bursts[1].Duplicates+g.Lost > 0 || g.Packets > 210 || g.Access.Count != 1 || g.Wait.Count != 1 {
		t.Error(summary(r))
	}
}

func TestProtectedTraffic(t *testing.T) {
	key := protect.GenerateKey()
	w, sealer := newWire(), protect.NewSealer(key)
	w.turn(0, 1)
	for i, p := range w.tape {
		sealed, err := sealer.Seal(p.Payload)
		if err != nil {
			t.Fatal(err)
		}
		w.tape[i].Payload = bytes.Clone(sealed)
	}
	for want, k := range map[string]*protect.Key{"missing key": nil, "wrong key": protect.GenerateKey()} {
		r := w.analyze(Options{Floor: floor.DefaultSettings(), Key: k})
		if r.Verdict != report.Protected || titles(r) != nil || !strings.Contains(summary(r), want) {
			t.Errorf("%s:\n%s", want, summary(r))
		}
	}
	w.turn(2*time.Second, 2, 0, 0) // an intruder without the key
	r := w.analyze(Options{Floor: floor.DefaultSettings(), Key: key})
	if g := r.Groups[0]; r.Verdict != report.Pass || len(g.Radios) != 1 || g.Packets != 50 || g.Sealed != 53 || !strings.Contains(g.Protection, "unprotected") {
		t.Error(summary(r))
	}
}

func (t tape) file(tb testing.TB) []byte {
	var file bytes.Buffer
	w, _ := capture.NewWriter(&file, sim.Epoch)
	for _, p := range t {
		if err := w.Write(p.At, datagram.Datagram{Channel: datagram.Floor, From: p.From, To: p.To, Payload: p.Payload}, capture.Overheard); err != nil {
			tb.Fatal(err)
		}
	}
	return file.Bytes()
}

func readFile(file []byte) (*report.Report, error) {
	in, err := capture.NewReader(bytes.NewReader(file))
	if err != nil {
		return nil, err
	}
	return New(defaults()).Read(context.Background(), in, func(int, time.Duration) {})
}

func TestFilesWithFlaws(t *testing.T) {
	w := newWire()
	w.turn(time.Minute, 1)
	w.turn(0, 1) // the clock was set back
	file := w.file(t)
	r, err := readFile(file[:len(file)-10])
	if notes := strings.Join(r.Notes, "; "); err != nil || titles(r) != nil || r.Groups[0].BurstCount != 2 ||
		!strings.Contains(notes, "went back") || !strings.Contains(notes, "middle of a frame") {
		t.Errorf("%v\n%s", err, summary(r))
	}
	if r, err = readFile(append(file, make([]byte, 40)...)); err == nil || r.Groups[0].BurstCount != 2 {
		t.Errorf("a damaged end gives %v\n%s", err, summary(r))
	}
}

// Here are too many groups, radios and flows, with IDs as long as can be.
func TestMemoryIsBounded(t *testing.T) {
	a, rng := New(defaults()), rand.New(rand.NewPCG(1, 2))
	long := floor.UserID(strings.Repeat("x", 240))
	for i := range 200_000 {
		ssrc := floor.SSRC(rng.IntN(28 + i/20_000))
		m := floor.Message{Type: floor.Type(rng.IntN(5)), SSRC: ssrc, User: long + floor.UserID(fmt.Sprint(ssrc))}
		payload, _ := m.Marshal()
		to := netip.AddrPortFrom(netip.AddrFrom4([4]byte{239, 1, 0, byte(rng.IntN(70))}), 5006)
		if i%2 == 0 {
			payload = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint64(nil, 0x8060<<48|rng.Uint64()>>16), uint32(ssrc))
			payload = append(payload, make([]byte, 600)...)
			to = netip.AddrPortFrom(to.Addr(), []uint16{5004, uint16(i)}[i/2%2])
		}
		a.Add(&Packet{At: time.Duration(i) * ms / 8, Frame: i + 1, From: netip.MustParseAddrPort("192.0.2.1:1"), To: to, Payload: payload})
	}
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	notes := strings.Join(a.Finish().Notes, "\n")
	t.Logf("%d MiB in use", stats.HeapAlloc>>20)
	if stats.HeapAlloc > 72<<20 || !strings.Contains(notes, "groups beyond") || !strings.Contains(notes, "radios beyond") || !strings.Contains(notes, "ladder lacks") {
		t.Errorf("too much, or too little said:\n%s", notes)
	}
}

func FuzzAnalysis(f *testing.F) {
	w := newWire()
	w.message(0, 1, floor.Request)
	w.message(40*ms, 1, floor.Taken)
	w.voice(40*ms, 160*ms, 1)
	w.message(100*ms, 2, floor.Request)
	grant, _ := (&floor.Message{Type: floor.Granted, SSRC: 1, User: user(2), Queue: floor.Queue{{Party: floor.Party{SSRC: 3, User: "c"}}}.Entries()}).Marshal()
	w.send(160*ms, 1, w.floorPort, grant)
	w.voice(160*ms, 220*ms, 2)
	w.send(time.Second, 2, "192.0.2.9:5006", unhex("80cc0002 00000002 4d435054"))
	f.Add(w.file(f))
	f.Fuzz(func(t *testing.T, file []byte) {
		r, _ := readFile(file)
		if r == nil {
			return
		}
		var out bytes.Buffer
		if err := render.JSON(&out, r); err != nil || !json.Valid(out.Bytes()) {
			t.Fatalf("%v in %s", err, &out)
		}
		if err := render.HTML(io.Discard, r, "test"); err != nil {
			t.Fatal(err)
		}
		if text := summary(r); strings.ContainsFunc(text, func(c rune) bool { return c < ' ' && c != '\n' }) {
			t.Fatalf("a control character in %q", text)
		}
	})
}
