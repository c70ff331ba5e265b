package audio

import (
	"time"

	"mcptt-ptt/internal/media"
)

const (
	// restingLook is how often a microphone is read while the key is up. It is
	// no multiple of a period, so that the looks find every phase of one.
	restingLook = 113 * time.Millisecond
	// overrun is the backlog at which sound is too old to send, and may have holes.
	overrun = deviceBuffer * 9 / 10
	// A frame that was looked for too soon makes the next look later by lagUp,
	// and one that was not, earlier by lagDown: one look in five is wasted.
	lagUp   = 400 * time.Microsecond
	lagDown = 100 * time.Microsecond
)

// capture reads one opening of a microphone. It sleeps until the device's clock
// says that a frame is complete. Being woken by the driver would cost either a
// wake-up every period or, with periods as long as frames, up to a frame of
// delay whenever the two fall out of step.
type capture struct {
	mic    *Microphone
	stream *stream
	block  int // device frames read at a time: what makes one Frame
	buf    []int16

	clock deviceClock
	read  int // device frames so far
	lag   time.Duration

	press   int64 // that convert and frame are for
	convert func([]int16) []int16
	frame   []int16
}

func (m *Microphone) serve(st *stream) {
	c := capture{mic: m, stream: st, block: st.config.Frames(m.config.Frame), frame: make([]int16, 0, Samples(m.config.Frame))}
	c.buf = make([]int16, c.block*st.config.Channels)
	timer := time.NewTimer(0)
	defer timer.Stop()
	for missed := false; st.sleep(timer, m.pressed); {
		before := c.read
		due, ok := c.look()
		if !ok {
			return
		}
		if m.key.Load() == 0 {
			timer.Reset(wholeTicks(restingLook))
			continue
		}
		switch {
		case missed:
		case c.read == before:
			c.lag = min(c.lag+lagUp, st.config.Period)
		default:
			c.lag = max(c.lag-lagDown, -st.config.Period) // early, to find a clock that gains
		}
		missed = c.read == before
		m.lag.Store(int64(max(c.lag, 0)))
		wait := due + c.lag - time.Since(m.epoch)
		if wait <= 0 { // overdue, and looked for less and less often
			wait = min(max(time.Millisecond, -wait/2), restingLook)
		}
		timer.Reset(wholeTicks(wait))
	}
}

// wholeTicks rounds a wait to just over whole milliseconds. Those are what Go's
// poller sleeps in on Linux: any other wait takes two sleeps, and the runtime's
// monitor thread spins through the second.
func wholeTicks(wait time.Duration) time.Duration {
	return max(wait.Round(time.Millisecond), time.Millisecond) + 60*time.Microsecond
}

// look takes all the whole blocks, and returns when the next will be complete.
func (c *capture) look() (due time.Duration, ok bool) {
	config := c.stream.config
	for discard := false; ; {
		frames, overflow, err := c.stream.Buffered()
		if err != nil {
			return 0, false
		}
		stale := config.Length(frames) >= overrun
		if (stale || overflow) && !discard {
			c.mic.overflows.Add(1)
		}
		if discard = discard || stale; discard || overflow {
			c.clock = deviceClock{}
		}
		now := time.Since(c.mic.epoch)
		origin := c.clock.origin(now, now-config.Length(c.read+frames))
		blocks := frames / c.block
		for range blocks {
			if c.stream.Transfer(c.buf) != nil || c.stream.stopped() {
				return 0, false
			}
			c.stream.beats.Add(1)
			if !discard {
				c.take(origin + config.Length(c.read))
			}
			c.read += c.block
		}
		// A sound server may hold more of a backlog than it shows at once.
		if !discard || blocks == 0 {
			return origin + config.Length(c.read+c.block), true
		}
	}
}

// take meters the block that began at the given time, and delivers what of it
// was captured since the press.
func (c *capture) take(began time.Duration) {
	m, config := c.mic, c.stream.config
	peak := media.Peak(c.buf)
	m.meter.feed(peak, m.config.Frame)
	press := m.key.Load()
	if press == 0 {
		return
	}
	if press != c.press {
		early := config.Frames(max(0, time.Duration(press)-began))
		if early >= c.block {
			return
		}
		// Silencing these, and not dropping them, keeps frames in step with periods.
		clear(c.buf[:early*config.Channels])
		c.press, c.convert, c.frame = press, fromDevice(config), c.frame[:0]
	}
	pcm := c.convert(c.buf)
	if peak > 0 {
		m.zeros.Store(0)
	} else {
		m.zeros.Add(int64(len(pcm)))
	}
	for len(pcm) > 0 {
		n := min(len(pcm), cap(c.frame)-len(c.frame))
		if c.frame, pcm = append(c.frame, pcm[:n]...), pcm[n:]; len(c.frame) == cap(c.frame) {
			m.delivering.Store(press)
			c.stream.away.Store(true)
			m.config.Deliver(c.frame)
			c.stream.away.Store(false)
			c.frame = c.frame[:0]
		}
	}
}
