package core

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"corral/core/internal/run"
	"corral/core/problem"
)

// Displays reports whether option disp is set. The core prints nothing itself.
func (s *Solver) Displays() bool { return s.solve.Options.Display != 0 }

// ProgressLine describes the latest iterate as a line of a table, with a heading above the first.
func (s *Solver) ProgressLine() string {
	r := s.solve.Result
	if !s.Smooth() {
		return qpLine(r)
	}
	switch s.Method() {
	case "interior-point":
		return barrierLine(r, s.solve.Barrier(), s.solve.StepLength())
	case "sqp":
		return sqpLine(r, s.solve.StepLength())
	}
	line := fmt.Sprintf("%9d %12d %23.15e %12.3e %10.2e\n", r.Iterations, r.Evaluations, r.Value, r.Optimality, s.solve.StepLength())
	if s.solve.PhaseOne() {
		line = fmt.Sprintf("%9d %12d %23s %12s %10.2e\n", r.Iterations, r.Evaluations, fmt.Sprintf("violation %.3e", r.Violation), "", s.solve.StepLength())
	}
	if r.Iterations > 1 {
		return line
	}
	return fmt.Sprintf("%9s %12s %23s %12s %10s\n", "iteration", "evaluations", "f", "optimality", "step") + line
}

func sqpLine(r problem.Result, step float64) string {
	line := fmt.Sprintf("%9d %12d %23.15e %12.3e %12.3e %10.2e\n", r.Iterations, r.Evaluations, r.Value, r.Violation, r.Optimality, step)
	if r.Iterations > 1 {
		return line
	}
	return fmt.Sprintf("%9s %12s %23s %12s %12s %10s\n", "iteration", "evaluations", "f", "violation", "optimality", "step") + line
}

// barrierLine has the columns that users of Ipopt know. An r marks restoration, and a c a second-order correction.
func barrierLine(r problem.Result, b run.Barrier, step float64) string {
	phase, regularization, corrected := " ", "-", " "
	if b.Restoring {
		phase = "r"
	}
	if b.Regularization > 0 {
		regularization = fmt.Sprintf("%.1f", math.Log10(b.Regularization))
	}
	if b.Corrected {
		corrected = "c"
	}
	line := fmt.Sprintf("%4d%s %14.7e %8.2e %8.2e %6.1f %8.2e %6s %8.2e %8.2e%s %2d\n", r.Iterations, phase, r.Value, r.Violation, b.DualResidual,
		math.Log10(b.Mu), step, regularization, b.DualStep, b.PrimalStep, corrected, b.Trials)
	if r.Iterations > 1 {
		return line
	}
	return fmt.Sprintf("%4s  %14s %8s %8s %6s %8s %6s %8s %8s  %2s\n", "iter", "objective", "inf_pr", "inf_du", "lg(mu)", "||d||", "lg(rg)", "alpha_du", "alpha_pr", "ls") + line
}

func qpLine(r problem.Result) string {
	line := fmt.Sprintf("%9d %23.15e %12.3e %12.3e %12.3e\n", r.Iterations, r.Value, r.Violation, r.Optimality, r.Gap)
	if r.Iterations > 1 {
		return line
	}
	return fmt.Sprintf("%9s %23s %12s %12s %12s\n", "iteration", "f", "violation", "optimality", "gap") + line
}

// Report describes the result in a few lines.
func (s *Solver) Report() string {
	r := s.solve.Result
	var text strings.Builder
	fmt.Fprintf(&text, "%s: %s\n", r.Status, r.Message)
	fmt.Fprintf(&text, "  method       %s, %d variables\n", s.Method(), len(s.X()))
	fmt.Fprintf(&text, "  f            %.15g\n", r.Value)
	fmt.Fprintf(&text, "  optimality   %.3g\n", r.Optimality)
	fmt.Fprintf(&text, "  iterations   %d\n", r.Iterations)
	if s.Smooth() {
		fmt.Fprintf(&text, "  evaluations  %d of f, %d of the gradient\n", r.Evaluations, r.Gradients)
	} else {
		fmt.Fprintf(&text, "  gap          %.3g\n", r.Gap)
	}
	if count := s.Rows() + len(s.Inequalities().Values); count > 0 {
		fmt.Fprintf(&text, "  violation    %.3g, in %d constraints\n", r.Violation, count)
	}
	if s.Smooth() && !math.IsNaN(r.Test.Stationarity) {
		s.reportTest(&text, r.Test)
	}
	fmt.Fprintf(&text, "  time         %.3g s\n", s.Seconds())
	return text.String()
}

var ruleNames = map[problem.Rule]string{
	problem.NoRule: "not met", problem.ByResiduals: "met by the residuals",
	problem.ByDecrease: "met by the decrease that remains", problem.ByNoise: "met within the noise",
}

func (s *Solver) reportTest(text *strings.Builder, t problem.Test) {
	fmt.Fprintf(text, "  test         %s\n", ruleNames[t.Rule])
	fmt.Fprintf(text, "  residuals    stationarity %.3g, complementarity %.3g\n", t.Stationarity, t.Complementarity)
	fmt.Fprintf(text, "  decrease     %.3g, with noise %.3g\n", t.Decrease, t.Noise)
	fmt.Fprintf(text, "  f_scale      %.3g\n", t.FScale)
	if scales := s.solve.Scales(); len(scales) > 0 {
		fmt.Fprintf(text, "  x_scale      %.3g to %.3g\n", slices.Min(scales), slices.Max(scales))
	}
}
