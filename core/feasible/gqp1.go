package feasible

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/descent"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
)

// Tolerances for rounding error. All are empirical.
const (
	// negligibleSquares is the ‖Δh‖², relative to that of the objective's gradient, that counts as 0.
	negligibleSquares = 1e-24
	// parallelSlopes is the relative difference up to which two terms' slopes along Δh are equal.
	parallelSlopes = 1e-10
)

// projectionPasses is the number of Gram-Schmidt passes: twice is enough.
const projectionPasses = 2

// gqp1 is Algorithm 4.5.1. It turns the direction of pmt into the solution of the generalized
// quadratic program, in which the objective and each constraint keep their own term ½γ‖h‖², by one
// step along a line (Subprocedure 4.4.1).
type gqp1 struct {
	pmt
	qr       dense.QR
	deltaH   []float64 // Δh
	fallback bool      // the direction is pmt's, after a failed search
}

// NewGQP1 returns the method.
func NewGQP1(arena *memory.Arena, l *descent.Loop) descent.Planner {
	g := &gqp1{qr: dense.NewQR(arena, len(l.Origin)), deltaH: arena.Floats(len(l.Origin))}
	g.allocate(arena, l)
	return g
}

func (g *gqp1) Update() { g.fallback = false }

func (g *gqp1) Begin(bool) {
	g.pmt.Begin(false)
	g.fallback = false
}

func (g *gqp1) Restart() {
	g.Reset()
	g.fallback = true
}

func (g *gqp1) FindDirection(bool) run.Event {
	g.pmt.FindDirection(false)
	objective := g.findDeltaH()
	if objective < 0 || g.fallback || !(g.Predicted < 0) {
		return 0
	}
	// Along −Δh the objective's model is least at τ = −1/γ, and falls all the way there.
	length := g.maxStep(objective)
	dense.AddScaled(g.Direction, g.deltaH, -length)
	g.Predicted = g.modelAt(objective) * g.scale(objective)
	return 0
}

// modelAt returns f̃ of a row at the direction, divided by the row's scale factor.
func (g *gqp1) modelAt(row int) float64 {
	m, h := &g.Loop.Model, g.Direction
	return (m.Offsets[row]+dense.Dot(m.Gradient(row), h))/g.scale(row) + dense.Dot(h, h)/2
}

// findDeltaH is Step 2: it projects the gradient of the objective's model on the directions that keep
// the active constraints equal, and likewise the objective's active terms, and that keep the active
// limits. It returns an active row of the objective, or −1 if either kind has none.
func (g *gqp1) findDeltaH() int {
	l := g.Loop
	first := [2]int{-1, -1} // of the objective, and of the constraints
	g.qr.Size = 0
	for _, c := range l.Solver.Working() {
		column := g.qr.Candidate()
		l.Model.Normal(column, c)
		if c < len(l.Trial) {
			kind := &first[min(1, c/l.FirstConstraint())]
			if *kind < 0 {
				*kind = c
				continue
			}
			dense.AddScaled(column, l.Model.Gradient(*kind), -g.scale(c)/g.scale(*kind))
		}
		g.qr.Add()
	}
	if min(first[0], first[1]) < 0 {
		return -1
	}
	copy(g.deltaH, g.Direction)
	dense.AddScaled(g.deltaH, l.Model.Gradient(first[0]), 1/g.scale(first[0]))
	for range projectionPasses {
		for k := range g.qr.Size {
			q := g.qr.Q.Row(k, len(g.deltaH))
			dense.AddScaled(g.deltaH, q, -dense.Dot(q, g.deltaH))
		}
	}
	return first[0]
}

// maxStep is Step 3: the longest step along −Δh, up to 1/γ, that keeps each constraint's model at or
// below 0, no other term of the objective above the active one, and the limits.
func (g *gqp1) maxStep(objective int) float64 {
	l, h := g.Loop, g.Direction
	squares, size := dense.Dot(g.deltaH, g.deltaH), sparse.Norm(l.Model.Gradient(objective))/g.scale(objective)
	if squares <= negligibleSquares*size*size {
		return 0
	}
	slopeOf := func(row int) float64 {
		return -dense.Dot(l.Model.Gradient(row), g.deltaH)/g.scale(row) - dense.Dot(h, g.deltaH)
	}
	length, top, topSlope := 1.0, g.modelAt(objective), slopeOf(objective)
	for j, offset := range l.Model.Offsets {
		switch value, slope := g.modelAt(j), slopeOf(j); {
		case math.IsInf(offset, -1):
		case j >= l.FirstConstraint():
			length = min(length, (math.Sqrt(slope*slope-2*squares*min(0, value))-slope)/squares)
		case slope-topSlope > parallelSlopes*math.Abs(topSlope):
			length = min(length, max(0, top-value)/(slope-topSlope))
		}
	}
	return min(length, g.maxStepInLimits())
}

func (g *gqp1) maxStepInLimits() float64 {
	m, length := &g.Loop.Model, math.Inf(1)
	for i, lower := range m.Lower {
		var value, rate float64
		if i < len(g.deltaH) {
			value, rate = g.Direction[i], -g.deltaH[i]
		} else {
			value, rate = m.A.RowDot(i-len(g.deltaH), g.Direction), -m.A.RowDot(i-len(g.deltaH), g.deltaH)
		}
		switch {
		case g.Loop.Solver.Multipliers[i] != 0 || lower == m.Upper[i]:
			if i < len(g.deltaH) {
				g.deltaH[i] = 0 // it was 0 but for rounding
			}
		case rate > 0:
			length = min(length, max(0, m.Upper[i]-value)/rate)
		case rate < 0:
			length = min(length, min(0, lower-value)/rate)
		}
	}
	return length
}

func (g *gqp1) Persist(a checkpoint.Archive) {
	a.Bool("gqp1.plain", &g.fallback)
	g.pmt.Persist(a)
}
