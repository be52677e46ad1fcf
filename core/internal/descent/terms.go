// Package descent is the iteration that the minimax and feasible-descent methods share. They minimize
// the objective ψ, the largest of some smooth terms, subject to constraints that other terms be at most 0.
// Numbers of sections and equations are those of Wiest's thesis.
package descent

import (
	"math"

	"corral/core/internal/run"
)

// Group is a set of functions that the caller evaluates together.
type Group struct {
	Values   []float64
	Jacobian []float64 // by rows
	Wanted   []float64 // 1 for each row of the Jacobian that is asked for, and otherwise 0
	// Weights are those of the functions in the Hessian that is asked for.
	Weights []float64

	WantValues, WantGradients run.Event
}

// Term is Sign·(f − Limit), for a function f of a group.
type Term struct {
	Index       int
	Sign, Limit float64
}

// Terms are the terms made of one group.
type Terms struct {
	*Group
	List []Term
}

// read writes each term's value minus base to dst. It returns the largest value, or NaN if one is not finite.
func (t Terms) read(dst []float64, base float64) (largest float64) {
	largest = math.Inf(-1)
	for j, term := range t.List {
		value := term.Sign * (t.Values[term.Index] - term.Limit)
		if !run.Finite(value) {
			return math.NaN()
		}
		if value > largest {
			largest = value
		}
		if dst != nil {
			dst[j] = value - base
		}
	}
	return largest
}

// Largest returns the largest term, or NaN if one is not finite.
func (t Terms) Largest() float64 { return t.read(nil, 0) }

// Collect writes for each function the signed sum of its terms' weights.
func (t Terms) Collect(dst, weights []float64) {
	clear(dst)
	for j, term := range t.List {
		dst[term.Index] += term.Sign * weights[j]
	}
}
