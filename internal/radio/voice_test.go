package radio_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"mcptt-ptt/internal/datagram"
	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/media"
	"mcptt-ptt/internal/media/mediatest"
	"mcptt-ptt/internal/radio"
	"mcptt-ptt/internal/radio/radiotest"
)

const (
	ms    = time.Millisecond
	frame = media.DefaultFrame
)

// spelling is a codec whose payload is the frame's first sample, as a letter.
// With a microphone that does the reverse, a test can read what was sent.
type spelling struct{ media.Silence }

func (s spelling) NewEncoder(c media.EncoderConfig) (media.Encoder, error) {
	e, err := s.Silence.NewEncoder(c)
	return speller{e}, err
}

type speller struct{ media.Encoder }

func (speller) Encode(pcm []int16, payload []byte) (int, error) {
	return copy(payload, []byte{0xF8, max('_', byte(pcm[0]/200))}), nil
}

type microphone struct{ down, muted bool }

func (m *microphone) Key(down bool)        { m.down = down }
func (*microphone) Latency() time.Duration { return 10 * ms }
func (*microphone) Level() float64         { return 0 }
func (m *microphone) Muted() bool          { return m.muted }

// speaker is a user at a radio with a microphone.
type speaker struct {
	*radiotest.Unit
	bench *radiotest.Bench
	microphone
}

func addSpeaker(b *radiotest.Bench, name string) *speaker {
	s := &speaker{bench: b}
	s.Unit = b.Add(name, func(c *radio.Config) { c.Codec, c.Microphone = spelling{}, &s.microphone })
	return s
}

// say speaks one frame for each letter, and is silent for each _.
func (s *speaker) say(letters string) {
	for _, letter := range letters {
		s.bench.Run(frame)
		pcm := make([]int16, media.Samples(frame))
		if letter != '_' {
			pcm = mediatest.Vowel(frame)
			pcm[0] = int16(letter) * 200
		}
		if s.down {
			s.Capture(s.bench.Now, pcm)
		}
	}
	s.bench.Run(0)
}

// spelt is the voice that was sent, with R for each Floor Release.
func spelt(u *radiotest.Unit) (letters string) {
	for _, d := range u.Sent {
		if d.Channel == datagram.Voice {
			letters += string(d.Payload[len(d.Payload)-1:])
		} else if m := floor.Decode(d.Payload).Messages; len(m) == 1 && m[0].Type == floor.Release {
			letters += "R"
		}
	}
	return letters
}

func wantSpelt(t *testing.T, u *radiotest.Unit, want string) {
	t.Helper()
	if got := strings.ReplaceAll(spelt(u), "_", ""); got != want {
		t.Errorf("sent %q, want %q", spelt(u), want)
	}
}

func warnings(u *radiotest.Unit, containing string) (n int) {
	for _, w := range radiotest.Bodies[event.Warning](u) {
		if strings.Contains(w.Text, containing) {
			n++
		}
	}
	return n
}

func TestNeitherEndOfABurstIsClipped(t *testing.T) {
	alice := addSpeaker(radiotest.New(t), "alice")
	alice.say("xxx")
	alice.Act(radio.Press)
	alice.say("abcdefghij")
	alice.Act(radio.Release)
	if alice.Status(alice.bench.Now).Held {
		t.Error("the key shows as held while the word is finished")
	}
	alice.say("klm___yyy")
	wantSpelt(t, alice.Unit, "abcdefghijklmR")
}

func TestEndlessSoundDoesNotKeepTheFloor(t *testing.T) {
	alice := addSpeaker(radiotest.New(t), "alice")
	alice.Act(radio.Press)
	alice.say("aaaaaaaa")
	alice.Act(radio.Release)
	alice.say("bbbbbbbbbbbbbbbbbbbb")
	if got := spelt(alice.Unit); !strings.HasSuffix(got, "R") || strings.Count(got, "b") > 10 {
		t.Errorf("sent %q, want at most 200 ms after the release", got)
	}
}

func TestSilentMicrophoneCannotKeepTheFloor(t *testing.T) {
	b := radiotest.New(t)
	alice := addSpeaker(b, "alice")
	alice.Act(radio.Press)
	alice.say("aaaaaaaa")
	alice.Act(radio.Release)
	b.Run(250 * ms)
	wantSpelt(t, alice.Unit, "aaaaaaaaR")
}

func TestPressInTheLastWordContinuesTheBurst(t *testing.T) {
	alice := addSpeaker(radiotest.New(t), "alice")
	alice.Act(radio.Press)
	alice.say("aaaaaaaa")
	alice.Act(radio.Release)
	alice.say("b")
	alice.Act(radio.Press)
	alice.say("c______________d")
	wantSpelt(t, alice.Unit, "aaaaaaaabcd")
}

