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

// gqp1 is Algorithm 4.5.1. It turns the direction of pmt into the solution of the generalized
// quadratic program, in which the objective and each constraint keep their own term ½γ‖h‖², by one
// step along a line (Subprocedure 4.4.1).
type gqp1 struct {
	pmt
	basis dense.Basis
	turn  []float64 // Δh
	plain bool      // this plan is pmt's
}

// NewGQP1 returns the method.
func NewGQP1(arena *memory.Arena, l *descent.Loop) descent.Planner {
	g := &gqp1{basis: dense.NewBasis(arena, len(l.Origin)), turn: arena.Floats(len(l.Origin))}
	g.allocate(arena, l)
	return g
}

func (g *gqp1) Learn() { g.plain = false }

func (g *gqp1) Begin(bool) {
	g.pmt.Begin(false)
	g.plain = false
}

func (g *gqp1) FallBack() {
	g.Reset()
	g.plain = true
}

func (g *gqp1) Plan(bool) run.Event {
	g.pmt.Plan(false)
	objective := g.findTurn()
	if objective < 0 || g.plain || !(g.Rate < 0) {
		return 0
	}
	// Along −Δh the objective's model is least at τ = −1/γ, and falls all the way there.
	length := g.room(objective)
	dense.AddScaled(g.Direction, g.turn, -length)
	g.Rate = g.modelAt(objective) * g.unit(objective)
	return 0
}

// modelAt returns f̃ of a row at the direction, in the row's unit.
func (g *gqp1) modelAt(row int) float64 {
	m, h := &g.Loop.Model, g.Direction
	return (m.Offsets[row]+dense.Dot(m.Gradient(row), h))/g.unit(row) + dense.Dot(h, h)/2
}

// findTurn is Step 2: it projects the gradient of the objective's model on the directions that keep
// the active constraints equal, and likewise the objective's active terms, and that keep the active
// limits. It returns an active row of the objective, or −1 if either kind has none.
func (g *gqp1) findTurn() int {
	l := g.Loop
	first := [2]int{-1, -1} // of the objective, and of the constraints
	g.basis.Size = 0
	for _, c := range l.Solver.Working() {
		column := g.basis.Candidate()
		l.Model.Normal(column, c)
		if c < len(l.Trial) {
			kind := &first[min(1, c/l.FirstConstraint())]
			if *kind < 0 {
				*kind = c
				continue
			}
			dense.AddScaled(column, l.Model.Gradient(*kind), -g.unit(c)/g.unit(*kind))
		}
		g.basis.Add()
	}
	if min(first[0], first[1]) < 0 {
		return -1
	}
	copy(g.turn, g.Direction)
	dense.AddScaled(g.turn, l.Model.Gradient(first[0]), 1/g.unit(first[0]))
	for range 2 {
		for k := range g.basis.Size {
			q := g.basis.Q.Row(k, len(g.turn))
			dense.AddScaled(g.turn, q, -dense.Dot(q, g.turn))
		}
	}
	return first[0]
}

// room is Step 3: the longest step along −Δh, up to 1/γ, that keeps each constraint's model at or
// below 0, no other term of the objective above the active one, and the limits.
func (g *gqp1) room(objective int) float64 {
	l, h := g.Loop, g.Direction
	squares, size := dense.Dot(g.turn, g.turn), sparse.Norm(l.Model.Gradient(objective))/g.unit(objective)
	if squares <= 1e-24*size*size {
		return 0
	}
	slopeOf := func(row int) float64 {
		return -dense.Dot(l.Model.Gradient(row), g.turn)/g.unit(row) - dense.Dot(h, g.turn)
	}
	length, top, topSlope := 1.0, g.modelAt(objective), slopeOf(objective)
	for j, offset := range l.Model.Offsets {
		switch value, slope := g.modelAt(j), slopeOf(j); {
		case math.IsInf(offset, -1):
		case j >= l.FirstConstraint():
			length = min(length, (math.Sqrt(slope*slope-2*squares*min(0, value))-slope)/squares)
		case slope-topSlope > 1e-10*math.Abs(topSlope):
			length = min(length, max(0, top-value)/(slope-topSlope))
		}
	}
	return min(length, g.roomInLimits())
}

func (g *gqp1) roomInLimits() float64 {
	m, length := &g.Loop.Model, math.Inf(1)
	for i, lower := range m.Lower {
		var value, rate float64
		if i < len(g.turn) {
			value, rate = g.Direction[i], -g.turn[i]
		} else {
			value, rate = m.A.RowDot(i-len(g.turn), g.Direction), -m.A.RowDot(i-len(g.turn), g.turn)
		}
		switch {
		case g.Loop.Solver.Multipliers[i] != 0 || lower == m.Upper[i]:
			if i < len(g.turn) {
				g.turn[i] = 0 // it was 0 but for rounding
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
	a.Bool("gqp1.plain", &g.plain)
	g.pmt.Persist(a)
}
