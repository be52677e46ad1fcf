package descent

import (
	"math"
	"slices"

	"corral/core/internal/dense"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
)

// want asks for the gradients of the terms that are chosen.
func want(t Terms, chosen func(j int) bool) {
	clear(t.Wanted)
	for j, term := range t.List {
		if chosen(j) {
			t.Wanted[term.Index] = 1
		}
	}
}

func finiteGradients(t Terms) bool {
	for i, wanted := range t.Wanted {
		n := len(t.Jacobian) / len(t.Wanted)
		// The sum of squares is the quicker test, and is wrong only if it overflows.
		if row := t.Jacobian[i*n:][:n]; wanted != 0 && !run.Finite(dense.Dot(row, row)) && !run.Finite(sparse.Norm(row)) {
			return false
		}
	}
	return true
}

// isLocalMaximum reports whether a term at the trial is no lower than its neighbours. Functions that sample
// a continuum come in order, and of those that are nearly alike only the local maxima need a gradient.
func (l *Loop) isLocalMaximum(j int) bool {
	terms := l.Trial[:len(l.Objective.List)]
	return (j == 0 || terms[j] > terms[j-1]) && (j == len(terms)-1 || terms[j] >= terms[j+1])
}

// threshold returns the value of the smallest of the n + 1 largest eligible terms. No more
// than that many are active in the subproblem.
func (l *Loop) threshold(eligible func(j int) bool) float64 {
	values := l.ranking[:0]
	for j := range l.Objective.List {
		if eligible(j) {
			values = append(values, l.Trial[j])
		}
	}
	if len(values) <= len(l.Origin)+1 {
		return math.Inf(-1)
	}
	slices.Sort(values)
	return values[len(values)-len(l.Origin)-1]
}

// wantNearlyActive asks for the terms with positive weight, and for the largest local maxima.
func (l *Loop) wantNearlyActive() {
	least := l.threshold(l.isLocalMaximum)
	want(l.Objective, func(j int) bool { return l.Weights[j] > 0 || l.isLocalMaximum(j) && l.Trial[j] >= least })
}

// wantOmitted asks for the gradients of the terms that the model omits and that made the trial point fail.
// It reports whether the largest term is one of them; if not, it asks for nothing.
func (l *Loop) wantOmitted(change float64) bool {
	blocks := func(j int) bool {
		return math.IsInf(l.Model.Offsets[j], -1) && (l.Trial[j] == change || l.Trial[j] >= 0 && l.isLocalMaximum(j))
	}
	if !blocks(slices.Index(l.Trial, change)) {
		return false
	}
	least := l.threshold(blocks)
	want(l.Objective, func(j int) bool { return blocks(j) && l.Trial[j] >= least })
	return true
}

// addGradients puts the gradients that wantOmitted asked for in the model, and finds a new direction.
func (l *Loop) addGradients() run.Event {
	if !finiteGradients(l.Objective) {
		return l.fail()
	}
	l.load(true)
	l.resolving = true
	return l.findDirection(false)
}

// remeasure updates the optimality measure when every search has failed. The gradients added since it was
// computed may be the ones that show the origin to be a solution.
func (l *Loop) remeasure() {
	if l.Lazy {
		l.Solve()
		l.Frame.Optimality = l.measureOptimality().Optimality
		copy(l.measured.weights, l.Weights)
		copy(l.measured.multipliers, l.Multipliers)
	}
}
