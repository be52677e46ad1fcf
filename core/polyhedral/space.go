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
	if !s.set.Tangent(s.tangent, frame.X, frame.G, 0, s.multipliers).Feasible() {
		simd.Scale(s.tangent, frame.G, -1)
		clear(s.multipliers)
	}
	reading.Optimality = sparse.Norm(s.tangent)
	if pull := s.rowPull(); reading.Optimality <= 100*run.Epsilon*pull {
		reading.Optimality = 0 // all that is left is the rounding of g + Aᵀy
	}
	return reading
}

// rowPull returns the largest term of Aᵀy. It also tells the frame how much f owes to the rounding of
// the rows and to their violation, which any projection would take back.
func (s *Space) rowPull() (pull float64) {
	frame, n := s.frame, len(s.frame.X)
	var rounding, owed float64
	for i, y := range s.multipliers[n:] {
		if y == 0 {
			continue
		}
		index, value := s.set.A.Row(i)
		sum := 0.0
		for k, j := range index {
			term := math.Abs(y * value[k])
			pull, rounding, sum = max(pull, term), rounding+term*math.Abs(frame.X[j]), sum+value[k]*frame.X[j]
		}
		owed += math.Abs(y * (sum - simd.Clip(sum, s.set.Lower[n+i], s.set.Upper[n+i])))
	}
	frame.Drift = 8*run.Epsilon*rounding + 2*owed
	return pull
}

// Multipliers returns (z, y) at the point that was last read.
func (s *Space) Multipliers() []float64 { return s.multipliers }

// Reduced implements run.Region.
func (s *Space) Reduced() []float64 {
	simd.Scale(s.reduced, s.tangent, -1)
	return s.reduced
}

// Enter implements run.Region.
func (s *Space) Enter(x []float64) bool { return s.set.Mend(x) }

// length is the scale of x for a step that nothing else gives a length to.
func (s *Space) length() float64 { return max(1, s.frame.Size) }

// firstCurvature makes the first step as long as x, whatever the scale of f.
func (s *Space) firstCurvature() float64 {
	return max(s.frame.Optimality, math.SmallestNonzeroFloat32) / s.length()
}
