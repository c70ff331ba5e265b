package server

import (
	"context"
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"mcptt-ptt/internal/config"
	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/join"
	"mcptt-ptt/internal/lab"
	"mcptt-ptt/internal/unicast"
)

func TestMain(m *testing.M) { lab.Main(m) }

// remote is a member on real sockets.
type remote struct {
	mu     sync.Mutex
	epoch  time.Time
	conn   *unicast.Conn
	client *join.Client
	told   atomic.Int32 // the type of the last floor message
	delays []time.Duration
}

func (r *remote) with(f func(now time.Duration)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	f(time.Since(r.epoch))
}

func (r *remote) Received(d datagram.Datagram) {
	r.with(func(now time.Duration) { r.client.Receive(now, d) })
}

func (*remote) LinkChanged(datagram.Link) {}

func (r *remote) up(now time.Duration, d datagram.Datagram) {
	if d.Channel == datagram.Voice {
		r.delays = append(r.delays, now-stampOf(d))
	} else if messages := floor.Decode(d.Payload).Messages; len(messages) > 0 {
		r.told.Store(int32(messages[0].Type))
	}
}

func (r *remote) send(ch datagram.Channel, payload []byte) {
	r.with(func(now time.Duration) { r.client.Send(now, datagram.Datagram{Channel: ch, Payload: payload}) })
}

// speak sends a packet of the size of 20 ms of Opus, stamped with the time.
func (r *remote) speak() {
	packet := [12 + 80]byte{0: 0x80, 1: 96}
	binary.BigEndian.PutUint64(packet[12:], uint64(time.Since(r.epoch)))
	r.send(datagram.Voice, packet[:])
}

func stampOf(d datagram.Datagram) time.Duration {
	return time.Duration(binary.BigEndian.Uint64(d.Payload[12:]))
}

func (r *remote) heard() (delays []time.Duration) {
	r.with(func(time.Duration) { delays = r.delays })
	return delays
}

func (r *remote) await(tb testing.TB, t floor.Type) {
	tb.Helper()
	lab.Eventually(tb, t.Title(), func() bool { return r.told.Load() == int32(t) })
}

// openCall starts a server, joins members to it by way of reach, and gives the first the floor.
func openCall(tb testing.TB, listen, reach string, members int, tune func(*config.Serving), layers ...datagram.Layer) []*remote {
	s := config.Default()
	s.Floor.Self.SSRC = 1 << 31
	tune(&s.Serving)
	ports, err := unicast.Listen(unicast.Address{AddrPort: netip.AddrPortFrom(netip.MustParseAddr(listen), 0)})
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(ports.Close)
	epoch := time.Now()
	runner, err := NewRunner(Config{Settings: &s, Emit: func(event.Event) {}}, ports, epoch, layers...)
	if err != nil {
		tb.Fatal(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	var serving sync.WaitGroup
	serving.Go(func() {
		if _, err := runner.Serve(ctx); err != nil {
			tb.Error(err)
		}
	})
	tb.Cleanup(func() { stop(); serving.Wait() })

	at := unicast.Address{AddrPort: netip.AddrPortFrom(netip.MustParseAddr(reach), ports.Local.Port())}
	remotes := make([]*remote, members)
	for i := range remotes {
		r := &remote{epoch: epoch, client: join.NewClient(join.Config{
			Self: floor.Party{SSRC: floor.SSRC(i), User: floor.UserID(fmt.Sprint("m", i))}, Token: join.Token{byte(i), byte(i >> 8)},
			Server: at.Of, Link: func(time.Duration, datagram.Link) {},
		})}
		if r.conn, err = unicast.Open(at, 0, r); err != nil {
			tb.Fatal(err)
		}
		tb.Cleanup(func() { _ = r.conn.Close() })
		r.with(func(time.Duration) {
			r.client.Connect(func(_ time.Duration, d datagram.Datagram) { _ = r.conn.Send(d.Channel, d.Payload) }, r.up)
		})
		lab.Eventually(tb, "the handshake", func() bool {
			r.with(r.client.Wake)
			return r.told.Load() == int32(floor.Idle)
		})
		remotes[i] = r
	}
	request, _ := (&floor.Message{Type: floor.Request}).Marshal()
	remotes[0].send(datagram.Floor, request)
	remotes[members-1].await(tb, floor.Taken)
	return remotes
}

func TestRunnerRelaysAndKeepsTime(t *testing.T) {
	for _, c := range [][2]string{{"127.0.0.1", "127.0.0.1"}, {"::1", "::1"}, {"::", "127.0.0.1"}} {
		t.Run(c[0], func(t *testing.T) {
			t.Parallel()
			remotes := openCall(t, c[0], c[1], 2, func(s *config.Serving) { s.T1, s.T2, s.T3 = time.Minute, time.Millisecond, time.Millisecond })
			lab.Eventually(t, "voice", func() bool {
				remotes[0].speak()
				return len(remotes[1].heard()) > 0
			})
			remotes[1].await(t, floor.Idle)
		})
	}
}

// stopwatch notes how old each voice packet is once the server has sent it on.
type stopwatch struct {
	datagram.Pass
	remote
}

func (s *stopwatch) Send(now time.Duration, d datagram.Datagram) {
	if s.Down(now, d); d.Channel == datagram.Voice && !join.Is(d.Payload) {
		s.with(func(now time.Duration) { s.delays = append(s.delays, now-stampOf(d)) })
	}
}

// BenchmarkRelay sends a packet every 20 ms to 200 members. Delays count from
// the talker's send: "added" until the server has sent the copy, and "heard"
// until the listener, one of 200 that share this host's cores, has read it.
func BenchmarkRelay(b *testing.B) {
	const listeners = 200
	var watch stopwatch
	remotes := openCall(b, "127.0.0.1", "127.0.0.1", listeners+1, func(s *config.Serving) { s.T2 = time.Hour }, &watch)
	watch.epoch = remotes[0].epoch
	frames := time.NewTicker(20 * time.Millisecond)
	defer frames.Stop()
	for i := 0; b.Loop(); i++ {
		<-frames.C
		remotes[0].speak()
		remotes[i%len(remotes)].with(remotes[i%len(remotes)].client.Wake) // keep-alives
	}
	time.Sleep(time.Second)
	var delays []time.Duration
	for _, r := range remotes[1:] {
		delays = append(delays, r.heard()...)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(listeners*b.N-len(delays)), "lost")
	for name, sample := range map[string][]time.Duration{"added": watch.heard(), "heard": delays} {
		slices.Sort(sample)
		for _, percent := range []int{50, 99} {
			b.ReportMetric(sample[(len(sample)-1)*percent/100].Seconds()*1000, fmt.Sprintf("%s-p%d-ms", name, percent))
		}
	}
}
