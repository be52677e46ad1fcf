package problem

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
}
