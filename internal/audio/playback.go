package audio

import "time"

const (
	playbackPeriod = 5 * time.Millisecond
	// maxAhead is the most that the device is given beyond its reserve. It
	// bounds how late a tone, a Flush or a change of volume can be.
	maxAhead = 60 * time.Millisecond
	// With no voice for idleAfter, silence is written early and idleBlock at a
	// time. Sooner than that, it waits for voice until the last moment.
	idleAfter = 60 * time.Millisecond
	idleBlock = 10 * time.Millisecond
)

// playback feeds one opening of a speaker. It wakes when voice is written, and
// when the device would otherwise run dry.
type playback struct {
	speaker *Speaker
	clock   deviceClock
	written time.Duration // since the device started
	voiceTo time.Duration // how far into that the voice reaches
	pcm     []int16
}

func (s *Speaker) serve(st *stream) {
	p, convert := playback{speaker: s}, toDevice(st.config)
	timer := time.NewTimer(0)
	defer timer.Stop()
	for full := 0; st.sleep(timer, s.fed); {
		left, underflow, err := st.Buffered()
		if err != nil || st.stopped() {
			return
		}
		if left < full {
			st.beats.Add(1)
		}
		pcm, wait := p.plan(st.config.Length(left), underflow)
		timer.Reset(wait)
		buf := convert(pcm)
		if full = left + len(buf)/st.config.Channels; len(buf) > 0 && st.Transfer(buf) != nil {
			return
		}
	}
}

// plan returns what to write now, and how long to wait unless voice comes.
func (p *playback) plan(left time.Duration, underflow bool) (pcm []int16, wait time.Duration) {
	s := p.speaker
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.now()
	if underflow {
		s.underflows++
	}
	reserve := s.reserve.update(now, underflow)
	if left == 0 || underflow {
		p.clock = deviceClock{} // it may have stopped, and then starts afresh
	}
	origin := p.clock.origin(now, now+left-p.written)
	held := max(0, origin+p.written-now)

	voice := min(len(s.voice), max(0, Samples(reserve+maxAhead-held)))
	var lead time.Duration
	if low, block := p.lowWater(origin, now, reserve); voice > 0 && held == 0 {
		lead = reserve
	} else if voice == 0 && held <= low+timerSlack {
		lead = max(0, low-held) + block
	}
	n := Samples(lead) + voice
	if cap(p.pcm) < n {
		p.pcm = make([]int16, n)
	}
	if pcm = p.pcm[:n]; n > 0 {
		s.mix(pcm, n-voice)
	}
	if p.written += Duration(n); voice > 0 {
		p.voiceTo, s.used = p.written, now
	}
	s.dryAt, s.voiceEnd = origin+p.written, origin+p.voiceTo

	low, _ := p.lowWater(origin, now, reserve)
	if len(s.voice) > 0 {
		low = reserve + maxAhead/2
	}
	return pcm, max(timerSlack, s.dryAt-now-low)
}

// timerSlack is the shortest wait that is worth a wake-up.
const timerSlack = 500 * time.Microsecond

// lowWater returns at what level the device is given silence, and how much.
func (p *playback) lowWater(origin, now, reserve time.Duration) (low, block time.Duration) {
	if p.voiceTo > 0 && now < origin+p.voiceTo+idleAfter {
		return reserve * 2 / 3, playbackPeriod
	}
	return reserve + playbackPeriod, idleBlock
}

const (
	minReserve = 5 * time.Millisecond
	maxReserve = 100 * time.Millisecond
	// Two underflows within troubleWindow raise the reserve by half, and each
	// calmWindow without any takes one such step back.
	troubleWindow = 10 * time.Second
	calmWindow    = time.Minute
)

// reserve is how much the device still holds when its queue counts as empty:
// the time in which this program and the sound server must get their turn.
type reserve struct {
	length    time.Duration
	wary      time.Duration // until when another underflow is trouble
	calmSince time.Duration
}

func (r *reserve) update(now time.Duration, underflow bool) time.Duration {
	for ; now-r.calmSince >= calmWindow; r.calmSince += calmWindow {
		r.length = max(r.length*2/3, minReserve)
	}
	if underflow {
		if now < r.wary {
			r.length = min(r.length*3/2, maxReserve)
		}
		r.wary, r.calmSince = now+troubleWindow, now
	}
	return r.length
}
