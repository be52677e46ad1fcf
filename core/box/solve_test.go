package box_test

import (
	"math"
	"slices"
	"testing"

	"corral/core/internal/alloctest"
	"corral/core/problem"
	"corral/tests/solvetest"
)

func onSameBounds(x, solution []float64) bool {
	return slices.EqualFunc(x, solution, func(a, b float64) bool { return a == b || math.Abs(a) < 1 && math.Abs(b) < 1 })
}

// Calamai and Moré, Theorem 5.4. The face must be exact, and settled well before x is.
func TestTheActiveSetIsIdentifiedInFinitelyManySteps(t *testing.T) {
	for _, method := range solvetest.BoundMethods {
		for seed, n := range []int{10, 30, 100, 300, 5000} {
			p := solvetest.PlantedChain(n, uint64(seed))
			a := solvetest.Launch(t, p, method, "together")
			solvetest.Must(t, a.SetOption("gtol", 1e-9))
			for a.Iterate() {
				if distance := solvetest.MaxDistance(a.X(), p.Solution); distance < 1e-4 && !onSameBounds(a.X(), p.Solution) {
					t.Fatalf("%s, n = %d: the face is wrong at a distance of %.2g", method, n, distance)
				}
			}
			if distance := solvetest.MaxDistance(a.X(), p.Solution); distance > 1e-7 {
				t.Errorf("%s, n = %d: %v at a distance of %.2g", method, n, a.Result().Status, distance)
			}
		}
	}
}

func TestMultipliersBalanceTheGradient(t *testing.T) {
	p := solvetest.PlantedChain(30, 2)
	want := solvetest.Filled(30, 0)
	p.Eval(p.Solution, want)
	for i := range want {
		want[i] = -want[i]
	}
	solvetest.EachMethodAndMode(t, func(t *testing.T, method, mode string) {
		a := solvetest.Launch(t, p, method, mode)
		a.Complete()
		_, z, err := a.Multipliers()
		solvetest.Must(t, err)
		if distance := solvetest.MaxDistance(z, want); distance > 1e-4 {
			t.Errorf("the multipliers are off by %.2g", distance)
		}
	})
}

func TestIterationsDoNotAllocate(t *testing.T) {
	solvetest.EachMethodAndMode(t, func(t *testing.T, method, mode string) {
		p := solvetest.GradedBowl(40, 1e6)
		p.Lower = slices.Repeat([]float64{-1, 1, 0.3, 0}, 10)
		a := solvetest.Launch(t, p, method, mode)
		if count := alloctest.Count(func() { a.MustIterate(12) }); count != 0 {
			t.Errorf("%v allocations", count)
		}
	})
}

func TestGradientsAreAskedForOnlyAtLowerPoints(t *testing.T) {
	for _, method := range []string{"astral", "gradient-projection"} {
		p := solvetest.RosenbrockValley()
		a, iterate := solvetest.Launch(t, p, method, "separate"), p.Value(p.Start)
		for request := a.Next(); request != problem.Done; request = a.Next() {
			if request&problem.NeedG != 0 && p.Value(a.X()) > iterate {
				t.Fatalf("%s wants the gradient at a point above its iterate", method)
			}
			if request == problem.NewIterate {
				iterate = a.Result().Value
			}
			a.Answer()
		}
		if r := a.Result(); r.Status != problem.Converged || r.Gradients != r.Iterations+1 || r.Gradients >= r.Evaluations {
			t.Errorf("%s: %+v", method, r)
		}
	}
}

func TestAWarmStartSavesWork(t *testing.T) {
	p := solvetest.GradedBowl(6, 1e3)
	for _, method := range solvetest.BoundMethods {
		var cost [2]int
		for warm := range cost {
			a := solvetest.Launch(t, p, method, "together")
			a.Complete()
			solvetest.Must(t, a.SetOption("warm_start", float64(warm)))
			a.Restart([]float64{0.4, 0.2, 0.5, 0.1, 0.3, 0.6})
			r := a.Complete()
			cost[warm] = r.Evaluations
			if r.Status != problem.Converged || solvetest.MaxDistance(a.X(), p.Solution) > 1e-4 {
				t.Errorf("%s: %v at %v", method, r.Status, a.X())
			}
		}
		if cost[1] >= cost[0] {
			t.Errorf("%s: %d evaluations warm, and %d cold", method, cost[1], cost[0])
		}
	}
}

func TestAColdStartOwesNothingToTheSolveBefore(t *testing.T) {
	solvetest.EachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for _, p := range []solvetest.Problem{solvetest.BoundedValley().InUnits(1, 1e6), solvetest.PlantedChain(12, 1).InSinglePrecision()} {
			a := solvetest.Launch(t, p, method, mode)
			first, x := a.Complete(), slices.Clone(a.X())
			solvetest.Must(t, a.Start(p.Start))
			if second := a.Complete(); second.Evaluations != first.Evaluations || !solvetest.SameBits(x, a.X()) {
				t.Errorf("%s: %+v, and then %+v", p.Name, first, second)
			}
		}
	})
}
