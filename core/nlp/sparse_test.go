package nlp_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"corral/core"
	"corral/core/problem"
	"corral/tests/solvetest"
)

// chain minimizes Σ (xⱼ − 1)² subject to xⱼ² + 2xⱼ₊₁ ≤ 1.25 for each j. Its pattern lists each row backwards.
type chain struct {
	*core.Solver
	values int // how often the constraints have been evaluated
}

func newChain(t *testing.T, n int, method string, given core.Derivatives, drop int) *chain {
	s, err := core.New(int64(n), nil)
	solvetest.Must(t, err)
	solvetest.Must(t, s.SetInequalities(int64(n-1), nil, solvetest.Filled(n-1, 1.25)))
	pattern := problem.Pattern{Form: problem.TripletsFrom0}
	for j := range int64(n - 1) {
		pattern.Rows, pattern.Columns = append(pattern.Rows, j, j), append(pattern.Columns, j+1, j)
	}
	pattern.Rows, pattern.Columns = pattern.Rows[:2*(n-1)-drop], pattern.Columns[:2*(n-1)-drop]
	solvetest.Must(t, s.SetPattern(problem.ConstraintJacobian, &pattern))
	solvetest.Must(t, s.SetTextOption("method", method))
	if given.Jacobian == "" && n < 10 {
		solvetest.Must(t, s.SetOption("check_gradient", 1))
	}
	solvetest.Must(t, s.StartWith(solvetest.Filled(n, 0.25), given))
	return &chain{Solver: s}
}

func (s *chain) complete(t *testing.T) problem.Result {
	for {
		request, err := s.Step()
		solvetest.Must(t, err)
		if request == problem.Done {
			return s.Result()
		}
		x, c := s.X(), s.Inequalities()
		if request&(problem.NeedF|problem.NeedG) != 0 {
			*s.F() = distance(solvetest.Filled(len(x), 1)...)(x, s.G())
		}
		if request&problem.NeedC != 0 {
			s.values++
			for j := range c.Values {
				c.Values[j] = x[j]*x[j] + 2*x[j+1]
			}
		}
		for k := 0; request&problem.NeedCJacobian != 0 && k < len(c.Jacobian); k++ {
			c.Jacobian[k] = [...]float64{2, 2 * x[k/2]}[k%2]
		}
	}
}

func TestDifferencesOverAPatternTakeFewEvaluations(t *testing.T) {
	const n = 4000
	exact := newChain(t, n, "auto", core.Derivatives{}, 0)
	coloured := newChain(t, n, "auto", core.Derivatives{Jacobian: "differences"}, 0)
	want, got := exact.complete(t), coloured.complete(t)
	if want.Status != problem.Converged || got.Status != problem.Converged || math.Abs(got.Value/want.Value-1) > 1e-6 {
		t.Errorf("with the Jacobian %+v, and without %+v", want, got)
	}
	if coloured.Method() != "interior-point" || coloured.values > 8*exact.values {
		t.Errorf("%s took %d evaluations without the Jacobian, and %d with it", coloured.Method(), coloured.values, exact.values)
	}
}

func TestTheCheckReturnsDifferencesInTheOrderOfThePattern(t *testing.T) {
	for _, method := range []string{"gqp1", "sqp", "interior-point"} {
		s := newChain(t, 3, method, core.Derivatives{}, 0)
		s.complete(t)
		got, err := s.ConstraintDifferences()
		solvetest.Must(t, err)
		if !slices.EqualFunc(got, []float64{2, 0.5, 2, 0.5}, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
			t.Errorf("%s: the differences are %v", method, got)
		}
	}
}

func TestTheCheckNamesAnEntryThatThePatternLacks(t *testing.T) {
	message := newChain(t, 3, "interior-point", core.Derivatives{}, 1).complete(t).Message
	if !strings.Contains(message, "entry 1 of the gradient of constraint 1 is missing from the pattern") {
		t.Error(message)
	}
}
