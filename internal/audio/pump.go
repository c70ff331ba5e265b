package audio

import "time"

const (
	playbackPeriod = 5 * time.Millisecond
	playbackBuffer = 200 * time.Millisecond
	// maxAhead is the most that the device is given beyond its reserve. It
	// bounds how late a tone, a Flush or a change of volume can be.
	maxAhead = 60 * time.Millisecond
	// With no voice for idleAfter, silence is written early and idleBlock at a
	// time. Sooner than that, it waits for voice until the last moment.
	idleAfter = 60 * time.Millisecond
	idleBlock = 10 * time.Millisecond
)

// pump feeds one opening of a speaker from a goroutine of its own. It wakes
// when voice is written, and when the device would otherwise run dry.
type pump struct {
	speaker *Speaker
	sink    Sink
	pulse   *pulse
	stop    chan struct{} // closed by Close
	closed  chan error    // gets the result of closing the sink

	clock   deviceClock
	written time.Duration // since the device started
	voiceTo time.Duration // how far into that the voice reaches
	left    time.Duration // what the device would hold had it taken nothing since the last look
	pcm     []int16
}

func (s *Speaker) open(config StreamConfig, life *pulse) (Stream, error) {
	config.Period, config.Buffer = playbackPeriod, playbackBuffer
	sink, err := s.line.system.driver.Playback(config)
	if err != nil {
		return nil, err
	}
	p := &pump{speaker: s, sink: sink, pulse: life, stop: make(chan struct{}), closed: make(chan error, 1)}
	go func() {
		p.run(config) // if the device fails, its pulse stops and the line notices
		p.closed <- sink.Close()
	}()
	return p, nil
}

func (p *pump) Close() error {
	close(p.stop)
	return <-p.closed
}

func (p *pump) run(config StreamConfig) {
	convert := toDevice(config)
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case <-p.stop:
			return
		case <-p.speaker.fed:
		case <-timer.C:
		}
		left, underflow, err := p.sink.Buffered()
		if err != nil || p.pulse.retired.Load() {
			return
		}
		if left < p.left {
			p.pulse.beats.Add(1)
		}
		pcm, wait := p.plan(left, underflow)
		timer.Reset(wait)
		buf := convert(pcm)
		if p.left = left + config.Length(len(buf)/config.Channels); len(buf) > 0 && p.sink.Write(buf) != nil {
			return
		}
		p.left -= time.Microsecond // rounding is not progress
	}
}

// plan returns what to write now, and how long to wait unless voice comes.
func (p *pump) plan(left time.Duration, underflow bool) (pcm []int16, wait time.Duration) {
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
func (p *pump) lowWater(origin, now, reserve time.Duration) (low, block time.Duration) {
	if p.voiceTo > 0 && now < origin+p.voiceTo+idleAfter {
		return reserve * 2 / 3, playbackPeriod
	}
	return reserve + playbackPeriod, idleBlock
}

const (
	// clockWindow is how long, at least, a reading of the device counts.
	clockWindow = time.Second
	// maxGulp is the most that a device is expected to take at once.
	maxGulp = 100 * time.Millisecond
)

// deviceClock finds when a device took its first sample, were it steady. A
// device takes sound in gulps, so each reading is late by up to a gulp, and the
// earliest is the truth. Old readings are forgotten, to follow its drift.
type deviceClock struct {
	set           bool
	since         time.Duration
	current, last time.Duration
}

func (c *deviceClock) origin(now, reading time.Duration) time.Duration {
	switch {
	case !c.set:
		*c = deviceClock{true, now, reading, reading}
	case now-c.since >= clockWindow:
		c.since, c.last, c.current = now, c.current, reading
	}
	c.current = min(c.current, reading)
	return max(min(c.current, c.last), reading-maxGulp)
}

const (
	minReserve = 6 * time.Millisecond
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
	switch {
	case underflow:
		if now < r.wary {
			r.length = min(r.length*3/2, maxReserve)
		}
		r.wary, r.calmSince = now+troubleWindow, now
	case now-r.calmSince >= calmWindow:
		r.length, r.calmSince = max(r.length*2/3, minReserve), now
	}
	return r.length
}
