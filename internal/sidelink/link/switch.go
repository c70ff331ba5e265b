package link

import (
	"math/rand/v2"
	"time"
)

// Switch is one radio's end of a link whose Spec can change in mid-run.
// Packets already on their way keep their times.
type Switch struct{ layer }

// NewSwitch returns a direct link. The run began at epoch.
func NewSwitch(epoch time.Time) *Switch {
	return &Switch{layer{epoch: time.Duration(epoch.UnixNano()), onAir: longAgo}}
}

// Set changes the link. The seed is as for NewLayer.
func (s *Switch) Set(spec Spec, seed uint64) {
	s.spec, s.rng = spec, rand.New(rand.NewPCG(mix(seed), mix(spec.Seed)))
	s.latest, s.others = sender{at: longAgo}, map[uint32]sender{}
}

// Spec is the link as it is now.
func (s *Switch) Spec() Spec { return s.spec }
