package audio_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"mcptt-ptt/internal/audio"
	"mcptt-ptt/internal/audio/audiotest"
)

func TestOnlyWhatIsSaidWhileKeyedIsDelivered(t *testing.T) {
	run(t, func(r *rig) {
		r.sayTheTime()
		m := r.microphone("")
		for range 25 { // presses at every phase of a period
			r.wait(503 * ms)
			if got := r.take(&r.delivered); len(got) > 0 {
				r.Fatalf("%d samples came with the key up", len(got))
			}
			pressed := int16(r.now()/ms + 1)
			m.Key(true)
			r.wait(200 * ms)
			m.Key(false)
			got := trim(r.take(&r.delivered))
			if got[0] < pressed-1 || got[0] > pressed {
				r.Fatalf("pressed in millisecond %d, and the first sample is from %d", pressed, got[0])
			}
			if span := time.Duration(got[len(got)-1]-got[0]+1) * ms; !slices.IsSorted(got) || (span-audio.Duration(len(got))).Abs() > ms {
				r.Fatalf("%d samples span %v", len(got), span)
			}
		}
	})
}

func TestAFrameIsDeliveredAsSoonAsItIsCompleteWithFewWakeUps(t *testing.T) {
	for _, drift := range []float64{0, 200, -200} {
		run(t, func(r *rig) {
			r.card.Drift = drift
			m := r.microphone("")
			r.wait(time.Second)
			if n := r.driver.Looks(); n > 10 {
				r.Errorf("%d looks in an idle second", n)
			}
			m.Key(true)
			r.wait(30 * time.Second)
			for i, at := range r.arrivals {
				complete := time.Duration(float64(time.Second+time.Duration(i+1)*frame) / (1 + drift/1e6))
				if i > 100 && (at-complete).Abs() > 4*ms {
					r.Fatalf("drift %v: frame %d was complete at %v and delivered at %v", drift, i, complete, at)
				}
			}
			if looks, frames := r.driver.Looks(), len(r.arrivals); frames < 1499 || looks > frames*13/10 {
				r.Errorf("drift %v: %d looks for %d frames", drift, looks, frames)
			}
		})
	}
}

func TestAFrameThatWaitedThroughANewPressIsStale(t *testing.T) {
	run(t, func(r *rig) {
		var m *audio.Microphone
		var stale []bool
		lock := make(chan struct{})
		m, _ = r.system.OpenMicrophone(audio.MicrophoneConfig{Frame: frame, Deliver: func([]int16) {
			<-lock
			stale = append(stale, m.Stale())
		}})
		m.Key(true)
		r.wait(25 * ms)
		m.Key(false)
		m.Key(true)
		close(lock)
		r.wait(20 * ms)
		if !slices.Equal(stale, []bool{true, false}) {
			r.Errorf("stale = %v", stale)
		}
	})
}

func TestLevelWorksWithTheKeyUp(t *testing.T) {
	run(t, func(r *rig) {
		tone := audiotest.Sine(1000, 0.5)
		r.card.Says = func(t time.Time) int16 {
			if t.Sub(r.began) > time.Second {
				return 0
			}
			return tone(t)
		}
		m := r.microphone("")
		if r.wait(time.Second); math.Abs(m.Level()-0.5) > 0.01 {
			r.Errorf("level %v during a tone of 0.5", m.Level())
		}
		if r.wait(time.Second); m.Level() != 0 {
			r.Errorf("level %v a second after it", m.Level())
		}
	})
}

func TestASecondOfZerosWhileKeyedIsMuted(t *testing.T) {
	run(t, func(r *rig) {
		r.card.Says = func(t time.Time) int16 { return int16(t.Sub(r.began) / (4 * time.Second)) }
		m := r.microphone("")
		r.wait(2 * time.Second)
		m.Key(true)
		for _, want := range []bool{false, true, false} { // at 2.8, 3.6 and 4.4 s
			if r.wait(800 * ms); m.Muted() != want {
				r.Errorf("at %v Muted is %v", r.now(), !want)
			}
		}
	})
}

func TestALateReaderLosesNothingAndAnOverflowSendsNothingStale(t *testing.T) {
	run(t, func(r *rig) {
		r.sayTheTime()
		m := r.microphone("")
		m.Key(true)
		r.wait(time.Second)
		r.driver.Starve(200 * ms)
		r.wait(time.Second + 10*ms)
		if got := r.take(&r.delivered); len(got) != 2*audio.Rate || m.Overflows() != 0 {
			r.Fatalf("%d samples in 2 s, %d overflows", len(got), m.Overflows())
		}
		r.driver.Starve(350 * ms)
		r.wait(time.Second)
		if got := r.take(&r.delivered); got[0] < 2350 || len(got) < audio.Rate/2 || m.Overflows() != 1 {
			r.Errorf("%d samples from millisecond %d, %d overflows", len(got), got[0], m.Overflows())
		}
		r.expectChanges()
	})
}

func TestASlowDeliverIsNotALostDevice(t *testing.T) {
	run(t, func(r *rig) {
		m, _ := r.system.OpenMicrophone(audio.MicrophoneConfig{Frame: frame, Notify: r.notify, Deliver: func([]int16) { time.Sleep(2 * time.Second) }})
		m.Key(true)
		r.wait(3 * time.Second)
		m.Key(false)
		r.wait(3 * time.Second)
		r.expectChanges()
	})
}

func TestSteadyVoiceAllocatesNothing(t *testing.T) {
	run(t, func(r *rig) {
		r.card.Rate, r.card.Inputs, r.card.Fussy, r.card.Hears = 16000, 2, true, nil
		s := r.speaker()
		m, _ := r.system.OpenMicrophone(audio.MicrophoneConfig{Frame: frame, Deliver: s.Write})
		m.Key(true)
		if n := testing.AllocsPerRun(3, func() { time.Sleep(time.Second) }); n > 0 {
			r.Errorf("%v allocations a second", n)
		}
	})
}
