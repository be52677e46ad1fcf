package solvetest

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"corral/core"
	"corral/core/problem"
)

// Run is a solver at work on a problem. It fails the test when the solver breaks a promise.
type Run struct {
	*core.Solver
	T       testing.TB
	Problem Problem

	Lowest       float64 // the least finite objective given, differences included
	JacobianRows int     // the rows of a minimax objective's Jacobian that were asked for

	leastViolation float64 // of the nonlinear constraints given, differences included
	iterateValue   float64 // the objective at the last iterate, once one is feasible
	scratch        []float64
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	if err != nil {
		t.Helper()
		t.Fatal(err)
	}
}

func newSolver(t testing.TB, n int) *core.Solver {
	s, err := core.New(int64(n), nil)
	Must(t, err)
	return s
}

// Pose returns a run whose solver has the problem and has not been started.
func Pose(t testing.TB, p Problem) *Run {
	n := len(p.Start)
	r := &Run{Solver: newSolver(t, n), T: t, Problem: p, scratch: make([]float64, n)}
	r.forget()
	Must(t, r.SetBounds(p.Lower, p.Upper))
	if p.RowMatrix != nil {
		Must(t, r.SetRows(p.RowMatrix, p.RowLower, p.RowUpper))
	} else if len(p.Rows) > 0 {
		Must(t, r.SetRows(DenseMatrix(slices.Concat(p.Rows...), n), p.RowLower, p.RowUpper))
	}
	if p.Constraint != nil {
		Must(t, r.SetInequalities(int64(len(p.ConstraintLower)), p.ConstraintLower, p.ConstraintUpper))
	}
	Must(t, r.SetKeepFeasible(p.Keep))
	if p.Terms > 0 {
		Must(t, r.SetMinimax(int64(p.Terms)))
	}
	if p.Absolute {
		Must(t, r.SetOption("absolute", 1))
	}
	if p.Maps != nil {
		sizes := slices.Repeat([]int64{int64(len(p.Maps[0]) / n)}, p.Terms)
		Must(t, r.SetMaps(sizes, DenseMatrix(slices.Concat(p.Maps...), n)))
	}
	if p.Linear != nil {
		Must(t, r.SetLinear(p.Linear))
	}
	if p.Quadratic != nil {
		Must(t, r.SetQuadratic(p.Quadratic))
	}
	return r
}

// Launch returns a run that has been started, with the options "method" and "gradient".
func Launch(t testing.TB, p Problem, method, gradient string) *Run {
	return LaunchWith(t, p, method, core.Derivatives{Gradient: gradient})
}

// LaunchWith is Launch for any derivatives.
func LaunchWith(t testing.TB, p Problem, method string, given core.Derivatives) *Run {
	r := Pose(t, p)
	Must(t, r.SetTextOption("method", method))
	Must(t, r.StartWith(p.Start, given))
	return r
}

func (r *Run) forget() {
	r.Lowest, r.leastViolation, r.iterateValue = math.Inf(1), math.Inf(1), math.Inf(1)
}

// Restart begins another solve with the same solver and options.
func (r *Run) Restart(start []float64) *Run {
	r.forget()
	Must(r.T, r.Start(start))
	return r
}

// Next returns the next request, unanswered.
func (r *Run) Next() problem.Request {
	request, err := r.Step()
	Must(r.T, err)
	return request
}

// Advance answers any open request, and returns the next.
func (r *Run) Advance() problem.Request {
	r.Answer()
	return r.Next()
}

// Iterate answers requests up to the next iterate, and reports whether there was one.
func (r *Run) Iterate() bool {
	for r.Next() != problem.Done {
		r.Answer()
		if r.Request() == problem.NewIterate {
			return true
		}
	}
	return false
}

// MustIterate takes a number of iterations, which the solve must last.
func (r *Run) MustIterate(count int) {
	for range count {
		if !r.Iterate() {
			r.T.Fatal("the solve ended too soon")
		}
	}
}

// Complete runs to the end and checks the result. Any open request must have been answered.
func (r *Run) Complete() problem.Result {
	for r.Iterate() {
		continue
	}
	r.CheckResult()
	return r.Result()
}

// KKT evaluates the first-order conditions at the result.
func (r *Run) KKT() KKT {
	k, err := r.Problem.KKTAt(r.Solver)
	Must(r.T, err)
	return k
}

// Checkpoint returns the solver's state.
func (r *Run) Checkpoint() []byte {
	data := make([]byte, r.CheckpointSize())
	Must(r.T, r.Save(data))
	return data
}

// MoveToPosedSolver restores the run's checkpoint in a new solver that has the problem.
func (r *Run) MoveToPosedSolver() { r.moveTo(Pose(r.T, r.Problem).Solver) }

// MoveToEmptySolver restores the run's checkpoint in a new solver that has been given nothing.
func (r *Run) MoveToEmptySolver() { r.moveTo(newSolver(r.T, len(r.X()))) }

func (r *Run) moveTo(s *core.Solver) {
	Must(r.T, s.Restore(r.Checkpoint()))
	r.Solver = s
}

// WantResumes runs a copy of a started run beside it, for at most a number of requests. The copy moves
// to a new solver at every request, and must give the same bits.
func (r *Run) WantResumes(requests int, move func(*Run)) {
	r.T.Helper()
	moved := *r
	move(&moved)
	for k := range requests {
		request := r.Next()
		if moved.Next() != request || !SameBits(r.X(), moved.X()) {
			r.T.Fatalf("%s: the runs part at request %d", r.Problem.Name, k)
		}
		move(&moved)
		r.Answer()
		moved.Answer()
		if request == problem.Done {
			break
		}
	}
	if !sameResult(r.Result(), moved.Result()) {
		r.Errorf("the result is %+v, but when resumed %+v", r.Result(), moved.Result())
	}
	y, z, _ := r.Multipliers() // none before the end
	movedY, movedZ, _ := moved.Multipliers()
	if !SameBits(slices.Concat(r.G(), r.ObjectiveWeights(), y, z), slices.Concat(moved.G(), moved.ObjectiveWeights(), movedY, movedZ)) {
		r.Errorf("the gradient or the multipliers differ when resumed")
	}
}

// sameResult is equality, with NaN equal to itself.
func sameResult(a, b problem.Result) bool {
	if !SameBits([]float64{a.Value, a.Optimality, a.Violation, a.Gap}, []float64{b.Value, b.Optimality, b.Violation, b.Gap}) {
		return false
	}
	if fmt.Sprint(a.Test) != fmt.Sprint(b.Test) { // its terms may be NaN
		return false
	}
	a.Test, b.Test = problem.Test{}, problem.Test{}
	a.Value, a.Optimality, a.Violation, a.Gap = 0, 0, 0, 0
	b.Value, b.Optimality, b.Violation, b.Gap = 0, 0, 0, 0
	return a == b
}

// Errorf fails the test, and says which run it was and how far it had come.
func (r *Run) Errorf(format string, values ...any) {
	r.T.Helper()
	result := r.Result()
	context := []any{r.Problem.Name, r.Method(), r.Options().Gradient, result.Status, result.Iterations}
	r.T.Errorf("%s, %s, gradient %s: %v after %d iterations: "+format, append(context, values...)...)
}
