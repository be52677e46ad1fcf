package model

import (
	"fmt"
	"math"
	"strings"

	"corral/core/internal/polyhedron"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// ProjectStart sets X to the projection of x0 on the bounds and rows, and writes its multipliers. If
// there is no such point it returns the ending that says so, and leaves X within the bounds.
func (p *Problem) ProjectStart(set *polyhedron.Polyhedron, x0, multipliers, scratch []float64) (ending run.Ending, failed bool) {
	x := p.Exchange.X
	set.SetUnits(p.Scale.Values)
	if p.Scale.Values == nil {
		set.GuessUnits(x0, scratch)
	}
	switch set.Project(x, x0, polyhedron.Projection{Metric: set.Metric(), Multipliers: multipliers}) {
	case polyhedron.Empty:
		ending = run.Ending{Status: problem.Infeasible, Message: "no point satisfies the constraints; " +
			Blame("row", multipliers[p.N:], multipliers[:p.N]) + ", and the multipliers prove it"}
	case polyhedron.Failed:
		ending = run.Ending{Status: problem.Stalled, Message: "no point was found that satisfies the rows to rounding; they may be " +
			"inconsistent by a little, or badly scaled"}
	default:
		flushToZero(set, x, x0, scratch)
		return ending, false
	}
	p.Bounds.Project(x, x)
	return ending, true
}

// flushToZero zeroes an entry that is only what rounding has left of x0's. It would pass for the scale of x.
func flushToZero(set *polyhedron.Polyhedron, x, x0, trial []float64) {
	flushed := false
	for j, v := range x {
		trial[j] = v
		if v != 0 && math.Abs(v) < run.Epsilon*math.Abs(x0[j]) && set.Lower[j] <= 0 && 0 <= set.Upper[j] {
			trial[j], flushed = 0, true
		}
	}
	if flushed && set.Violation(trial) <= set.Violation(x) {
		copy(x, trial)
	}
}

// Blame names the constraints that weigh most in a certificate of infeasibility. The noun says what they are.
func Blame(noun string, y, z []float64) string {
	const (
		mostNamed  = 8
		negligible = 1e-6 // share of the largest multiplier
	)
	var rows []string
	count, least := 0, negligible*sparse.Norm(y)
	for i, weight := range y {
		if !(math.Abs(weight) > least) {
			continue
		}
		count++
		if count <= mostNamed {
			rows = append(rows, fmt.Sprint(i))
		}
	}
	text := noun + " " + strings.Join(rows, ", ")
	if count > 1 {
		text = noun + "s " + strings.Join(rows, ", ")
	}
	if count > mostNamed {
		text += fmt.Sprintf(" and %d more", count-mostNamed)
	}
	if sparse.Norm(z) > least {
		text += " with the bounds"
	}
	return "the conflict is in " + text + " (counting from 0)"
}
