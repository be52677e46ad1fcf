package solvetest

import (
	"math"

	"corral/core/problem"
)

// The tolerances are empirical.
const (
	// relativeRowTolerance is the share of ‖a‖∞‖x‖∞ by which a row may be missed.
	relativeRowTolerance = 1e-9
	// violationTolerance is the error allowed in the reported violation, which includes the rows'.
	violationTolerance = 1e-11

	// A result may lie above the lowest value seen by these shares of it.
	boundsRounding     = 1e-14
	singleRounding     = 0x1p-22
	minimaxRounding    = 1e-13
	inequalityRounding = 1e-12
	rowsRounding       = 1e-11
)

// RowSide returns −1 or 1 if X is on the lower or upper limit of row i, −2 or 2 if it is past it, and otherwise 0.
func (r *Run) RowSide(i int) float64 {
	p, x := &r.Problem, r.X()
	value, tolerance := dot(p.Rows[i], x), p.RowTolerance
	if tolerance == 0 {
		tolerance = relativeRowTolerance * maxNorm(p.Rows[i]) * maxNorm(x)
	}
	over, under := value-p.RowUpper[i], p.RowLower[i]-value
	switch {
	case over > tolerance:
		return 2
	case under > tolerance:
		return -2
	case over >= -tolerance:
		return 1
	case under >= -tolerance:
		return -1
	}
	return 0
}

// violation returns the largest violation of a nonlinear constraint at X, or NaN if one is NaN.
func (r *Run) violation() (largest float64) {
	p := &r.Problem
	for j, lower := range p.ConstraintLower {
		clear(r.scratch)
		value := p.Constraint(j, r.X(), r.scratch)
		largest = max(largest, lower-value, value-p.ConstraintUpper[j])
	}
	return largest
}

// Feasible reports whether X satisfies the rows, to their tolerance, and the nonlinear constraints exactly.
func (r *Run) Feasible() bool {
	for i := range r.Problem.Rows {
		if math.Abs(r.RowSide(i)) > 1 {
			return false
		}
	}
	return r.violation() == 0
}

func (r *Run) differenced() bool { return r.Options().Gradient == "differences" }

// checkRequest checks where the solver evaluates. A quadratic program evaluates nothing at X.
func (r *Run) checkRequest() {
	const objective = problem.NeedF | problem.NeedG | problem.NeedValues | problem.NeedJacobian | problem.NeedHessian | problem.NeedProduct
	p := &r.Problem
	if p.Linear != nil {
		return
	}
	for j, x := range r.X() {
		lower, upper := p.bounds(j)
		if !finite(x) || x < lower || x > upper {
			r.T.Fatalf("%s, %s: x[%d] = %v is out of bounds", p.Name, r.Method(), j, x)
		}
	}
	if r.relaxed() {
		r.checkKept(r.Request()&objective != 0)
		return
	}
	if r.Request()&objective != 0 && !r.differenced() && !r.Feasible() {
		r.T.Fatalf("%s, %s: the objective is evaluated outside the feasible set, at %v", p.Name, r.Method(), r.X())
	}
	if r.Request() == problem.NewIterate {
		r.checkIterate()
	}
}

// relaxed reports that the method may leave the constraints that are not kept.
func (r *Run) relaxed() bool { return r.Method() == "sqp" || r.Method() == "interior-point" }

func (r *Run) checkKept(ofObjective bool) {
	p := &r.Problem
	for i, mark := range p.Keep {
		var outside bool
		if j := i - len(p.Rows); j >= 0 {
			value := p.Constraint(j, r.X(), r.scratch)
			outside = !(p.ConstraintLower[j] <= value && value <= p.ConstraintUpper[j])
		} else {
			outside = math.Abs(r.RowSide(i)) > 1
		}
		if ofObjective && mark != 0 && outside {
			r.T.Fatalf("%s, %s: the objective is evaluated outside constraint %d, at %v", p.Name, r.Method(), i, r.X())
		}
	}
}

