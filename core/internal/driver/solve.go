// Package driver runs a solve: one loop for every nonlinear class of problem, and one for quadratic
// programs. It knows the methods only through the table of classes that it is given.
package driver

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/model"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// phase is what a solve is doing. The values are stored.
type phase int

const (
	unstarted   phase = 0
	checking    phase = 2 // comparing the derivatives with differences
	testing     phase = 3 // at an iterate
	moving      phase = 4 // the method is looking for the next
	probing     phase = 6 // the stopping test has asked for an estimate of the noise
	finished    phase = 7
	programming phase = 8 // solving a quadratic program
	rechecking  phase = 9 // evaluating the constraints at the point to be returned
)

// driver is the loop of one class of problem, with its method and memory.
type driver interface {
	// step takes the answer to the open request, and opens the next or ends the solve.
	step()
	// conclude leaves the point to return in the exchange and the result.
	conclude(status problem.Status)
	// multipliers returns those of the bounds and then those of the constraints.
	multipliers() []float64
	mayRequest(request problem.Request) bool
	persist(a checkpoint.Archive)
	release()
}

// Solve is a problem and the state of its solution: all that a checkpoint holds.
type Solve struct {
	Problem model.Problem
	Options problem.Options
	Request problem.Request
	Result  problem.Result

	classes Classes
	class   *Class         // of the latest solve
	drivers map[Tag]driver // kept for their symbolic work and for warm starts
	phase   phase
	frame   run.Frame
	clock   clock
	vote    vote

	hessianArena memory.Arena // holds the frame's Hessian
	hessianGiven bool         // for the open request
	marks        []float64
	marksArena   memory.Arena
}

// New returns a solve that has not been started. The ranks are nil if it has all the variables.
func New(classes Classes, allocator memory.Allocator, e model.Exchange, ranks *run.Ranks) *Solve {
	s := &Solve{
		Problem: model.New(allocator, e), Options: problem.DefaultOptions(), Result: unknownResult(),
		classes: classes, drivers: map[Tag]driver{},
		frame: run.Frame{X: e.X, G: e.G, V: e.V, Product: e.Product, Ranks: ranks},
	}
	s.hessianArena, s.marksArena = s.Problem.NewArena(), s.Problem.NewArena()
	return s
}

func unknownResult() problem.Result {
	return problem.Result{Status: problem.Unfinished, Message: "the solve has not ended", Value: math.NaN(), Optimality: math.NaN(), Test: problem.Untested()}
}

// Release frees all but the exchange.
func (s *Solve) Release() {
	s.Forget()
	s.hessianArena.Release()
	s.marksArena.Release()
	s.Problem.Release()
}

// Forget drops all work that rests on the problem's matrices and sizes, and with it the last result.
func (s *Solve) Forget() {
	for _, d := range s.drivers {
		d.release()
	}
	clear(s.drivers)
	s.Problem.Guess.DropKept()
	s.dropResult()
}

func (s *Solve) dropResult() {
	s.class, s.phase, s.Request, s.Result = nil, unstarted, problem.Done, unknownResult()
}

// driver returns that of the latest solve, or nil.
func (s *Solve) driver() driver {
	if s.class == nil {
		return nil
	}
	return s.drivers[s.class.Tag]
}

// Started reports whether a solve has been started or restored.
func (s *Solve) Started() bool { return s.phase != unstarted }

// Running reports whether it has yet to end.
func (s *Solve) Running() bool { return s.phase != unstarted && s.phase != finished }

// Seconds returns the time that the solve has taken.
func (s *Solve) Seconds() float64 { return s.clock.seconds() }

// guarded runs a part of a solve that may allocate. If it cannot, the solve is dropped.
func (s *Solve) guarded(work func()) error {
	err := memory.Catch(work)
	if err != nil {
		s.Forget()
	}
	return err
}

var errUnstarted = problem.OutOfOrder.Errorf("the solve has not been started")

// Step takes the answer to the open request and runs to the next.
func (s *Solve) Step() error {
	err := s.checkAnswered()
	switch {
	case !s.Running():
		return err
	case s.frame.Ranks != nil:
		return s.stepTogether(voteStepping, err)
	case err != nil:
		return err
	}
	return s.guarded(s.step)
}

