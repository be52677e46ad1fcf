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

func degenerateProblems() []solvetest.Problem {
	circle, root := equal(distance(0, 0), 1), math.Sqrt(0.5)
	doubled := func(x, g []float64) float64 {
		g[0], g[1] = 4*x[0], 4*x[1]
		return 2 * (x[0]*x[0] + x[1]*x[1])
	}
	return []solvetest.Problem{
		newProblem("repeated", []float64{2, 1}, []float64{-root, -root}, linear(1, 1), circle, circle, equal(doubled, 2)),
		newProblem("dependent", []float64{1, 0, 2}, []float64{1, 1, 1}, distance(0, 0, 0),
			equal(linear(1, 1, 1), 3), equal(linear(0.3, -0.3, 0), 0), equal(linear(1.3, 0.7, 1), 3)),
		newProblem("surplus", []float64{2, 1}, []float64{0.6, 0.8}, distance(3, 3), circle, equal(linear(4, -3), 0), equal(linear(1, 1), 1.4)),
		newProblem("vanishing gradient", []float64{0, 0}, []float64{-root, -root}, linear(1, 1), circle),
		newProblem("opposite inequalities", []float64{3, 1}, []float64{0.5, 0.5}, distance(0, 0),
			constraint{linear(1, 1), 1, inf}, constraint{linear(-1, -1), -1, inf}),
	}
}

func TestDegenerateConstraintsAreSolved(t *testing.T) {
	eachSetting(t, func(t *testing.T, setting string) {
		for _, p := range append(degenerateProblems(), hs71(), maratos(2)) {
			wantSolved(launch(t, p, setting))
		}
	})
}

func TestAStartWhereEveryGradientVanishesIsLeft(t *testing.T) {
	eachSetting(t, func(t *testing.T, setting string) {
		r := launch(t, newProblem("centre", []float64{0, 0}, nil, distance(0, 0), equal(distance(0, 0), 4)), setting)
		if result := r.Complete(); result.Status != problem.Converged || math.Abs(result.Value-4) > 1e-5 {
			r.Errorf("f is %v", result.Value)
		}
	})
}

func TestAutoTakesSQPForEqualitiesAndWhereThereIsNoInterior(t *testing.T) {
	opposite := degenerateProblems()[4]
	for _, p := range []solvetest.Problem{hs71(), opposite, opposite.From([]float64{0.25, 0.75})} {
		for _, setting := range []string{"auto gradients", "auto values"} {
			r := launch(t, p, setting)
			wantSolved(r)
			if r.Method() != "sqp" || r.Result().Evaluations > 100 {
				r.Errorf("%d evaluations", r.Result().Evaluations)
			}
		}
	}
}

func TestTheObjectiveIsAskedForBeforeTheConstraints(t *testing.T) {
	eachSetting(t, func(t *testing.T, setting string) {
		r := launch(t, hs71(), setting)
		var valueAt, gradientAt []float64
		for request := r.Next(); request != problem.Done; request = r.Advance() {
			switch x := slices.Clone(r.X()); {
			case request == problem.NeedF:
				valueAt = x
			case request == problem.NeedG && slices.Equal(x, valueAt):
				gradientAt = x
			case request == problem.NeedG, request == problem.NeedC && !slices.Equal(x, valueAt), request == problem.NeedCJacobian && !slices.Equal(x, gradientAt):
				t.Fatalf("request %d at %v does not follow one for the objective there", request, x)
			}
		}
	})
}

func TestKeptInequalitiesHoldBesideEqualities(t *testing.T) {
	eachSetting(t, func(t *testing.T, setting string) {
		for _, start := range [][]float64{{1, 5, 5, 1}, {1, 1, 1, 1}, {5, 5, 5, 5}} { // on the limit, outside and inside
			p := hs71().From(start)
			p.Rows, p.RowLower, p.RowUpper, p.Keep = [][]float64{{1, 1, 1, 1}}, []float64{10}, []float64{inf}, []float64{1, 1, 0}
			r := launch(t, p, setting)
			if result := r.Complete(); result.Status != problem.Converged || !(r.KKT().Residual(1) <= 1e-3) {
				r.Errorf("from %v: %s", start, result.Message)
			}
		}
	})
}

func TestAMaximumIsMinimizedOnACircle(t *testing.T) {
	eachSetting(t, func(t *testing.T, setting string) {
		for _, absolute := range []bool{false, true} {
			p := newProblem("minimax", []float64{2, 0.5}, []float64{0.6, 0.8}, nil, equal(distance(0, 0), 1))
			terms := []function{linear(4, 0), linear(0, 3)}
			p.Lower, p.Terms, p.Absolute = []float64{0, 0}, 2, absolute
			p.Term = func(j int, x, g []float64) float64 { return terms[j](x, g) }
			wantSolved(launch(t, p, setting))
		}
	})
}

// The best quadratic approximation of t³ on [−1, 1] is 3t/4, whose errors have both signs.
func TestAChebyshevFitIsSolved(t *testing.T) {
	eachSetting(t, func(t *testing.T, setting string) {
		p := newProblem("Chebyshev", []float64{0, 0, 0}, []float64{0, 0.75, 0}, nil)
		p.Terms, p.Absolute = 21, true
		p.Term = func(j int, x, g []float64) float64 {
			at := float64(j)/10 - 1
			return linear(1, at, at*at)(x, g) - at*at*at
		}
		r := launch(t, p, setting)
		if wantSolved(r); r.Result().Iterations > 15 {
			r.Errorf("too slow")
		}
	})
}