func TestNothingSaidWithoutTheFloorIsSentLater(t *testing.T) {
	for _, queueing := range []bool{false, true} {
		b := radiotest.New(t)
		bob := b.Add("bob", func(c *radio.Config) { c.Floor.Queueing = queueing })
		alice := addSpeaker(b, "alice")
		bob.Act(radio.Press)
		b.Run(time.Second)
		alice.Act(radio.Press)
		alice.say("xxxx")
		bob.Act(radio.Release)
		if !queueing {
			alice.Act(radio.Release)
			alice.Act(radio.Press)
		}
		alice.say("abcdefgh")
		wantSpelt(t, alice.Unit, "abcdefgh")
	}
}

func TestPreemptionInTheLastWordLeavesTheKeyUp(t *testing.T) {
	b := radiotest.New(t)
	alice, chief := addSpeaker(b, "alice"), b.Add("chief", func(c *radio.Config) { c.Floor.Claim.Priority = 9 })
	alice.Act(radio.Press)
	alice.say("aaaaaaaa")
	alice.Act(radio.Release)
	alice.say("b")
	chief.Act(radio.Press)
	alice.say("xxxx")
	chief.Act(radio.Release)
	alice.Act(radio.Press)
	alice.say("cccccccc")
	wantSpelt(t, alice.Unit, "aaaaaaaabcccccccc")
}

func TestLostMicrophoneReleasesTheFloor(t *testing.T) {
	b := radiotest.New(t)
	alice := addSpeaker(b, "alice")
	alice.Act(radio.Press)
	alice.say("aaaaaaaa")
	alice.SetMicrophone(b.Now, nil)
	wantSpelt(t, alice.Unit, "aaaaaaaaR")
}

func TestMutedMicrophoneIsCalledOutOnce(t *testing.T) {
	alice := addSpeaker(radiotest.New(t), "alice")
	alice.muted = true
	alice.Act(radio.Press)
	alice.say("______________")
	if n := warnings(alice.Unit, "only zeros"); n != 1 {
		t.Errorf("%d warnings", n)
	}
}

func TestClipStartsAgainWithEachBurst(t *testing.T) {
	b := radiotest.New(t)
	alice := b.Add("alice", func(c *radio.Config) { c.Codec = spelling{} })
	clip := mediatest.Vowel(8 * frame)
	for i := range 8 {
		clip[i*media.Samples(frame)] = int16('a'+i) * 200
	}
	alice.SetClip(radio.Clip{Sound: clip})
	for _, held := range []time.Duration{7 * frame, time.Second} {
		alice.Act(radio.Press)
		b.Run(held)
		alice.Act(radio.Release)
	}
	wantSpelt(t, alice, "abcdefgRabcdefghR")
}

func TestEachBurstIsReportedUnderItsTalker(t *testing.T) {
	b := radiotest.New(t)
	alice, bob, carol := b.Add("alice"), b.Add("bob"), b.Add("carol")
	alice.Act(radio.Press)
	b.Run(time.Second)
	bob.Act(radio.Press)
	alice.Act(radio.Release)
	b.Run(2 * time.Second)
	bob.Leave(b.Now)
	b.Run(time.Second)
	if roster := carol.Roster(b.Now); len(roster) != 1 || roster[0].Name() != "alice" {
		t.Errorf("roster %v, want only alice", roster)
	}
	carol.Leave(b.Now)

	var got []string
	for _, burst := range radiotest.Bodies[event.Burst](carol) {
		got = append(got, fmt.Sprintf("%s %.0f s, %d lost", burst.Talker.Name(), burst.Length.Seconds(), burst.Lost))
	}
	if want := []string{"alice 1 s, 0 lost", "bob 2 s, 0 lost"}; !slices.Equal(got, want) {
		t.Errorf("bursts %q, want %q", got, want)
	}
	if s := radiotest.Bodies[event.Summary](carol)[0]; s.BurstsHeard != 2 || len(s.Peers) != 2 {
		t.Errorf("summary %+v, want two bursts, and bob too, who has left", s)
	}
}

func TestVoiceAllocatesNothing(t *testing.T) {
	b := radiotest.New(t)
	listener := b.Add("bob", func(c *radio.Config) {
		c.Speaker, c.Send = drain{}, func(time.Duration, datagram.Datagram) {}
	}).Radio
	alice := b.Add("alice", func(c *radio.Config) { c.Microphone, c.Send = &microphone{}, listener.Receive })
	alice.Act(radio.Press)
	b.Run(200 * ms)
	pcm := mediatest.Vowel(frame)
	speak := func() {
		b.Now += frame
		alice.Capture(b.Now, pcm)
	}
	for range 50 {
		speak()
	}
	if n := testing.AllocsPerRun(200, speak); n != 0 || listener.State() != floor.HasNoPermission {
		t.Errorf("%v allocations a packet, listener in %v", n, listener.State())
	}
}

type drain struct{}

func (drain) Write([]int16)         {}
func (drain) Queued() time.Duration { return 5 * ms }
