package driver_test

import (
	"fmt"
	"math"
	"testing"

	"corral/core"
	"corral/core/problem"
)

// scaledWells is wells with each variable in a unit of its own, and with noise in f.
type scaledWells struct {
	name     string
	unit     func(i int) float64
	given    bool    // the units are given as x_scale, on the ranks that have variables
	noise    float64 // the most error in f
	accuracy float64 // of x, in its units
}

// jitter is a number in [−1, 1] that the last bits of f decide.
func jitter(f float64) float64 {
	hash := math.Float64bits(f) * 0x9e3779b97f4a7c15
	return float64(int64((hash^hash>>29)*0xbf58476d1ce4e5b9)) / (1 << 63)
}

// solve resumes from a checkpoint at every request, and checks x against the solution.
func (p scaledWells) solve(t *testing.T, s *core.Solver, first int, total func(float64) float64) {
	n := len(s.X())
	units, lower, x := make([]float64, n), make([]float64, n), make([]float64, n)
	for j := range n {
		units[j] = p.unit(first + j)
		lower[j], x[j] = -units[j], units[j]/2
	}
	expectNoError(t, s.SetBounds(lower, units))
	if p.given && n > 0 {
		expectNoError(t, s.SetScale(units))
	}
	err := s.Start(x)
	for request := problem.NewIterate; err == nil && request != problem.Done; {
		saved := make([]byte, s.CheckpointSize())
		expectNoError(t, s.Save(saved))
		expectNoError(t, s.Restore(saved))
		request, err = s.Step()
		for j, unit := range units {
			x[j] = s.X()[j] / unit
		}
		if request&(problem.NeedF|problem.NeedG) == 0 {
			continue
		}
		f := total(wells(first, x, s.G()))
		*s.F() = f + p.noise*jitter(f)
		for j, unit := range units {
			s.G()[j] = (s.G()[j] + p.noise*jitter(f+float64(first+j))) / unit
		}
	}
	expectNoError(t, err)
	for j, v := range x {
		if want := max(-1, min(1, 2*math.Sin(float64(first+j)))); math.Abs(v-want) > p.accuracy {
			t.Errorf("x[%d] is %v units, and the solution %v", first+j, v, want)
		}
	}
}

// The all-reduce of these tests panics or hangs if the ranks take different branches.
func TestRanksAgreeOnScalesAndNoise(t *testing.T) {
	one := func(int) float64 { return 1 }
	rising := func(i int) float64 { return math.Pow(10, float64(i/4*2-10)) } // so the first ranks see no spread
	for _, p := range []scaledWells{
		{"given scales", rising, true, 0, 1e-5},
		{"chosen scales", rising, false, 0, 1e-5},
		{"small units", func(int) float64 { return 1e-9 }, false, 0, 1e-5},
		{"noise", one, false, 1e-4, 1e-2},
		{"noise and scales", rising, true, 1e-4, 1e-2},
		{"noise that only a line of values can measure", rising, true, 1e-2, 0.3},
	} {
		for _, method := range []string{"auto", "astral"} {
			t.Run(p.name+"/"+method, func(t *testing.T) {
				sizes := []int{3, 0, 1, 36}
				results := make([]problem.Result, len(sizes))
				spread(t, sizes, func(rank, first int, s *core.Solver, total func(float64) float64) {
					expectNoError(t, s.SetTextOption("method", method))
					expectNoError(t, s.SetOption("gtol", 1e-8))
					expectNoError(t, s.SetOption("maxfun", 300))
					p.solve(t, s, first, total)
					results[rank] = s.Result()
				})
				for rank, r := range results {
					if fmt.Sprint(r) != fmt.Sprint(results[0]) {
						t.Errorf("rank %d has %+v, and rank 0 %+v", rank, r, results[0])
					}
				}
				r := results[0]
				if r.Status != problem.Converged || p.noise > 0 && !(p.noise/10 < r.Test.Noise && r.Test.Noise < 10*p.noise) {
					t.Errorf("%+v", r)
				}
			})
		}
	}
}
