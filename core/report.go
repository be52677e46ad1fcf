package core

import (
	"fmt"
	"strings"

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
	line := fmt.Sprintf("%9d %12d %23.15e %12.3e %10.2e\n", r.Iterations, r.Evaluations, r.Value, r.Optimality, s.solve.StepLength())
	if s.solve.PhaseOne() {
		line = fmt.Sprintf("%9d %12d %23s %12s %10.2e\n", r.Iterations, r.Evaluations, fmt.Sprintf("violation %.3e", r.Violation), "", s.solve.StepLength())
	}
	if r.Iterations > 1 {
		return line
	}
	return fmt.Sprintf("%9s %12s %23s %12s %10s\n", "iteration", "evaluations", "f", "optimality", "step") + line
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
	fmt.Fprintf(&text, "  time         %.3g s\n", s.Seconds())
	return text.String()
}
