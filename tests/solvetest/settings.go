package solvetest

import (
	"math"
	"slices"
	"strings"
	"testing"

	"corral/core"
	"corral/core/problem"
)

var (
	// BoundMethods are the methods that the tests of bound-constrained problems run.
	BoundMethods = []string{"auto", "lbfgsb", "astral", "gradient-projection"}
	// GradientModes are the values of the option "gradient".
	GradientModes = []string{"together", "separate", "differences"}
)

// EachMethodAndMode runs a subtest for each of BoundMethods with each of GradientModes.
func EachMethodAndMode(t *testing.T, test func(t *testing.T, method, mode string)) {
	for _, method := range BoundMethods {
		for _, mode := range GradientModes {
			t.Run(method+"/"+mode, func(t *testing.T) { test(t, method, mode) })
		}
	}
}

// EachMinimaxVariant runs a subtest for each variant: a method's name, followed by any of the words
// exact, hessians, lazy, together and differences.
func EachMinimaxVariant(t *testing.T, test func(t *testing.T, variant string)) {
	for _, variant := range []string{
		"auto", "auto together", "auto lazy", "auto differences",
		"ppp", "ppp exact", "ppp lazy", "ppp differences", "ppp-vm", "ppp-vm exact",
		"han", "han exact", "han lazy", "han hessians", "barrier", "barrier-vm",
	} {
		t.Run(variant, func(t *testing.T) { test(t, variant) })
	}
}

// LaunchMinimax returns a run of a variant that has been started.
func LaunchMinimax(t testing.TB, p Problem, variant string) *Run {
	words := strings.Fields(variant)
	if !strings.HasSuffix(words[0], "-vm") {
		p.Maps = nil
	} else if p.Maps == nil {
		var identity []float64
		for j := range p.Start {
			identity = append(identity, unitVector(len(p.Start), j)...)
		}
		p.Maps = slices.Repeat([][]float64{identity}, p.Terms)
	}
	r, given := Pose(t, p), core.Derivatives{Gradient: "separate"}
	Must(t, r.SetTextOption("method", words[0]))
	for _, word := range words[1:] {
		switch word {
		case "exact":
			Must(t, r.SetTextOption("line_search", word))
		case "lazy":
			Must(t, r.SetOption("lazy_gradients", 1))
		case "hessians":
			given.Hessian = "matrix"
		default:
			given.Gradient = word
		}
	}
	Must(t, r.StartWith(p.Start, given))
	return r
}

// Excess returns how far the result's value is above Problem.Least, as a share of the start's excess.
func (r *Run) Excess() float64 {
	p := &r.Problem
	return (r.Result().Value - p.Least) / max(math.Abs(p.Value(p.Start)-p.Least), 1e-6*math.Abs(p.Least))
}

// WantLeast runs to the end, which must be a success with the value Problem.Least.
func (r *Run) WantLeast() {
	r.T.Helper()
	result := r.Complete()
	if result.Status != problem.Converged || !(math.Abs(r.Excess()) <= 1e-5) {
		r.Errorf("%g above the least, %g", result.Value-r.Problem.Least, r.Problem.Least)
	}
}
