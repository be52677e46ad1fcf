package driver

import (
	"fmt"
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/problem"
)

// recheck is the last evaluation of the constraints, at the point to be returned. Constraints that are evaluated before the
// objective may have returned what the objective's call at another point had cached. This one comes after it.
type recheck struct {
	ending run.Ending // unless the check fails
	values []float64  // those that the method saw
}

// finish ends the solve at the best point seen, once the constraints there have been checked.
func (d *nonlinear) finish(ending run.Ending) {
	d.conclude(ending.Status)
	if !d.evaluator.Guarded() || !run.Finite(d.Result.Value) || ending.Status == problem.MaxTime {
		d.close(ending)
		return
	}
	d.phase, d.recheck.ending = rechecking, ending
	copy(d.recheck.values, d.Problem.Inequalities.Values)
	d.Problem.Exchange.F[0] = d.Result.Value
	d.open(problem.NeedC)
}

// takeRecheck closes the solve. A value that is not finite shows nothing.
func (d *nonlinear) takeRecheck() {
	c, ending, worst := &d.Problem.Inequalities, d.recheck.ending, 0.0
	d.Result.ConstraintEvaluations++
	for k, value := range c.Values {
		limit := simd.Clip(value, c.Lower[k], c.Upper[k])
		tolerance, violation := d.Options.ConstraintTolerance()*max(1, math.Abs(limit)), math.Abs(value-limit)
		if run.Finite(value) && violation > max(tolerance, worst) && math.Abs(value-d.recheck.values[k]) > tolerance {
			worst = violation
			ending = run.Ending{Status: problem.Stalled, Message: fmt.Sprintf("nonlinear constraint %d was %.6g at this point, and is %.6g "+
				"when evaluated again, which violates it. The constraints are evaluated before the objective, so they must not return values "+
				"that its call has cached: use method sqp, without keep_feasible, which calls the objective first", k, d.recheck.values[k], value)}
		}
	}
	if worst > 0 {
		d.Result.Violation, d.Result.Test.Rule = max(d.Result.Violation, worst), problem.NoRule
	} else {
		copy(c.Values, d.recheck.values)
	}
	d.close(ending)
}

func (d *nonlinear) persistRecheck(a checkpoint.Archive) {
	if d.phase != rechecking {
		return
	}
	a.Int("recheck.status", (*int)(&d.recheck.ending.Status), checkpoint.Between(problem.Converged, problem.Infeasible))
	a.Text("recheck.message", &d.recheck.ending.Message)
	a.Floats("recheck.values", d.recheck.values)
	checkpoint.Require(d.Request == problem.NeedC, "request")
}
