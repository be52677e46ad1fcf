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
	"corral/core/internal/memory"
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
	allocator Allocator
	arena     memory.Arena
	exchange  exchange
	solve     *solve
}

// New returns a solver for n variables. A nil allocator stands for Go's heap.
func New(n int64, allocator Allocator) (*Solver, error) {
	if err := problem.CheckSize("n", n, 1); err != nil {
		return nil, err
	}
	return newSolver(int(n), allocator)
}

func newSolver(n int, allocator Allocator) (*Solver, error) {
	s := &Solver{allocator: allocator, arena: memory.Arena{Allocator: allocator}}
	err := memory.Catch(func() {
		s.exchange = newExchange(&s.arena, n)
		s.solve = newSolve(allocator, s.exchange)
		s.solve.allocate()
	})
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close frees the solver's buffers, including those that it has lent.
func (s *Solver) Close() {
	if s.solve != nil {
		s.solve.release()
	}
	s.arena.Release()
	*s = Solver{}
}

// SetBounds sets lower ≤ x ≤ upper. An entry may be infinite, and a nil side is absent.
func (s *Solver) SetBounds(lower, upper []float64) error {
	if err := s.refuseIfRunning("the bounds"); err != nil {
		return err
	}
	if err := problem.CheckBounds("lower", "upper", lower, upper, len(s.X())); err != nil {
		return err
	}
	fresh, err := newBounds(s.allocator, lower, upper)
	if err != nil {
		return err
	}
	s.solve.bounds.arena.Release()
	s.solve.bounds = fresh
	return nil
}

// SetOption sets a numeric option.
func (s *Solver) SetOption(name string, value float64) error {
	options := s.solve.options
	if err := options.Set(name, value); err != nil {
		return err
	}
	return s.adopt(name, options)
}

// SetTextOption sets an option that takes a word.
func (s *Solver) SetTextOption(name, value string) error {
	options := s.solve.options
	if err := options.SetText(name, value); err != nil {
		return err
	}
	return s.adopt(name, options)
}

func (s *Solver) adopt(name string, options problem.Options) error {
	if s.solve.running() && !problem.Live(name) {
		return problem.OutOfOrder.Errorf("option %s cannot change during a solve; stop it first", name)
	}
	s.solve.options = options
	return nil
}

// Options returns the current options.
func (s *Solver) Options() problem.Options { return s.solve.options }

// Start begins a solve at x0, projected on the bounds. It drops any solve in progress.
func (s *Solver) Start(x0 []float64) error {
	return s.StartWith(x0, Derivatives{})
}

// Derivatives are the options "gradient", "jacobian" and "hessian". An empty one stays as it is.
type Derivatives struct{ Gradient, Jacobian, Hessian string }

// StartWith is Start, and sets the options that say which derivatives the caller gives.
func (s *Solver) StartWith(x0 []float64, given Derivatives) error {
	options := s.solve.options
	err := problem.CheckFinite("x0", x0, len(s.X()))
	for _, option := range [...][2]string{{"gradient", given.Gradient}, {"jacobian", given.Jacobian}, {"hessian", given.Hessian}} {
		if option[1] != "" && err == nil {
			err = options.SetText(option[0], option[1])
		}
	}
	if s.solve.frame.Ranks != nil {
		return s.solve.startTogether(x0, options, err)
	}
	if err != nil {
		return err
	}
	return s.solve.start(x0, options)
}

// Step takes the answer to the last request and returns the next.
func (s *Solver) Step() (problem.Request, error) {
	err := s.solve.checkAnswered()
	switch {
	case s.solve.frame.Ranks != nil && s.solve.running():
		err = s.solve.stepTogether(voteStepping, err)
	case err == nil:
		err = s.solve.guarded(s.solve.step)
	}
	if s.solve.request != problem.NewIterate {
		team.Park()
	}
	return s.solve.request, err
}

// Stop ends the solve, ignoring any open request. A finished solve stays as it is.
func (s *Solver) Stop() error {
	solve := s.solve
	switch {
	case solve.phase == unstarted:
		return errUnstarted
	case !solve.running():
		return nil
	case solve.frame.Ranks != nil:
		return solve.stepTogether(voteStop, nil)
	}
	return solve.guarded(func() { solve.finish(problem.Stopped, "stopped by the caller") })
}

var errUnstarted = problem.OutOfOrder.Errorf("the solve has not been started")

func (s *solve) checkAnswered() error {
	switch {
	case s.phase == unstarted:
		return errUnstarted
	case s.request == problem.NeedHessian && !s.hessian.given:
		return problem.OutOfOrder.Errorf("the Hessian was requested and has not been given")
	case s.phase == systemic:
		return s.system.checkAnswered(s.request)
	}
	return s.exchange.checkAnswered(s.request)
}

// Started reports whether a solve has been started or restored.
func (s *Solver) Started() bool { return s.solve.phase != unstarted }

// Request returns the open request.
func (s *Solver) Request() problem.Request { return s.solve.request }

// X is the point of the open request, or the result. It is for reading only. Like F and G, it
// stays in one place until Close.
func (s *Solver) X() []float64 { return s.exchange.x }

// F is where the caller writes f(X).
func (s *Solver) F() *float64 { return &s.exchange.f[0] }

// G is where the caller writes the gradient at X.
func (s *Solver) G() []float64 { return s.exchange.g }

// Result describes the latest iterate, or the point returned.
func (s *Solver) Result() problem.Result { return s.solve.result }

// Seconds returns the time that the solve has taken.
func (s *Solver) Seconds() float64 { return s.solve.clock.seconds() }

// Method returns the name of the method.
func (s *Solver) Method() string {
	if !s.Smooth() {
		return s.solve.program().Method()
	}
	return s.solve.options.Method
}

// Differences returns the estimate of the gradient at the start that option check_gradient made.
func (s *Solver) Differences() ([]float64, error) {
	if !s.solve.check.done {
		return nil, problem.OutOfOrder.Errorf("there are no differences until a solve has run option check_gradient")
	}
	return s.solve.check.estimate, nil
}
