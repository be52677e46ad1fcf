// Package hessian holds secant approximations of a Hessian or its inverse.
package hessian

import (
	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// Inverse is a limited-memory BFGS approximation H of an inverse Hessian, applied by the two-loop
// recursion. It suits a subspace that is known only through its projection.
type Inverse struct {
	// Scale is γ, where H starts from γI. Each pair sets it to sᵀy/yᵀy.
	Scale float64
	// Units, if not nil and uneven, measures the variables: s and y are then taken in them, for γ and the test of a pair.
	Units *run.Scale

	n             int
	s, y          []float64 // one column more than the pairs kept, for the candidate pair
	rho, alpha    []float64
	count, oldest int
}

// NewInverse makes room for m pairs of length n.
func NewInverse(arena *memory.Arena, n, m int) *Inverse {
	history := arena.Floats(2 * (m + 1) * n)
	return &Inverse{n: n, s: history[:(m+1)*n], y: history[(m+1)*n:], rho: arena.Floats(m + 1), alpha: arena.Floats(m + 1)}
}

// Count returns the number of pairs.
func (h *Inverse) Count() int { return h.count }

// Clear drops the pairs.
func (h *Inverse) Clear() { h.count, h.oldest = 0, 0 }

func (h *Inverse) pair(j int) (s, y []float64, slot int) {
	slot = (h.oldest + j) % len(h.rho)
	return h.s[slot*h.n:][:h.n], h.y[slot*h.n:][:h.n], slot
}

// Candidate returns the storage for the candidate pair.
func (h *Inverse) Candidate() (s, y []float64) {
	s, y, _ = h.pair(h.count)
	return s, y
}

// AddCandidate adds the candidate pair if its curvature is safely positive, and reports whether it did.
func (h *Inverse) AddCandidate() bool {
	s, y, slot := h.pair(h.count)
	sy := simd.Dot(s, y)
	ss, yy := h.squares(s, y)
	if !(sy > 0 && sy/yy*sy > run.Epsilon*run.Epsilon*ss && run.Finite(sy/yy+1/sy)) {
		return false
	}
	h.rho[slot], h.Scale = 1/sy, sy/yy
	h.count++
	if h.count == len(h.rho) {
		h.count, h.oldest = h.count-1, (h.oldest+1)%len(h.rho)
	}
	return true
}

// squares returns sᵀs and yᵀy, in the units.
func (h *Inverse) squares(s, y []float64) (ss, yy float64) {
	units := h.Units.Units()
	if units == nil {
		return simd.Dot(s, s), simd.Dot(y, y)
	}
	for j, unit := range units {
		step, change := s[j]/unit, y[j]*unit
		ss, yy = ss+step*step, yy+change*change
	}
	return ss, yy
}

// Apply replaces v with Hv.
func (h *Inverse) Apply(v []float64) {
	h.ApplyFrom(v, func() { simd.Scale(v, v, h.Scale) })
}

// ApplyFrom is Apply for another starting matrix, by which start multiplies v.
func (h *Inverse) ApplyFrom(v []float64, start func()) {
	for j := h.count - 1; j >= 0; j-- {
		s, y, slot := h.pair(j)
		h.alpha[j] = h.rho[slot] * simd.Dot(s, v)
		simd.AddScaled(v, y, -h.alpha[j])
	}
	start()
	for j := range h.count {
		s, y, slot := h.pair(j)
		simd.AddScaled(v, s, h.alpha[j]-h.rho[slot]*simd.Dot(y, v))
	}
}

// Persist visits the approximation.
func (h *Inverse) Persist(a checkpoint.Archive) {
	a.Float("inverse.scale", &h.Scale)
	a.Int("inverse.count", &h.count, checkpoint.Between(0, len(h.rho)-1))
	a.Int("inverse.oldest", &h.oldest, checkpoint.Between(0, len(h.rho)-1))
	used := min(h.oldest+h.count, len(h.rho)) * h.n
	a.Floats("inverse.s", h.s[:used])
	a.Floats("inverse.y", h.y[:used])
	a.Floats("inverse.rho", h.rho)
}
