package feasible

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/descent"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// Safeguards of the secant updates. All are empirical.
const (
	// linearDecay multiplies the estimate of a function whose gradient has not changed.
	linearDecay = 0.1
	// residualRounding is the norm of y − Hs, relative to the gradient's, up to which no update is made.
	residualRounding = 1e3 * run.Epsilon
	// minSR1Cosine is the least cosine between y − Hs and s for the symmetric rank-one (SR1) update.
	minSR1Cosine = 1e-3
)

// hessians holds one matrix for each of the caller's functions: its Hessian, or a secant estimate.
type hessians struct {
	loop      *descent.Loop
	exact     bool
	data      []float64
	current   []uint8 // 1 if the Hessian is that at the origin, or if the estimate has had its update
	requested int     // the row whose Hessian has been requested, or −1

	residual []float64 // y − Hs
	product  []float64
}

func (h *hessians) allocate(arena *memory.Arena, l *descent.Loop, exact bool) {
	n, functions := len(l.Origin), len(l.Objective.Values)+len(l.Constraints.Values)
	memory.Demand("one Hessian for each function", 8*float64(functions)*float64(n)*float64(n))
	*h = hessians{l, exact, arena.Floats(functions * n * n), arena.Bytes(functions), -1, arena.Floats(n), arena.Floats(n)}
}

// of returns the matrix of a row's function, its number, and the sign that the row gives it.
func (h *hessians) of(row int) (matrix dense.Square, function int, sign float64) {
	_, term := h.loop.TermOf(row)
	n, function := len(h.residual), term.Index
	if row >= h.loop.FirstConstraint() {
		function += len(h.loop.Objective.Values)
	}
	return dense.Square{Data: h.data[function*n*n:][:n*n], Stride: n}, function, term.Sign
}

// multiply sets product to a row's Hessian times v.
func (h *hessians) multiply(row int, v []float64) []float64 {
	matrix, _, sign := h.of(row)
	for i := range h.product {
		h.product[i] = sign * dense.Dot(matrix.Row(i, len(v)), v)
	}
	return h.product
}

// begin keeps the estimates of an earlier run, if there are any and the start is warm.
func (h *hessians) begin(warm bool) {
	if !warm || h.exact || sparse.Norm(h.data) == 0 {
		h.reset()
	}
}

// reset starts the estimates. The thesis takes each as the identity, which makes a linear constraint
// look curved; here the objective's is scaled to the problem, and the others are 0.
func (h *hessians) reset() {
	clear(h.current)
	h.requested = -1
	if h.exact {
		return
	}
	clear(h.data)
	curvature := h.loop.FirstCurvature()
	for row := range h.loop.Objective.List {
		matrix, _, _ := h.of(row)
		for i := range h.residual {
			*matrix.At(i, i) = curvature
		}
	}
}

// fetch takes the Hessian that was requested, if any, and asks for that of the next row with weight.
func (h *hessians) fetch() run.Event {
	l := h.loop
	if h.requested >= 0 {
		matrix, function, _ := h.of(h.requested)
		clear(matrix.Data)
		l.Frame.Hessian.AddTo(matrix.Data, 1)
		h.current[function], h.requested = 1, -1
	}
	for row, weight := range l.Weights {
		if !h.exact || weight == 0 {
			continue
		}
		if _, function, _ := h.of(row); h.current[function] == 0 {
			clear(l.Objective.Weights)
			clear(l.Constraints.Weights)
			terms, term := l.TermOf(row)
			terms.Weights[term.Index], h.requested = 1, row
			return run.WantHessian
		}
	}
	return 0
}

// updateAll makes the symmetric rank-one update of each estimate, where that is defined (section 5.6).
func (h *hessians) updateAll() {
	l := h.loop
	clear(h.current)
	if h.exact {
		return
	}
	for row := range l.Trial {
		if row == l.ConstantRow() {
			continue
		}
		if _, function, _ := h.of(row); h.current[function] == 0 {
			h.current[function] = 1
			h.update(row)
		}
	}
}

func (h *hessians) update(row int) {
	l, s := h.loop, h.loop.Step
	matrix, _, sign := h.of(row)
	before, after := l.Model.Gradient(row), l.GradientOf(l.TermOf(row))
	if slices.EqualFunc(before, after, func(a, b float64) bool { return a == sign*b }) {
		// The function looks linear. An update would correct only one direction, and only to rounding.
		simd.Scale(matrix.Data, matrix.Data, linearDecay)
	}
	product := h.multiply(row, s)
	for i, slope := range after {
		h.residual[i] = slope - sign*(before[i]+product[i])
	}
	along, squares := dense.Dot(h.residual, s), dense.Dot(s, s)
	size := math.Sqrt(dense.Dot(h.residual, h.residual))
	if size <= residualRounding*math.Sqrt(dense.Dot(before, before)) {
		return
	}
	for i, residual := range h.residual {
		target := matrix.Row(i, len(s))
		if math.Abs(along) > minSR1Cosine*size*math.Sqrt(squares) {
			dense.AddScaled(target, h.residual, residual/along)
			continue
		}
		// The Powell-symmetric-Broyden (PSB) update, which unlike BFGS is defined for any pair.
		dense.AddScaled(target, h.residual, s[i]/squares)
		dense.AddScaled(target, s, (residual-along/squares*s[i])/squares)
	}
}

func (h *hessians) persist(a checkpoint.Archive) {
	a.Floats("hessians.data", h.data)
	a.Bytes("hessians.fresh", h.current)
	a.Int("hessians.asked", &h.requested, checkpoint.Between(-1, checkpoint.MaxCount))
}
