package qp

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// maxModelSteps limits the iterations of gpcg on one model. Any of its iterates is a step of descent.
// The value is empirical.
const maxModelSteps = 500

// Model implements run.Model. It minimizes a method's second-order model gᵀd + ½dᵀHd under limits on (d, Ad),
// by gpcg. H is the frame's Hessian, or is known through products.
// The limits must bound d, so H may be indefinite.
type Model struct {
	// Gradient, Lower and Upper are for the caller to fill in before Begin.
	Gradient, Lower, Upper []float64

	frame    *run.Frame
	a        *sparse.Matrix
	products bool
	arena    *memory.Arena // of the solver, which lasts as long as one Hessian
	solver   *Solver
	zero     []float64
	units    modelUnits
	steps    int
	waiting  bool // for the Hessian
}

// NewModel returns a model that asks for products if so told, and otherwise for the Hessian.
func NewModel(arena *memory.Arena, frame *run.Frame, a *sparse.Matrix, products bool) *Model {
	n, size := a.Columns, a.Columns+a.Rows
	m := &Model{
		Gradient: arena.Floats(n), Lower: arena.Floats(size), Upper: arena.Floats(size),
		frame: frame, a: a, products: products, arena: arena.Child(), zero: arena.Floats(n),
	}
	m.units.allocate(arena, n, size)
	return m
}

// Data returns Gradient, Lower and Upper.
func (m *Model) Data() (gradient, lower, upper []float64) { return m.Gradient, m.Lower, m.Upper }

// Begin starts a solve to the given accuracy in the model's gradient. If moved, X is a new iterate.
// X must stay at the iterate until Step returns 0.
func (m *Model) Begin(moved bool, accuracy float64) {
	m.waiting, m.steps = moved && !m.products, 0
	rescaled := moved && (m.units.uneven || m.frame.Scale.Uneven)
	if rescaled {
		m.units.choose(&m.frame.Scale)
	}
	m.units.lent = false
	accuracy *= m.units.load(m)
	if m.solver == nil || rescaled && m.products {
		m.build()
	}
	m.solver.Tolerance = Tolerance{Absolute: [3]float64{math.MaxFloat64, accuracy, math.MaxFloat64}}
	if !m.waiting {
		m.start()
	}
}

func (m *Model) build() {
	m.arena.Release()
	p := Problem{Q: m.Gradient, A: m.a, Lower: m.Lower, Upper: m.Upper}
	if !m.products {
		p.P = m.frame.Hessian
		if p.P == nil {
			p.P = sparse.NewMatrix(m.arena, len(m.zero), len(m.zero), 0)
		}
	}
	m.solver = NewSolver(m.arena, m.units.convert(m.arena, p), m.frame.V, m.frame.Product)
	m.solver.allocateMethod(GPCG)
}

func (m *Model) start() {
	m.solver.Redirect(m.frame.V, m.frame.Product)
	m.solver.Begin(GPCG, m.zero, false, false)
}

func never() bool { return false }

// Step returns a request for the Hessian or a product, or 0 once the solve has ended.
func (m *Model) Step() run.Event {
	switch {
	case m.waiting && m.steps == 0:
		m.steps++
		return run.WantHessian
	case m.waiting:
		tolerance := m.solver.Tolerance
		m.build()
		m.solver.Tolerance, m.waiting = tolerance, false
		m.start()
	}
	m.solver.Redirect(m.frame.V, m.frame.Product)
	m.units.takeBack(m.frame.V, m.frame.Product)
	for ; m.steps < maxModelSteps; m.steps++ {
		switch m.solver.Step(never) {
		case problem.NeedProduct:
			if sparse.Norm(m.frame.V) != 0 {
				m.units.lend(m.frame.V)
				return run.WantProduct
			}
			clear(m.frame.Product) // the product with 0 is known
		case problem.Done:
			return 0
		}
	}
	return 0
}

// Result returns the step and the model's value there. If a product was not finite, the step may be 0.
func (m *Model) Result() (step []float64, value float64) {
	point := m.solver.Point()
	return m.units.restore(point.X), point.Value
}

// Curvature returns dᵀHd for the step.
func (m *Model) Curvature() float64 {
	step, value := m.Result()
	return 2 * (value - simd.Dot(m.Gradient, step))
}

// Persist visits the model. The frame's Hessian must come first.
func (m *Model) Persist(a checkpoint.Archive) {
	a.Floats("model.gradient", m.Gradient)
	a.Floats("model.lower", m.Lower)
	a.Floats("model.upper", m.Upper)
	a.Int("model.steps", &m.steps, checkpoint.Count)
	a.Bool("model.waiting", &m.waiting)
	begun := m.solver != nil
	a.Bool("model.begun", &begun)
	checkpoint.Validate(a, func() { checkpoint.Require(begun != checkpoint.Lacks(a, "model.tolerance"), "field model.begun") })
	if !begun {
		return
	}
	m.units.persist(a, m)
	restoring := m.solver == nil
	if restoring {
		m.build()
	}
	a.Floats("model.tolerance", m.solver.Tolerance.Absolute[:])
	if !m.waiting {
		m.solver.Persist(checkpoint.Within(a, "model."), restoring) // its polyhedron is not the method's
		checkpoint.Require(m.solver.method == GPCG, "field model.qp.method")
	}
}
