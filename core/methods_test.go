package core_test

import (
	"math"
	"slices"
	"testing"

	"corral/core/problem"
)

func onSameBounds(x, solution []float64) bool {
	return slices.EqualFunc(x, solution, func(a, b float64) bool { return a == b || math.Abs(a) < 1 && math.Abs(b) < 1 })
}

// Calamai and Moré, Theorem 5.4. The face must be exact, and settled well before x is.
func TestTheActiveSetIsIdentifiedInFinitelyManySteps(t *testing.T) {
	for _, method := range boundMethods {
		for seed, n := range []int{10, 30, 100, 300, 5000} {
			p := plantedChain(n, uint64(seed))
			a := launch(t, p, method, "together")
			succeed(t, a.SetOption("gtol", 1e-9))
			for a.iterate() {
				if distance := farthestEntry(a.X(), p.solution); distance < 1e-4 && !onSameBounds(a.X(), p.solution) {
					t.Fatalf("%s, n = %d: the face is wrong at a distance of %.2g", method, n, distance)
				}
			}
			if distance := farthestEntry(a.X(), p.solution); distance > 1e-7 {
				t.Errorf("%s, n = %d: %v at a distance of %.2g", method, n, a.Result().Status, distance)
			}
		}
	}
}

func TestMultipliersBalanceTheGradient(t *testing.T) {
	p := plantedChain(30, 2)
	want := filled(30, 0)
	p.eval(p.solution, want)
	for i := range want {
		want[i] = -want[i]
	}
	eachMethodAndMode(t, func(t *testing.T, method, mode string) {
		a := launch(t, p, method, mode)
		a.complete()
		_, z, err := a.Multipliers()
		succeed(t, err)
		if distance := farthestEntry(z, want); distance > 1e-4 {
			t.Errorf("the multipliers are off by %.2g", distance)
		}
	})
}

func TestIterationsDoNotAllocate(t *testing.T) {
	eachMethodAndMode(t, func(t *testing.T, method, mode string) {
		p := gradedBowl(40, 1e6)
		p.lower = slices.Repeat([]float64{-1, 1, 0.3, 0}, 10)
		a := launch(t, p, method, mode)
		wantNoAllocations(t, 12, a.iterate)
	})
}

func TestGradientsAreAskedForOnlyAtLowerPoints(t *testing.T) {
	for _, method := range []string{"astral", "gradient-projection"} {
		p := rosenbrockValley()
		a, iterate := launch(t, p, method, "separate"), p.value(p.start)
		for request := a.next(); request != problem.Done; request = a.next() {
			if request&problem.NeedG != 0 && p.value(a.X()) > iterate {
				t.Fatalf("%s wants the gradient at a point above its iterate", method)
			}
			if request == problem.NewIterate {
				iterate = a.Result().Value
			}
			a.answer()
		}
		if r := a.Result(); r.Status != problem.Converged || r.Gradients != r.Iterations+1 || r.Gradients >= r.Evaluations {
			t.Errorf("%s: %+v", method, r)
		}
	}
}

func TestAWarmStartSavesWork(t *testing.T) {
	p := gradedBowl(6, 1e3)
	for _, method := range boundMethods {
		var cost [2]int
		for warm := range cost {
			a := launch(t, p, method, "together")
			a.complete()
			succeed(t, a.SetOption("warm_start", float64(warm)))
			succeed(t, a.Start([]float64{0.4, 0.2, 0.5, 0.1, 0.3, 0.6}))
			a.lowest = math.Inf(1)
			r := a.complete()
			if cost[warm] = r.Evaluations; r.Status != problem.Converged || farthestEntry(a.X(), p.solution) > 1e-4 {
				t.Errorf("%s: %v at %v", method, r.Status, a.X())
			}
		}
		if cost[1] >= cost[0] {
			t.Errorf("%s: %d evaluations warm, and %d cold", method, cost[1], cost[0])
		}
	}
}

func TestAColdStartOwesNothingToTheSolveBefore(t *testing.T) {
	eachMethodAndMode(t, func(t *testing.T, method, mode string) {
		for _, p := range []objective{fencedValley().inUnits(1, 1e6), inSinglePrecision(plantedChain(12, 1))} {
			a := launch(t, p, method, mode)
			first, x := a.complete(), slices.Clone(a.X())
			succeed(t, a.Start(p.start))
			if second := a.complete(); second.Evaluations != first.Evaluations || !sameBits(x, a.X()) {
				t.Errorf("%s: %+v, and then %+v", p.name, first, second)
			}
		}
	})
}
