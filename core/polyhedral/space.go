// Package polyhedral holds the methods that keep their iterates in a polyhedron.
package polyhedral

import (
	"math"

	"corral/core/internal/memory"
	"corral/core/internal/polyhedron"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// Estimates of rounding error. They are empirical.
const (
	// gradientUlps is the error in g + Aᵀy, in units of ε times the largest term of Aᵀy.
	gradientUlps = 100
	// rowUlps is the error in yᵀAx, in units of ε times the sum of its terms' magnitudes.
	rowUlps = 8
	// violationSafety multiplies the first-order effect of the rows' violation on f.
	violationSafety = 2
)

// Space is a frame and the polyhedron that its point moves in. Bounds alone are a polyhedron too,
// whose projection is a clip.
type Space struct {
	frame *run.Frame
	set   *polyhedron.Polyhedron

	// At the point that was last read: the projected gradient, negated, and its multipliers (z, y).
	tangent, multipliers []float64
	reduced              []float64
}

// NewSpace returns the space of a frame.
func NewSpace(arena *memory.Arena, frame *run.Frame, set *polyhedron.Polyhedron) Space {
	n := len(frame.X)
	return Space{frame, set, arena.Floats(n), arena.Floats(len(set.Lower)), arena.Floats(n)}
}

// Read measures the frame's point.
func (s *Space) Read() run.Reading {
	frame := s.frame
	reading, steepest := run.Reading{Optimality: math.NaN(), Size: sparse.Norm(frame.X)}, sparse.Norm(frame.G)
	if !run.Finite(steepest) {
		simd.Scale(s.multipliers, s.multipliers, math.NaN())
		return reading
	}
	s.set.SetUnits(frame.Scale.Units())
	if !s.set.TangentIn(s.set.Metric(), s.tangent, frame.X, frame.G, 0, s.multipliers).Feasible() {
		simd.Scale(s.tangent, frame.G, -1)
		clear(s.multipliers)
	}
	reading.Optimality = sparse.Norm(s.tangent)
	if largest := s.largestRowTerm(); frame.Scale.SlopeNorm(s.tangent) <= gradientUlps*run.Epsilon*largest {
		reading.Optimality = 0 // all that is left is the rounding of g + Aᵀy
	}
	return reading
}

// largestRowTerm returns the largest term of Aᵀy, in uneven scales if there are any. It also tells the frame the error in f from the
// rounding of the rows and from their violation, which any projection would remove.
func (s *Space) largestRowTerm() (largest float64) {
	frame, n := s.frame, len(s.frame.X)
	var rounding, violationEffect float64
	for i, y := range s.multipliers[n:] {
		if y == 0 {
			continue
		}
		index, value := s.set.A.Row(i)
		sum := 0.0
		for k, j := range index {
			term := math.Abs(y * value[k])
			rounding, sum = rounding+term*math.Abs(frame.X[j]), sum+value[k]*frame.X[j]
			largest = max(largest, term*frame.Scale.Unit(int(j)))
		}
		violationEffect += math.Abs(y * (sum - simd.Clip(sum, s.set.Lower[n+i], s.set.Upper[n+i])))
	}
	frame.Drift = rowUlps*run.Epsilon*rounding + violationSafety*violationEffect
	return largest
}

// Multipliers returns (z, y) at the point that was last read.
func (s *Space) Multipliers() []float64 { return s.multipliers }

// Reduced returns the gradient of the Lagrangian at the point that was last read.
func (s *Space) Reduced() []float64 {
	simd.Scale(s.reduced, s.tangent, -1)
	if s.frame.Optimality == 0 { // all that is left is rounding
		clear(s.reduced)
	}
	return s.reduced
}

// Residuals returns the gradient of the Lagrangian and the complementarity gap at the point that was last read.
// If it is within a margin of a bound that it is not on, the constraints within that margin get multipliers too.
// The margin is in units of the scales, if those are uneven.
func (s *Space) Residuals(margin float64) (gradient []float64, gap float64) {
	x, n := s.frame.X, len(s.frame.X)
	if !s.nearBound(margin) {
		return s.Reduced(), 0
	}
	if !s.set.TangentIn(s.set.Metric(), s.reduced, x, s.frame.G, margin, s.multipliers).Feasible() {
		s.Read()
		return s.Reduced(), 0
	}
	simd.Scale(s.reduced, s.reduced, -1)
	for i, multiplier := range s.multipliers {
		limit := s.set.Lower[i]
		if multiplier > 0 {
			limit = s.set.Upper[i]
		}
		switch {
		case multiplier == 0 || s.set.Lower[i] == s.set.Upper[i]:
		case i < n:
			gap += math.Abs(multiplier * (x[i] - limit))
		default:
			gap += math.Abs(multiplier) * s.set.RowSlack(i-n, x, limit)
		}
	}
	return s.reduced, gap
}

func (s *Space) nearBound(margin float64) bool {
	for j, x := range s.frame.X {
		if slack := min(x-s.set.Lower[j], s.set.Upper[j]-x); 0 < slack && slack <= margin*s.frame.Scale.Unit(j) {
			return true
		}
	}
	return false
}

// Enter moves a point that is within its bounds to a nearby feasible one, and reports whether it could.
func (s *Space) Enter(x []float64) bool { return s.set.Mend(x) }

// length is the scale of x for a step that nothing else gives a length to.
func (s *Space) length() float64 { return max(s.frame.Scale.Shared(), s.frame.Size) }

// fitScales gives the diagonal of a first model the variables' scales, if they are uneven.
func (s *Space) fitScales(diagonal []float64) {
	if s.frame.Scale.Uneven {
		s.frame.Scale.FitDiagonal(diagonal, s.tangent)
	}
}

// initialCurvature makes the first step as long as x, whatever the scale of f.
func (s *Space) initialCurvature() float64 {
	return max(s.frame.Optimality, math.SmallestNonzeroFloat32) / s.length()
}
