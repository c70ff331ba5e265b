package pa

import (
	"slices"
	"testing"

	"github.com/gordonklaus/portaudio"

	"mcptt-ptt/internal/audio"
)

// PortAudio itself is tested through the built program, in e2e: the binding
// fails the race detector's pointer checks.

func (r *ring) call(buf []int16) { r.callback(buf, portaudio.StreamCallbackTimeInfo{}, 0) }

func TestARingCarriesSoundAcrossItsEndWithoutAllocating(t *testing.T) {
	for _, dir := range []audio.Direction{audio.Input, audio.Output} {
		r := &ring{dir: dir, channels: 2}
		put, get := r.call, func(buf []int16) { _ = r.Transfer(buf) }
		if dir == audio.Output {
			put, get = get, put
		}
		in, out, next := make([]int16, 882), make([]int16, 882), int16(0)
		allocations := testing.AllocsPerRun(1000, func() {
			for i := range in {
				in[i], next = next, next+1
			}
			put(in)
			frames, glitch, _ := r.Buffered()
			if get(out); frames != 441 || glitch || !slices.Equal(in, out) {
				t.Fatalf("%v: %d frames, glitch %v, after %d samples", dir, frames, glitch, r.taken.Load())
			}
		})
		if allocations > 0 {
			t.Errorf("%v: %v allocations", dir, allocations)
		}
	}
}

func TestARingReportsEachGlitchOnce(t *testing.T) {
	expect := func(r *ring, want bool) {
		t.Helper()
		if _, glitch, _ := r.Buffered(); glitch != want {
			t.Errorf("%v: glitch is %v", r.dir, glitch)
		}
	}
	speaker, buf := &ring{dir: audio.Output, channels: 1}, []int16{9, 9}
	speaker.call(buf)
	expect(speaker, false)
	_ = speaker.Transfer([]int16{1})
	buf[1] = 9
	if speaker.call(buf); !slices.Equal(buf, []int16{1, 0}) {
		t.Errorf("played %v", buf)
	}
	expect(speaker, true)
	expect(speaker, false)

	microphone := &ring{dir: audio.Input, channels: 1}
	microphone.call(make([]int16, ringSize))
	expect(microphone, false)
	microphone.call(buf)
	expect(microphone, true)
}
