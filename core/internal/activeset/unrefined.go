package activeset

// Thresholds for unrefined pivots. All are empirical.
const (
	// manyVariables is the size from which the pivots of a cold solve are most of a method's time.
	manyVariables = 50
	// unrefinedPivotsPerVariable limits their number.
	unrefinedPivotsPerVariable = 4
	// clearViolation is the least violation, in units of its rounding error, that needs no refinement.
	clearViolation = 1e9
	// cancelledStep is the length of d, relative to stepScale, below which cancellation makes it inaccurate.
	cancelledStep = 1e-4
)

// pivotUnrefined makes the pivots that do not need iterative refinement of d, which is a third of
// their cost: those for violations far above any rounding error.
func (s *Solver) pivotUnrefined() {
	if len(s.Step) < manyVariables {
		return
	}
	for range unrefinedPivotsPerVariable * len(s.Step) {
		s.computeStep()
		c, excess := s.mostViolated()
		if c < 0 || excess < clearViolation || s.Units.StepNorm(s.Step) < cancelledStep*s.stepScale {
			return
		}
		if !s.pivotIn(c) {
			s.excluded[c] = 0 // it is priced again with refinement
			return
		}
	}
}
