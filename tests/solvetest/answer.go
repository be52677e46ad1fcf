package solvetest

import (
	"math"
	"slices"

	"corral/core"
	"corral/core/problem"
)

// Answer checks the open request and answers it. It writes only what was asked for.
func (r *Run) Answer() {
	request, p, x := r.Request(), &r.Problem, r.X()
	if request == problem.Done {
		return
	}
	r.checkRequest()
	if request&(problem.NeedF|problem.NeedG) != 0 {
		r.giveObjective()
	}
	if request&problem.NeedValues != 0 {
		r.giveValues(r.Objectives(), p.Term)
		r.noteTerms(r.Objectives().Values)
	}
	if request&problem.NeedJacobian != 0 {
		r.JacobianRows += r.giveJacobian(r.Objectives(), p.Term)
	}
	if request&problem.NeedC != 0 {
		r.giveValues(r.Inequalities(), p.Constraint)
		if violation := r.violation(); violation < r.leastViolation {
			r.leastViolation = violation
		}
	}
	if request&problem.NeedCJacobian != 0 {
		r.giveJacobian(r.Inequalities(), p.Constraint)
	}
	if request == problem.NeedProduct {
		p.Multiply(r.Product(), x, r.V())
	}
	if request == problem.NeedHessian {
		Must(r.T, r.GiveHessian(DenseMatrix(r.hessian(), len(x))))
	}
}

func (r *Run) giveObjective() {
	clear(r.scratch)
	f := r.Problem.Eval(r.X(), r.scratch)
	if r.Request()&problem.NeedF != 0 {
		*r.F() = f
		if finite(f) {
			r.Lowest = min(r.Lowest, f)
		}
	}
	if r.Request()&problem.NeedG != 0 {
		copy(r.G(), r.scratch)
	}
}

func (r *Run) giveValues(group core.Functions, function func(j int, x, g []float64) float64) {
	for j := range group.Values {
		clear(r.scratch)
		group.Values[j] = function(j, r.X(), r.scratch)
	}
}

func (r *Run) noteTerms(values []float64) {
	largest := slices.Max(values)
	if r.Problem.Absolute {
		largest = maxNorm(values)
	}
	if finite(maxNorm(values)) {
		r.Lowest = min(r.Lowest, largest)
	}
}

// giveJacobian returns the number of rows wanted, and spoils the others.
func (r *Run) giveJacobian(group core.Functions, function func(j int, x, g []float64) float64) (wanted int) {
	n := len(r.X())
	for j := range group.Values {
		row := group.Jacobian[j*n:][:n]
		clear(row)
		function(j, r.X(), row)
		if group.Wanted[j] == 0 {
			row[0] = math.NaN()
		} else {
			wanted++
		}
	}
	return wanted
}

// hessian returns that of the Lagrangian, by rows.
func (r *Run) hessian() []float64 {
	p, x, n := &r.Problem, r.X(), len(r.X())
	h := make([]float64, n*n)
	switch {
	case p.AddHessian != nil:
		p.AddHessian(h, x, objectiveWeights(r.Solver), r.Inequalities().Weights)
	case p.Multiply != nil:
		for j := range n {
			p.Multiply(h[j*n:][:n], x, unitVector(n, j))
		}
	default:
		r.differenceGradients(h)
	}
	return h
}

// hessianStep is near ε^⅓, the best relative step of a central difference.
const hessianStep = 1e-5

// differenceGradients adds to h the central differences of the gradient of the Lagrangian.
func (r *Run) differenceGradients(h []float64) {
	p, n := &r.Problem, len(r.X())
	size := 1e-30 + math.Sqrt(dot(r.X(), r.X())) + math.Sqrt(dot(p.Start, p.Start))
	add := func(weights []float64, function func(j int, x, g []float64) float64) {
		for j, weight := range weights {
			for i := range n {
				for _, step := range []float64{-hessianStep * size, hessianStep * size} {
					x, g := slices.Clone(r.X()), make([]float64, n)
					x[i] += step
					function(j, x, g)
					addScaled(h[i*n:], g, weight/(2*step))
				}
			}
		}
	}
	add(objectiveWeights(r.Solver), p.objective)
	add(r.Inequalities().Weights, p.Constraint)
	for i := range n {
		for k := range i {
			h[k*n+i] = h[i*n+k]
		}
	}
}
