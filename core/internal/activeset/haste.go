package activeset

import "corral/core/internal/sparse"

// manyVariables is the size from which the exchanges of a cold solve are most of a method's time.
const manyVariables = 50

// hasten makes the exchanges that do not need the correction of d, which is a third of their cost:
// those for violations far above any rounding error.
func (s *Solver) hasten() {
	if len(s.Step) < manyVariables {
		return
	}
	for range 4 * len(s.Step) {
		s.formStepBy(1)
		c, excess := s.mostViolated()
		if c < 0 || excess < 1e9 || sparse.Norm(s.Step) < 1e-4*s.reach {
			return
		}
		if !s.admit(c) {
			s.barred[c] = 0 // for the careful search to judge
			return
		}
	}
}
