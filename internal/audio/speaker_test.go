package audio_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"mcptt-ptt/internal/audio"
)

func TestVoiceIsPlayedWholeAndSoon(t *testing.T) {
	const length = 30 * time.Second
	for _, drift := range []float64{0, 200, -200} {
		run(t, func(r *rig) {
			r.card.Drift = drift
			s := r.speaker()
			r.wait(time.Second)
			r.speak(s, steady(1000, length))
			end := r.now()
			r.wait(time.Second)
			if got := trim(r.take(&r.played)); !slices.Equal(got, steady(1000, length)) || s.Underflows() > 0 {
				r.Errorf("drift %v: %v played, %d underflows", drift, audio.Duration(len(got)), s.Underflows())
			}
			if delay := r.soundAt - time.Second; delay > 27*ms {
				r.Errorf("drift %v: the first sample took %v", drift, delay)
			}
			// Queued has paced the writer by the card's clock.
			if behind := r.soundAt + time.Duration(float64(length)/(1+drift/1e6)) - end; behind > 15*ms {
				r.Errorf("drift %v: the last sample waited %v", drift, behind)
			}
			if looks := r.driver.Looks(); looks > 1750 {
				r.Errorf("drift %v: %d looks for 1500 frames and two idle seconds", drift, looks)
			}
		})
	}
}

func TestQueuedFallsSmoothlyThoughTheCardGulps(t *testing.T) {
	run(t, func(r *rig) {
		s := r.speaker()
		r.speak(s, steady(1, 2*time.Second))
		s.Write(steady(1, 500*ms))
		var steps time.Duration
		for last := s.Queued(); last > ms; last = s.Queued() {
			if r.wait(ms); (last - s.Queued() - ms).Abs() > ms/10 {
				steps += (last - s.Queued() - ms).Abs()
			}
		}
		if steps > 5*ms { // it may correct itself by one gulp
			r.Errorf("steps of %v in all", steps)
		}
	})
}

func TestTheQueueIsBoundedAndCanBeFlushed(t *testing.T) {
	run(t, func(r *rig) {
		s := r.speaker()
		s.Write(steady(1000, time.Minute))
		if r.wait(100 * ms); s.Queued() > 2*time.Second {
			r.Errorf("%v queued", s.Queued())
		}
		s.Flush()
		r.wait(time.Second)
		if played := audio.Duration(len(trim(r.take(&r.played)))); played > 170*ms || s.Queued() != 0 {
			r.Errorf("%v played, and %v queued", played, s.Queued())
		}
	})
}

func TestAToneIsMixedOverVoiceWithoutDelayingIt(t *testing.T) {
	run(t, func(r *rig) {
		s := r.speaker()
		s.Write(steady(100, time.Second))
		r.wait(200 * ms)
		s.Play(audio.Queued)
		r.wait(2 * time.Second)
		got := trim(r.take(&r.played))
		if len(got) != audio.Rate || slices.Max(got) < 5000 || (int(slices.Max(got))+int(slices.Min(got))-200)/10 != 0 {
			r.Errorf("%d samples from %d to %d", len(got), slices.Min(got), slices.Max(got))
		}
	})
}

func TestTonesAreShortAndDistinct(t *testing.T) {
	run(t, func(r *rig) {
		s := r.speaker()
		var heard [][]int16
		for tone := audio.TalkNow; tone <= audio.TimeNearlyUp; tone++ {
			s.Play(tone)
			r.wait(time.Second)
			pcm := trim(r.take(&r.played))
			if d := audio.Duration(len(pcm)); d < 50*ms || d > 400*ms || (d-tone.Duration()).Abs() > ms {
				r.Errorf("tone %d lasts %v", tone, d)
			}
			for other, earlier := range heard {
				var both, own float64
				for i := range min(len(pcm), len(earlier)) {
					both, own = both+float64(pcm[i])*float64(earlier[i]), own+float64(pcm[i])*float64(pcm[i])
				}
				if both/own > 0.6 {
					r.Errorf("tones %d and %d are alike", tone, other)
				}
			}
			heard = append(heard, pcm)
		}
	})
}

func TestGainScalesMutesAndSaturates(t *testing.T) {
	run(t, func(r *rig) {
		s := r.speaker()
		for gain, want := range map[float64][2]int16{0: {0, 0}, 0.5: {-10000, 10000}, 4: {math.MinInt16, math.MaxInt16}} {
			s.SetGain(gain)
			s.Write([]int16{20000, -20000})
			r.wait(100 * ms)
			if got := r.take(&r.played); [2]int16{slices.Min(got), slices.Max(got)} != want {
				r.Errorf("gain %v: from %d to %d", gain, slices.Min(got), slices.Max(got))
			}
		}
	})
}

func TestAnUnusedSpeakerRestsAndClipsNothingOnWaking(t *testing.T) {
	run(t, func(r *rig) {
		s := r.speaker()
		for range 2 {
			if r.wait(5 * time.Second); r.driver.Streams() != 0 {
				r.Fatal("the stream is still open")
			}
			s.Write(steady(7, 100*ms))
			r.wait(200 * ms)
			if got := trim(r.take(&r.played)); !slices.Equal(got, steady(7, 100*ms)) {
				r.Errorf("%d samples played", len(got))
			}
		}
		r.wait(5 * time.Second)
		s.Prepare()
		if r.wait(0); r.driver.Streams() != 1 {
			r.Error("Prepare did not open the stream")
		}
		r.expectChanges()
	})
}

func TestOneUnderflowIsCountedAndRepeatedOnesDeepenTheReserveForAWhile(t *testing.T) {
	run(t, func(r *rig) {
		s := r.speaker()
		quick := s.Latency()
		starve := func() {
			r.speak(s, steady(1, time.Second))
			r.driver.Starve(25 * ms)
			r.speak(s, steady(1, time.Second))
		}
		if starve(); s.Underflows() != 1 || s.Latency() != quick {
			r.Fatalf("%d underflows, reserve %v", s.Underflows(), s.Latency())
		}
		for range 12 {
			starve()
		}
		if s.Underflows() > 6 || s.Latency() < 20*ms {
			r.Errorf("%d underflows, reserve %v", s.Underflows(), s.Latency())
		}
		r.wait(10 * time.Minute)
		if r.speak(s, steady(1, time.Second)); s.Latency() != quick {
			r.Errorf("the reserve is %v after a long calm", s.Latency())
		}
		r.expectChanges()
	})
}

func TestAHeadsetThatTakesBigGulpsSettles(t *testing.T) {
	for _, gulp := range []time.Duration{11 * ms, 21333 * time.Microsecond, 45 * ms} {
		run(t, func(r *rig) {
			r.card.Gulp = gulp
			s := r.speaker()
			r.speak(s, steady(1, 3*time.Second))
			r.wait(time.Second)
			r.take(&r.played)
			r.speak(s, steady(1, 10*time.Second))
			r.wait(time.Second)
			if got := trim(r.take(&r.played)); slices.Contains(got, 0) || s.Underflows() > 8 {
				r.Errorf("gulps of %v: %v for 10 s, %d underflows, reserve %v", gulp, audio.Duration(len(got)), s.Underflows(), s.Latency())
			}
		})
	}
}