// checkIterate checks feasibility. Under nonlinear constraints, iterates may be infeasible until one
// is not, and from then on they descend strictly.
func (r *Run) checkIterate() {
	nonlinear := r.Problem.Constraint != nil
	if !r.Feasible() {
		if !nonlinear || finite(r.iterateValue) {
			r.Errorf("an iterate is infeasible")
		}
		return
	}
	if nonlinear {
		value := r.Problem.value(r.X(), r.scratch)
		if !(value < r.iterateValue) {
			r.Errorf("an iterate rose from %v to %v", r.iterateValue, value)
		}
		r.iterateValue = value
	}
}

// CheckResult checks that the result is the best point seen, with its own values. A quadratic
// program shows the caller no values to compare with.
func (r *Run) CheckResult() {
	p, result := &r.Problem, r.Result()
	if p.Linear != nil {
		return
	}
	if r.relaxed() {
		if value := p.value(r.X(), r.scratch); finite(result.Value) && value != result.Value || result.Violation < r.violation() {
			r.Errorf("the objective and the violation are given as %v and %v, and are %v and %v", result.Value, result.Violation, value, r.violation())
		}
		return
	}
	if p.Constraint != nil {
		if !finite(r.leastViolation) {
			return
		}
		r.checkConstraintValues()
		if !finite(r.Lowest) {
			if !math.IsNaN(result.Value) {
				r.Errorf("the objective is given as %v, and was never finite", result.Value)
			}
			return
		}
	}
	if !r.Feasible() {
		r.Errorf("the result is infeasible")
	}
	if result.Status == problem.NotFinite && !finite(r.Lowest) {
		return
	}
	value := p.value(r.X(), r.scratch)
	if value != result.Value || value > r.Lowest+r.allowance() {
		r.Errorf("the objective is given as %v, and is %v; the lowest seen is %v", result.Value, value, r.Lowest)
	}
}

func (r *Run) checkConstraintValues() {
	for j, given := range r.Inequalities().Values {
		clear(r.scratch)
		if value := r.Problem.Constraint(j, r.X(), r.scratch); given != value {
			r.Errorf("constraint %d is given as %v, and is %v", j, given, value)
		}
	}
	given, violation := r.Result().Violation, r.violation()
	if math.Abs(given-violation) > violationTolerance || r.Options().Jacobian != "differences" && violation > r.leastViolation {
		r.Errorf("the violation is given as %v, and is %v; the least seen is %v", given, violation, r.leastViolation)
	}
}

// squaredRounding is what the rounding of x adds to a sum of squares near its root, with curvatures up to 10⁴.
const squaredRounding = 1e4 * 0x1p-104

// noiseTie is how many times its noise a success may lie above the lowest value seen.
const noiseTie = 4

// allowance returns how far the result may lie above the lowest value seen. A success may pass over
// rounding errors and the points of its differences. Beyond bounds those points may be infeasible,
// so that no result need match them.
func (r *Run) allowance() float64 {
	p, size := &r.Problem, math.Abs(r.Lowest)
	converged := r.Result().Status == problem.Converged
	single := p.Terms == 0 && p.Constraint == nil
	switch {
	case r.differenced() && (converged || !single || len(p.Rows) > 0):
		return math.Inf(1)
	case converged && p.Noise > 0:
		return noiseTie * p.Noise
	case single && len(p.Rows) > 0:
		return rowsRounding * size
	case !converged:
		return 0
	case p.Constraint != nil:
		return inequalityRounding * size
	case p.Terms > 0:
		return minimaxRounding * (size + math.Abs(p.value(p.Start, r.scratch)))
	case size > 0 && float64(float32(size)) == size:
		return singleRounding*size + squaredRounding
	}
	for j, x := range r.X() { // the rounding of x moves f too
		size += math.Abs(r.G()[j]*x) * float64(len(r.X()))
	}
	return boundsRounding*size + squaredRounding
}