func (s *Solve) step() {
	if s.Request&(problem.NeedHessian|problem.NeedProduct) != 0 {
		s.Result.Hessians++
	}
	s.driver().step()
}

func (s *Solve) checkAnswered() error {
	switch {
	case s.phase == unstarted:
		return errUnstarted
	case s.Request == problem.NeedHessian && !s.hessianGiven:
		return problem.OutOfOrder.Errorf("the Hessian was requested and has not been given")
	}
	return s.Problem.CheckAnswered(s.Request)
}

// open makes a request of the caller.
func (s *Solve) open(request problem.Request) {
	s.Request, s.hessianGiven = request, false
	s.Problem.Expect(request)
}

// GiveHessian answers a request for the Hessian.
func (s *Solve) GiveHessian(h *problem.Matrix) error {
	return s.takeHessian(func(arena *memory.Arena) (*sparse.Matrix, error) { return s.Problem.CopyHessian(arena, h) })
}

// GiveHessianValues answers it with the values of the Hessian's pattern.
func (s *Solve) GiveHessianValues(values []float64) error {
	return s.takeHessian(func(arena *memory.Arena) (*sparse.Matrix, error) { return s.Problem.AssembleHessian(arena, values) })
}

func (s *Solve) takeHessian(copyInto func(arena *memory.Arena) (*sparse.Matrix, error)) error {
	if s.Request != problem.NeedHessian {
		return problem.OutOfOrder.Errorf("no request for the Hessian is open")
	}
	arena := s.Problem.NewArena()
	own, err := copyInto(&arena)
	if err != nil {
		return err
	}
	s.hessianArena.Release()
	s.frame.Hessian, s.hessianArena, s.hessianGiven = own, arena, true
	return nil
}

// SetPattern gives a matrix of derivatives its pattern. During a solve, a Jacobian that is sparse can be given another
// while it is requested, and the Hessian at any time.
func (s *Solve) SetPattern(which problem.Derivative, pattern *problem.Pattern) error {
	if _, err := s.Problem.PatternRows(which); err != nil {
		return err
	}
	if which == problem.LagrangianHessian {
		return s.Problem.SetPattern(which, pattern, s.Running())
	}
	request := [...]problem.Request{problem.MinimaxJacobian: problem.NeedJacobian, problem.ConstraintJacobian: problem.NeedCJacobian}[which]
	d, _ := s.driver().(*nonlinear)
	if s.Running() && (s.Request&request == 0 || s.Problem.PatternOf(which).Matrix == nil || d.phase == checking) {
		return problem.OutOfOrder.Errorf("during a solve, a Jacobian's pattern can only be replaced, and only while that Jacobian is requested; stop the solve first")
	}
	err := s.Problem.SetPattern(which, pattern, s.Running())
	switch {
	case err != nil:
	case s.Running():
		s.Problem.Expect(request)
	default:
		s.Forget()
	}
	return err
}

// MayRequest reports whether the latest solve can make a request.
func (s *Solve) MayRequest(request problem.Request) bool {
	return s.class != nil && s.driver().mayRequest(request)
}

// Stop ends the solve, ignoring any open request.
func (s *Solve) Stop() error {
	switch {
	case s.phase == unstarted:
		return errUnstarted
	case !s.Running():
		return nil
	case s.frame.Ranks != nil:
		return s.stepTogether(voteStop, nil)
	}
	return s.guarded(func() { s.finish(run.Ending{Status: problem.Stopped, Message: "stopped by the caller"}) })
}

// finish ends the solve at the best point seen.
func (s *Solve) finish(ending run.Ending) {
	s.driver().conclude(ending.Status)
	s.close(ending)
}

func (s *Solve) close(ending run.Ending) {
	s.Result.Status, s.Result.Message = ending.Status, ending.Message
	s.phase, s.Request, s.Problem.Exchange.F[0] = finished, problem.Done, s.Result.Value
	s.clock.stop()
}

// late reports whether the time is up.
func (s *Solve) late() bool {
	if s.frame.Ranks != nil {
		return s.vote.maxima[voteLate] > 0
	}
	return !math.IsInf(s.Options.MaxSeconds, 1) && s.clock.seconds() >= s.Options.MaxSeconds
}
