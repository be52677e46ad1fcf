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

// isPeak reports whether a term at the trial is no lower than its neighbours. Functions that sample
// a continuum come in order, and of those that are nearly alike only the peaks are worth a gradient.
func (l *Loop) isPeak(j int) bool {
	terms := l.Trial[:len(l.Objective.List)]
	return (j == 0 || terms[j] > terms[j-1]) && (j == len(terms)-1 || terms[j] >= terms[j+1])
}

// threshold returns the value of the lowest of the n + 1 highest terms that are eligible. No more
// than that many decide a step.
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

// wantNearlyActive asks for the terms that had weight, and for the highest peaks.
func (l *Loop) wantNearlyActive() {
	least := l.threshold(l.isPeak)
	want(l.Objective, func(j int) bool { return l.Weights[j] > 0 || l.isPeak(j) && l.Trial[j] >= least })
}

// widen asks for the terms left out that spoilt the trial, and reports whether the largest is one.
func (l *Loop) widen(change float64) bool {
	spoils := func(j int) bool {
		return math.IsInf(l.Model.Offsets[j], -1) && (l.Trial[j] == change || l.Trial[j] >= 0 && l.isPeak(j))
	}
	if !spoils(slices.Index(l.Trial, change)) {
		return false
	}
	least := l.threshold(spoils)
	want(l.Objective, func(j int) bool { return spoils(j) && l.Trial[j] >= least })
	return true
}

func (l *Loop) afterWidening() run.Event {
	if !finiteGradients(l.Objective) {
		return l.giveUp()
	}
	l.load(true)
	l.replans = true
	return l.plan(false)
}

// remeasure is for an origin that cannot be left. The gradients that came after it was measured may
// be the ones that show it to be a solution.
func (l *Loop) remeasure() {
	if l.Lazy {
		l.Solve()
		l.Frame.Optimality = l.read().Optimality
		copy(l.measured[0], l.Weights)
		copy(l.measured[1], l.Multipliers)
	}
}
