package e2e

import (
	"os"
	"strings"
	"syscall"
	"testing"

	"mcptt-ptt/internal/lab"
)

var soundCard = []string{"--input", "default", "--output", "default", "--tones=false"}

// talkingPair has alice holding the floor on a sound card, and bob listening.
func talkingPair(t *testing.T) (card *lab.Pulse, alice, bob *lab.Radio) {
	t.Helper()
	lan := lab.NewLAN(t)
	host := lan.Host("alice")
	card = host.Pulse()
	alice = host.Talk(soundCard...)
	bob = lan.Host("bob").Talk("--input", newPhrase(t, sendCrews).path)
	takeFloor(alice)
	returns := 0
	lab.Eventually(t, "a warning, since nothing is being said", func() bool {
		// A machine that starves the sound server has cost her the floor already.
		if n := len(alice.Find("info", "text~microphone")); n > returns {
			returns = n
			alice.Do("release", "press")
		}
		return len(alice.Find("warning", "text~only zeros")) > 0
	})
	return card, alice, bob
}

func TestASoundCardThatGoesMidBurstReleasesTheFloorAndIsReopened(t *testing.T) {
	card, alice, bob := talkingPair(t)
	card.Server.Signal(os.Kill)
	alice.Await("warning", "text~microphone", "text~has stopped")
	bob.Await("received", "message=floor-release")
	alice.Do("release")

	card.Restart()
	alice.Await("info", "text~microphone", "text~works again")
	lab.Eventually(t, "the speaker to work again if it was missed", func() bool {
		return len(alice.Find("warning", "text~speaker")) == len(alice.Find("info", "text~speaker"))
	})
	said, heard := newPhrase(t, sendCrews), card.Listen()
	// Sound cards do not wait for a busy machine, so each may have to say it again.
	lab.Eventually(t, "bob to be heard", func() bool {
		from := len(heard())
		takeFloor(bob)
		said.finish(bob)
		alice.Await("burst")
		return lab.Likeness(said.sound, heard()[from:]) >= 0.8
	})
	lab.Eventually(t, "alice to be heard", func() bool {
		takeFloor(alice)
		card.Say(said.path)
		alice.Do("release")
		return bob.Await("burst").Number("length") >= lab.Length(said.sound).Seconds()/2
	})
	if alice.Quit(); strings.Contains(alice.Stderr(), "alsa") {
		t.Errorf("the libraries printed: %s", alice.Stderr())
	}
}

func TestASoundCardThatHangsReleasesTheFloorAndQuitStillWorks(t *testing.T) {
	card, alice, bob := talkingPair(t)
	card.Server.Signal(syscall.SIGSTOP)
	alice.Await("warning", "text~microphone", "text~has stopped")
	bob.Await("received", "message=floor-release")
	alice.Quit()
}

func TestTheSoundLibrariesAreQuietUnlessAsked(t *testing.T) {
	host := lab.NewLAN(t).Host("alice")
	host.Pulse()
	quiet := host.Talk(soundCard...)
	if quiet.Quit(); quiet.Stderr() != "" {
		t.Errorf("standard error has: %s", quiet.Stderr())
	}
	host.Talk(append(soundCard, "--verbose")...).Await("warning", "text~ALSA lib")
}

func TestAMissingDeviceIsAnErrorThatListsThosePresent(t *testing.T) {
	host := lab.NewLAN(t).Host("alice")
	host.Pulse()
	p := host.Start(lab.Program(t), "talk", "--group", "fire", "--input", "gramophone")
	if status := p.Wait(); status != 2 || !strings.Contains(p.Stderr(), `"gramophone"`) || !strings.Contains(p.Stderr(), "  default") {
		t.Errorf("status %d: %s", status, p.Stderr())
	}
}

// withoutSoundCard hides any that the machine has.
func withoutSoundCard(t *testing.T, h *lab.Host) *lab.Host {
	t.Helper()
	config := tempFile(t, "alsa.conf")
	if err := os.WriteFile(config, []byte("pcm.default { type hw card 31 }\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	h.Env = append(h.Env, "ALSA_CONFIG_PATH="+config)
	return h
}

func TestWithNoSoundCardItSaysSoOnceAndCarriesOn(t *testing.T) {
	alice := withoutSoundCard(t, lab.NewLAN(t).Host("alice")).Radio("talk", "--group", "fire", "--script", "-")
	takeFloor(alice)
	alice.Quit()
	if warnings := alice.Find("warning"); len(warnings) != 1 || !warnings[0].Is("warning", "text~no sound card") {
		t.Errorf("warnings: %v", warnings)
	}
}
