package descent

import (
	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/hessian"
	"corral/core/internal/memory"
	"corral/core/internal/run"
)

// The radius limits a step where the Hessian is flat. It grows after a search whose first trial was accepted, and otherwise
// falls towards the length of the step. These are empirical.
const radiusGrowth, radiusDecay, maxRadius = 3, 4, 1e6

// newton is the exact Hessian of the Lagrangian, made convex. Its Secant serves to find the first multipliers, and after
// a search has failed.
type newton struct {
	*Secant
	convex *hessian.Convex
	// weights are those of the rows in the Hessian. After a shortened step they go only halfway to the subproblem's
	// multipliers, which can swing between rows whose gradients are nearly alike.
	weights []float64
	radius  float64 // in units of the variables' scales
}

func newNewton(arena *memory.Arena, secant *Secant) *newton {
	return &newton{Secant: secant, convex: hessian.NewConvex(arena, len(secant.loop.Origin)), weights: arena.Floats(len(secant.loop.Weights))}
}

// Begin implements Metric.
func (m *newton) Begin(warm bool) {
	m.Secant.Begin(warm)
	m.radius = 1
}

// Factorize implements Metric.
func (m *newton) Factorize(resumed bool) run.Event {
	l := m.loop
	if resumed {
		copy(l.Model.Factor.Data, m.factor().Data)
		return 0
	}
	m.Secant.Factorize(false)
	if l.restarted {
		return 0
	}
	if l.trials < 0 {
		l.Solve()
	}
	for row, weight := range l.Weights {
		if l.trials > 1 {
			weight = (weight + m.weights[row]) / 2
		}
		m.weights[row] = weight
	}
	l.Objective.Collect(l.Objective.Weights, m.weights)
	l.Constraints.Collect(l.Constraints.Weights, m.weights[l.FirstConstraint():])
	return run.WantHessian
}

// factor takes the frame's Hessian. Its working set is that of the multipliers.
func (m *newton) factor() dense.Square {
	l, h, gradient := m.loop, m.convex, m.loop.GradientChange
	clear(gradient)
	for row, weight := range l.Weights[:len(l.Objective.List)] {
		if weight != 0 {
			dense.AddScaled(gradient, l.Model.Gradient(row), weight)
		}
	}
	for j, x := range l.Origin {
		h.Units[j] = l.Frame.Scale.At(j, x)
	}
	h.Begin(l.Frame.Hessian, gradient)
	for i, multiplier := range l.Multipliers {
		if multiplier == 0 && l.Set.Lower[i] < l.Set.Upper[i] {
			continue
		}
		if n := len(l.Origin); i < n {
			h.HoldBound(i)
		} else {
			index, value := l.Model.A.Row(i - n)
			h.HoldSparse(index, value, nil)
		}
	}
	for row, weight := range l.Weights {
		switch {
		case weight == 0 || row == l.ConstantRow():
		case row < l.ConstantRow():
			h.Hold(l.Model.Gradient(row), gradient)
		default:
			h.Hold(l.Model.Gradient(row), nil)
		}
	}
	return h.Factor(m.radius)
}

// Update implements Metric.
func (m *newton) Update() {
	m.Secant.Update()
	l, length := m.loop, 0.0
	for j, step := range l.Step {
		length = max(length, max(step, -step)/l.Frame.Scale.At(j, l.Origin[j]))
	}
	if l.trials == 1 {
		m.radius = min(radiusGrowth*m.radius, maxRadius)
	} else {
		m.radius = max(radiusGrowth*length, m.radius/radiusDecay)
	}
}

// Persist implements Metric.
func (m *newton) Persist(a checkpoint.Archive) {
	m.Secant.Persist(a)
	a.Floats("newton.weights", m.weights)
	a.Float("newton.radius", &m.radius)
}
