package core

import (
	"corral/core/internal/model"
	"corral/core/problem"
)

// Request returns the open request.
func (s *Solver) Request() problem.Request { return s.solve.Request }

// X is the point of the open request, or the result. It is for reading only. Like F and G, it
// stays in one place until Close.
func (s *Solver) X() []float64 { return s.exchange.X }

// F is where the caller writes f(X).
func (s *Solver) F() *float64 { return &s.exchange.F[0] }

// G is where the caller writes the gradient at X.
func (s *Solver) G() []float64 { return s.exchange.G }

// V is the vector of an open request for a product. It is for reading only.
func (s *Solver) V() []float64 { return s.exchange.V }

// Product is where the caller writes the Hessian at X times V.
func (s *Solver) Product() []float64 { return s.exchange.Product }

// Functions are the arrays through which the caller gives a block of functions: those of a minimax
// objective, or the nonlinear constraints. They stay in one place until the block or its pattern
// is set again, or a checkpoint is restored.
type Functions = model.Functions

// Objectives returns the arrays of a minimax objective, which are empty for a single f.
func (s *Solver) Objectives() Functions { return s.solve.Problem.Objectives.Exchanged() }

// ObjectiveWeights is the Weights of Objectives, or the one weight of a single f under nonlinear inequalities.
func (s *Solver) ObjectiveWeights() []float64 { return s.solve.ObjectiveWeights() }

// Inequalities returns the arrays of the nonlinear constraints.
func (s *Solver) Inequalities() Functions { return s.solve.Problem.Inequalities.Exchanged() }

// Batch is the points of a request for several at once, and where the caller writes the values at each:
// f, or the functions of a minimax objective, or the nonlinear constraints.
type Batch = model.Batch

// Batch returns that of the open request. It is empty unless that is NeedBatch or NeedCBatch.
func (s *Solver) Batch() Batch { return s.solve.Problem.Batch }

// GiveHessian answers a request for the Hessian at X. It is symmetric and has both triangles; its
// layout and pattern may differ from one request to the next. One that is not finite counts as zero.
func (s *Solver) GiveHessian(h *problem.Matrix) error { return s.solve.GiveHessian(h) }

// GiveHessianValues answers it with the values of the entries of the Hessian's pattern.
func (s *Solver) GiveHessianValues(values []float64) error { return s.solve.GiveHessianValues(values) }

// PatternEntries returns the number of entries in the pattern of a matrix of derivatives, or −1 if it has none.
func (s *Solver) PatternEntries(which problem.Derivative) int {
	if pattern := s.solve.Problem.PatternOf(which); pattern.Matrix != nil {
		return pattern.Count()
	}
	return -1
}

// AsksForHessians reports whether the latest solve makes requests for the Hessian as a matrix.
func (s *Solver) AsksForHessians() bool { return s.solve.MayRequest(problem.NeedHessian) }

// AsksForProducts reports whether the latest solve makes requests for products.
func (s *Solver) AsksForProducts() bool { return s.solve.MayRequest(problem.NeedProduct) }
