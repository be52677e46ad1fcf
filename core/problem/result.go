package problem

import "math"

// Status says how a solve ended. The values are those of corral_status.
type Status int

// The statuses. Only Converged is a success.
const (
	Unfinished     Status = -1
	Converged      Status = 0
	MaxIterations  Status = 1
	Stalled        Status = 2
	MaxEvaluations Status = 3
	MaxTime        Status = 4
	Stopped        Status = 5
	NotFinite      Status = 6
	BadGradient    Status = 7
	Unbounded      Status = 8
	Infeasible     Status = 9
)

var statusNames = [...]string{
	"UNFINISHED", "CONVERGED", "MAX_ITERATIONS", "STALLED", "MAX_EVALUATIONS", "MAX_TIME", "STOPPED",
	"NOT_FINITE", "BAD_GRADIENT", "UNBOUNDED", "INFEASIBLE",
}

func (s Status) String() string {
	if s < Unfinished || s > Infeasible {
		return "UNKNOWN"
	}
	return statusNames[s+1]
}

// Result describes the latest iterate during a solve, and the returned point after it.
type Result struct {
	Status                Status
	Message               string  // how the solve ended, and what to try if it failed
	Value                 float64 // f
	Optimality            float64 // the largest entry of the projected gradient; NaN if no gradient is known
	Violation             float64 // the largest violation of a constraint
	Gap                   float64 // the duality gap of a quadratic program
	Hessians              int     // Hessians, or products with one
	Iterations            int
	Evaluations           int // of f, finite differences included
	ConstraintEvaluations int // likewise
	Gradients             int // given or estimated
	Test                  Test
}

// Rule says which condition of the stopping test was met. The values are those of corral_rule.
type Rule int

// The rules.
const (
	NoRule      Rule = 0
	ByResiduals Rule = 1 // the scaled first-order residuals are within gtol
	ByDecrease  Rule = 2 // the decrease that remains is within the tolerance on f
	ByNoise     Rule = 3 // it is within the noise
)

// Test holds the terms of a nonlinear solve's stopping test. All but the rule are in the units of f, and
// are NaN if the point was not tested.
type Test struct {
	Rule            Rule
	Stationarity    float64 // the largest entry of the Lagrangian's gradient times its variable's scale
	Complementarity float64 // the sum of the multipliers times their slacks
	Decrease        float64 // the estimate of how much lower f can go
	FScale          float64 // the scale of f
	Noise           float64 // the error in a change of f
}

// Untested returns the test of a point that has not had one.
func Untested() Test {
	nan := math.NaN()
	return Test{NoRule, nan, nan, nan, nan, nan}
}
