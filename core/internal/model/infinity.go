package model

import (
	"math"

	"corral/core/problem"
)

// qpInfinity is the size from which a limit of a quadratic program is infinite. Files of test problems and many
// modelling tools write 10²⁰ or 10³⁰ for no limit.
const qpInfinity = 1e20

// qpLimit returns what a limit means in a quadratic program.
func qpLimit(limit float64) float64 {
	if math.Abs(limit) >= qpInfinity {
		return math.Copysign(math.Inf(1), limit)
	}
	return limit
}

// StackQPLimits is StackLimits for a quadratic program.
func (p *Problem) StackQPLimits(lower, upper []float64) {
	p.StackLimits(lower, upper)
	for i := range lower {
		lower[i], upper[i] = qpLimit(lower[i]), qpLimit(upper[i])
	}
}

// CheckQPLimits refuses a limit that a quadratic program reads as an infinity of the wrong sign.
func (p *Problem) CheckQPLimits() error {
	for _, side := range [...]struct {
		name   string
		limits []float64
		sign   float64
	}{
		{"lower", p.Bounds.Lower, 1}, {"upper", p.Bounds.Upper, -1},
		{"the rows' lower", p.Rows.Lower, 1}, {"the rows' upper", p.Rows.Upper, -1},
	} {
		for i, limit := range side.limits {
			if side.sign*limit >= qpInfinity {
				return problem.BadArgument.Errorf("%s[%d] is %v, which in a quadratic program means %v; no value can meet that limit",
					side.name, i, limit, qpLimit(limit))
			}
		}
	}
	return nil
}

// ContainsInQP is Contains for a quadratic program.
func (b *Bounds) ContainsInQP(x []float64) bool {
	for i, v := range x {
		if lower, upper := b.Of(i); !(qpLimit(lower) <= v && v <= qpLimit(upper)) {
			return false
		}
	}
	return true
}