func TestInfeasibleBlamesTheConstraintsInConflict(t *testing.T) {
	eachSetting(t, func(t *testing.T, setting string) {
		p := newProblem("apart", []float64{1, 2}, nil, distance(0, 0), equal(distance(0, 0), 1), constraint{linear(0, 1), -9, 9}, equal(linear(1, 0), 3))
		r := launch(t, p, setting)
		result := r.Complete()
		y, _, _ := r.Multipliers()
		// The sum of the squared violations is least where 2x(x² − 1) + x − 3 = 0.
		x := r.X()[0]
		if result.Status != problem.Infeasible || !strings.Contains(result.Message, "constraints 0, 2 ") || !(y[0] > 0 && y[2] < 0) ||
			math.Abs(2*x*(x*x-1)+x-3) > 1e-2 {
			r.Errorf("%s: x is %v, and y %v", result.Message, r.X(), y)
		}
	})
}

func TestAFallAlongAnEqualityIsUnbounded(t *testing.T) {
	for _, setting := range []string{"sqp gradients", "sqp hessians", "interior-point gradients", "interior-point hessians"} {
		r := launch(t, newProblem("ray", []float64{1, 2}, nil, linear(-1, 0), equal(linear(0.3, -0.7), 1)), setting)
		if result := r.Complete(); result.Status != problem.Unbounded {
			r.Errorf("%s", result.Message)
		}
	}
}

func TestTheUnitsOfTheFunctionsDoNotMatter(t *testing.T) {
	eachSetting(t, func(t *testing.T, setting string) {
		for _, units := range [][2]float64{{1e-12, 1e9}, {1e12, 1e-9}} {
			plain := hs71()
			p := plain.Affine(units[0], 0)
			p.ConstraintLower, p.ConstraintUpper = []float64{25 * units[1], 40 * units[1]}, []float64{inf, 40 * units[1]}
			p.Constraint = func(j int, x, g []float64) float64 {
				value := plain.Constraint(j, x, g)
				for i := range g {
					g[i] *= units[1]
				}
				return value * units[1]
			}
			if r := launch(t, p, setting); r.Complete().Status != problem.Converged || errorOf(r) > 1e-3 {
				r.Errorf("in units %v, x is %v", units, r.X())
			}
		}
	})
}

func TestMultipliersStartASolveWarm(t *testing.T) {
	for _, setting := range []string{"sqp hessians", "interior-point hessians"} {
		cold := launch(t, hs71(), setting)
		wantSolved(cold)
		y, z, _ := cold.Multipliers()
		warm := solvetest.Pose(t, hs71())
		method, given := derivativesOf(setting)
		solvetest.Must(t, warm.SetTextOption("method", method))
		solvetest.Must(t, warm.SetWarmStart(nil, y, z))
		solvetest.Must(t, warm.StartWith(cold.X(), given))
		wantSolved(warm)
		if 2*warm.Result().Iterations > cold.Result().Iterations {
			warm.Errorf("a cold start took %d", cold.Result().Iterations)
		}
	}
}

func TestASolveResumesBitForBitAtEveryRequest(t *testing.T) {
	kept := hs71().From([]float64{1, 1, 1, 1})
	kept.Keep = []float64{1, 0}
	apart := newProblem("apart", []float64{1, 2}, nil, distance(0, 0), equal(distance(0, 0), 1), equal(linear(1, 0), 3))
	eachSetting(t, func(t *testing.T, setting string) {
		for _, p := range append(degenerateProblems(), kept, waechterBiegler(), maratos(0.1), apart) {
			launch(t, p, setting).WantResumes(400, (*solvetest.Run).MoveToEmptySolver)
		}
	})
	for _, p := range []solvetest.Problem{apart, degenerateProblems()[4]} { // through a change of method
		launch(t, p, "auto gradients").WantResumes(2000, (*solvetest.Run).MoveToEmptySolver)
	}
}

func TestStaleConstraintsAreCaughtAtTheReturnedPoint(t *testing.T) {
	for method, want := range map[string]problem.Status{"auto": problem.Stalled, "sqp": problem.Converged} {
		s, err := core.New(2, nil)
		solvetest.Must(t, err)
		solvetest.Must(t, s.SetInequalities(1, nil, []float64{1}))
		solvetest.Must(t, s.SetTextOption("method", method))
		solvetest.Must(t, s.Start([]float64{0, 0}))
		cached := 0.0
		for request := problem.NewIterate; request != problem.Done; {
			request, err = s.Step()
			solvetest.Must(t, err)
			if x := s.X(); request&problem.NeedF != 0 {
				*s.F(), cached = distance(2, 2)(x, s.G()), x[0]+x[1]
			}
			if request&problem.NeedC != 0 {
				s.Inequalities().Values[0] = cached
			}
			if request&problem.NeedCJacobian != 0 {
				copy(s.Inequalities().Jacobian, []float64{1, 1})
			}
		}
		result, violation := s.Result(), max(0, s.X()[0]+s.X()[1]-1)
		if result.Status != want || math.Abs(result.Violation-violation) > 1e-9 || want == problem.Stalled && !strings.Contains(result.Message, "method sqp") {
			t.Errorf("%s: %+v at %v", method, result, s.X())
		}
	}
}
