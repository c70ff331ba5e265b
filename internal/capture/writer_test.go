package capture

import (
	"bytes"
	"errors"
	"io"
	"net/netip"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"mcptt-ptt/internal/datagram"
)

var datagrams = []datagram.Datagram{
	{Channel: datagram.Floor, From: from4, To: to4, Payload: []byte("odd")},
	{Channel: datagram.Floor, From: from4, To: to4, Payload: []byte{}},
	{Channel: datagram.Voice, From: from6, To: to6, Payload: []byte{0x80, 96, 0, 1}},
}

// written is a capture of the datagrams, which come 1 s and 1 ns apart.
func written(tb testing.TB) []byte {
	var file bytes.Buffer
	w, err := NewWriter(&file, epoch)
	for i, d := range datagrams {
		err = errors.Join(err, w.Write(time.Duration(i)*(time.Second+1), d, Sent))
	}
	if err != nil {
		tb.Fatal(err)
	}
	return file.Bytes()
}

func TestWhatIsWrittenIsReadBack(t *testing.T) {
	got, stats, err := readAll(written(t))
	if err != nil || len(got) != len(datagrams) || stats.Frames != len(datagrams)+2 {
		t.Fatalf("%d packets in %d frames, %v", len(got), stats.Frames, err)
	}
	for i, d := range datagrams {
		if p := got[i]; p.From != d.From || p.To != d.To || !bytes.Equal(p.Payload, d.Payload) || p.Time.Sub(epoch) != time.Duration(i)*(time.Second+1) {
			t.Errorf("got %+v, want %+v", p, d)
		}
	}
}

func TestAnotherReaderAgreesOnTheChecksums(t *testing.T) {
	r, err := pcapgo.NewNgReader(bytes.NewReader(written(t)), pcapgo.DefaultNgReaderOptions)
	if err != nil {
		t.Fatal(err)
	}
	frames := 0
	for ; ; frames++ {
		data, _, err := r.ReadPacketData()
		if err != nil {
			break
		}
		p := gopacket.NewPacket(data, r.LinkType(), gopacket.Default)
		udp := p.Layer(layers.LayerTypeUDP).(*layers.UDP)
		if err := udp.SetNetworkLayerForChecksum(p.NetworkLayer()); err != nil {
			t.Fatal(err)
		}
		if err, wrong := p.VerifyChecksums(); err != nil || len(wrong) > 0 || udp.Checksum == 0 {
			t.Errorf("frame %d: %v %+v", frames+1, err, wrong)
		}
	}
	if frames != len(datagrams)+2 {
		t.Errorf("%d frames", frames)
	}
}

// disk takes whole blocks, until it is full.
type disk struct {
	t    *testing.T
	room int
	bytes.Buffer
}

func (d *disk) Write(b []byte) (int, error) {
	if int(le.Uint32(b[4:])) != len(b) {
		d.t.Errorf("a write of %d octets is not one block", len(b))
	}
	if d.room--; d.room < 0 {
		return 0, errors.New("no space left")
	}
	return d.Buffer.Write(b)
}

func TestLayerPassesAllOnThoughTheDiskIsFull(t *testing.T) {
	file := &disk{t: t, room: 6}
	w, err := NewWriter(file, epoch)
	if err != nil {
		t.Fatal(err)
	}
	passed := 0
	count := func(time.Duration, datagram.Datagram) { passed++ }
	l := NewLayer(w, func(datagram.Channel) (from, to netip.AddrPort) { return netip.AddrPort{}, to4 })
	l.Connect(count, count)
	for range 3 {
		l.Send(0, datagram.Datagram{Channel: datagram.Floor, Payload: []byte("out")})
		l.Receive(0, datagrams[0])
	}
	got, _, err := readAll(file.Bytes())
	if err != nil || passed != 6 || len(got) != 3 || got[0].To != to4 || !got[0].From.Addr().IsUnspecified() || got[1].From != from4 {
		t.Errorf("%d passed; %+v, %v", passed, got, err)
	}
}

func TestWriteDoesNotAllocate(t *testing.T) {
	w, _ := NewWriter(io.Discard, epoch)
	if n := testing.AllocsPerRun(100, func() { _ = w.Write(0, datagrams[2], Received) }); n > 0 {
		t.Errorf("%v allocations a packet", n)
	}
}
