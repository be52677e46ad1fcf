// Package core minimizes smooth functions while keeping every iterate feasible.
//
// A Solver never calls the user. It returns a request and resumes when it has the answer:
//
//	solver.Start(x0)
//	for {
//		request, err := solver.Step()
//		if err != nil || request == problem.Done {
//			break
//		}
//		if request&problem.NeedF != 0 {
//			*solver.F() = value(solver.X())
//		}
//		if request&problem.NeedG != 0 {
//			gradient(solver.X(), solver.G())
//		}
//	}
package core

import (
	"math"

	"corral/core/internal/driver"
	"corral/core/internal/memory"
	"corral/core/internal/model"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/team"
	"corral/core/problem"
)

// Allocator supplies a solver's large buffers.
type Allocator interface {
	Allocate(n int) []float64 // n zeros, or nil if there is no room
	Free(buffer []float64)
}

// Kernels says which vector kernels are in use: "avx512", "avx2" or "portable".
func Kernels() string { return simd.Name() }

// Threads returns the most threads that a large bound-constrained solve uses.
func Threads() int { return team.Size }

// Solver is one problem and the state of its solve. It serves one goroutine at a time. A method
// that returns an error has changed nothing.
type Solver struct {
	arena    memory.Arena
	exchange model.Exchange
	solve    *driver.Solve
	summary  summary
}

// New returns a solver for n variables. A nil allocator stands for Go's heap.
func New(n int64, allocator Allocator) (*Solver, error) {
	if err := problem.CheckSize("n", n, 1); err != nil {
		return nil, err
	}
	return newSolver(int(n), allocator, nil)
}

// AllReduce replaces each of the sums with its sum over all the ranks, and each of the maxima with its
// maximum. Every rank must get the same bits.
type AllReduce func(sums, maxima []float64) error

// NewDistributed returns a solver for this rank's n variables, which may be none, of a problem with
// bounds alone. Every rank gives the same options and the same f, and its own part of the bounds, of
// x and of the gradient. Start and Abandon are collective, and so are Step and Stop during a solve: each
// call on one rank must meet one of the four on every other, and they then all go on or all end.
func NewDistributed(n int64, allocator Allocator, reduce AllReduce) (*Solver, error) {
	if err := problem.CheckSize("n", n, 0); err != nil {
		return nil, err
	}
	return newSolver(int(n), allocator, &run.Ranks{AllReduce: func(sums, maxima []float64) {
		if err := reduce(sums, maxima); err != nil {
			panic(problem.BadArgument.Errorf("the all-reduce failed: %v", err))
		}
	}})
}

func newSolver(n int, allocator Allocator, ranks *run.Ranks) (*Solver, error) {
	s := &Solver{arena: memory.Arena{Allocator: allocator}}
	s.summary.arena.Allocator = allocator
	if err := memory.Catch(func() { s.exchange = model.NewExchange(&s.arena, n) }); err != nil {
		s.Close()
		return nil, err
	}
	s.solve = driver.New(classes, allocator, s.exchange, ranks)
	return s, nil
}

// Close frees the solver's buffers, including those that it has lent.
func (s *Solver) Close() {
	if s.solve != nil {
		s.solve.Release()
	}
	s.summary.arena.Release()
	s.arena.Release()
	*s = Solver{}
}

// Start begins a solve at x0, projected on the bounds. It drops any solve in progress.
func (s *Solver) Start(x0 []float64) error {
	return s.StartWith(x0, Derivatives{})
}

// Derivatives are the options "gradient", "jacobian" and "hessian". An empty one stays as it is.
type Derivatives struct {
	Gradient, Jacobian, Hessian string
	// Batches sets option batch to infinity, unless it has been set.
	Batches bool
}

// StartWith is Start, and sets the options that say which derivatives the caller gives.
func (s *Solver) StartWith(x0 []float64, given Derivatives) error {
	options := s.solve.Options
	err := problem.CheckFinite("x0", x0, len(s.X()))
	for _, option := range [...][2]string{{"gradient", given.Gradient}, {"jacobian", given.Jacobian}, {"hessian", given.Hessian}} {
		if option[1] != "" && err == nil {
			err = options.SetText(option[0], option[1])
		}
	}
	if given.Batches && math.IsNaN(options.Batch) {
		options.Batch = math.Inf(1)
	}
	return s.solve.Start(x0, options, err)
}

// StartQP begins to solve the quadratic program. x0 is where gpcg starts, and may be nil.
func (s *Solver) StartQP(x0 []float64) error {
	if x0 != nil {
		if err := problem.CheckFinite("x0", x0, len(s.X())); err != nil {
			return err
		}
	}
	return s.solve.StartQP(qpClass, x0, true)
}

// StartProjection begins to find the feasible point nearest to a point.
func (s *Solver) StartProjection(point []float64) error {
	if err := problem.CheckFinite("point", point, len(s.X())); err != nil {
		return err
	}
	return s.solve.StartQP(projectionClass, point, true)
}

// Started reports whether a solve has been started or restored.
func (s *Solver) Started() bool { return s.solve.Started() }

// Step takes the answer to the last request and returns the next.
func (s *Solver) Step() (problem.Request, error) {
	err := s.solve.Step()
	if s.solve.Request != problem.NewIterate {
		team.Park()
	}
	return s.solve.Request, err
}

// Stop ends the solve, ignoring any open request. A finished solve stays as it is.
func (s *Solver) Stop() error { return s.solve.Stop() }

// Abandon takes the place of this rank's next Start or Step, which then fails on the other ranks. On a
// solver that is not spread over ranks it does nothing.
func (s *Solver) Abandon() error { return s.solve.Abandon() }
