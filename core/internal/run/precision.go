package run

import (
	"math"

	"corral/core/internal/checkpoint"
)

const (
	singleEpsilon = 0x1p-23
	// Round numbers fit a float32 too, so it takes this many values that need nearly all of one.
	enoughWitnesses = 3
)

// Precision finds out from the values of f whether they were computed in single precision.
type Precision struct {
	witnesses int // −1 once a value has needed a float64
	latest    float64
}

// Note takes note of a value.
func (p *Precision) Note(value float64) {
	single := float32(value)
	switch {
	case p.witnesses < 0 || !Finite(value) || value == p.latest:
	case float64(single) != value:
		p.witnesses = -1
	case math.Float32bits(single)&0xf != 0:
		p.witnesses, p.latest = min(p.witnesses+1, enoughWitnesses), value
	}
}

// Single reports whether the values are those of a float32.
func (p *Precision) Single() bool { return p.witnesses == enoughWitnesses }

// Epsilon returns the coarsest relative spacing that the values so far allow.
func (p *Precision) Epsilon() float64 {
	if p.witnesses >= 0 {
		return singleEpsilon
	}
	return Epsilon
}

func (p *Precision) persist(c checkpoint.Codec) {
	c.Int("precision.witnesses", &p.witnesses, checkpoint.Between(-1, enoughWitnesses))
	c.Float("precision.latest", &p.latest)
}
