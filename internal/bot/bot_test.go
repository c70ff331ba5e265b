package bot

import (
	"fmt"
	"testing"
	"time"

	"mcptt-ptt/internal/event"
	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/media"
	"mcptt-ptt/internal/radio"
	"mcptt-ptt/internal/radio/radiotest"
)

func addEcho(b *radiotest.Bench, name string, change ...func(*radio.Config)) {
	e := new(Echo)
	b.Add(name, append(change, func(c *radio.Config) { c.Recorder = e })...).Operator = e
}

func talk(b *radiotest.Bench, u *radiotest.Unit, seconds int) {
	u.Act(radio.Press)
	b.Run(time.Duration(seconds) * time.Second)
	u.Act(radio.Release)
}

func wantHeard(t *testing.T, u *radiotest.Unit, want string) {
	t.Helper()
	got := ""
	for _, burst := range radiotest.Bodies[event.Burst](u) {
		got += fmt.Sprintf("%s:%.0f ", burst.Talker.Name(), burst.Length.Seconds())
	}
	if got != want+" " {
		t.Errorf("heard %s, want %s", got, want)
	}
}

func TestEchoPlaysBackInOrderOnceTheFloorIsFree(t *testing.T) {
	b := radiotest.New(t)
	alice := b.Add("alice")
	addEcho(b, "echo")
	for _, seconds := range []int{5, 1, 2, 3} {
		talk(b, alice, seconds)
		b.Run(200 * time.Millisecond)
	}
	b.Run(time.Minute)
	wantHeard(t, alice, "echo:1 echo:2 echo:3") // only the newest three are kept
}

func TestTwoEchoesEachAnswerOnce(t *testing.T) {
	for _, queueing := range []bool{true, false} {
		set := func(c *radio.Config) { c.Floor.Queueing = queueing }
		b := radiotest.New(t)
		alice := b.Add("alice", set)
		addEcho(b, "one", set)
		addEcho(b, "two", set)
		talk(b, alice, 2)
		b.Run(10 * time.Minute)
		wantHeard(t, alice, "two:2 one:2")
	}
}

func TestPreemptedEchoGivesWayAndAnswersTheNewBurst(t *testing.T) {
	b := radiotest.New(t)
	alice := b.Add("alice", func(c *radio.Config) { c.Floor.Claim.CallType = floor.Emergency })
	addEcho(b, "echo")
	talk(b, alice, 9)
	b.Run(1500 * time.Millisecond)
	talk(b, alice, 3)
	b.Run(time.Minute)
	wantHeard(t, alice, "echo:1 echo:3")
}

func TestDispatcherWaitsForAFreeFloor(t *testing.T) {
	b := radiotest.New(t)
	alice := b.Add("alice")
	b.Add("dispatch").Operator = &Dispatcher{Clip: radio.Clip{Sound: make([]int16, 2*media.Rate)}, Next: time.Second, Every: 20 * time.Second}
	talk(b, alice, 6)
	b.Run(30 * time.Second)
	wantHeard(t, alice, "dispatch:2 dispatch:2")
	if n := len(radiotest.Bodies[event.Sent](alice)); n != 5 {
		t.Errorf("alice sent %d messages, so she was asked for the floor", n)
	}
}

func TestDemoSpeechIsAudible(t *testing.T) {
	dispatch, unit, err := DemoSpeech()
	if err != nil || media.Peak(dispatch) < 0.3 || media.Peak(unit) < 0.3 || media.Duration(len(dispatch)) < 3*time.Second {
		t.Errorf("%d and %d samples, %v", len(dispatch), len(unit), err)
	}
}
