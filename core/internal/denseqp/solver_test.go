package denseqp

import (
	"flag"
	"math"
	"slices"
	"testing"

	"corral/core/internal/alloctest"
	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
)

var count = flag.Int("seeds", 1000, "the number of random programs in each test")

const accuracy = 1e-9

func eachProgram(test func(seed int, d dice, p *program)) {
	seeds := []int{1185, 2226, 2612, 5719, 6716, 14074} // conflicts as small as the rounding in their certificates
	for seed := range *count {
		seeds = append(seeds, seed)
	}
	for _, seed := range seeds {
		d := newDice(seed)
		test(seed, d, drawProgram(d, int(d.pick(3, 10, 10, 40))))
	}
}

func wantProof(t *testing.T, seed int, p *program, s *Solver, outcomes ...Outcome) {
	t.Helper()
	if err := p.errorOf(s); !(err <= accuracy) || !slices.Contains(outcomes, s.Outcome()) {
		t.Errorf("seed %d, %d×%d: outcome %d with error %.1e after %d pivots, %d rounds and %d retries",
			seed, p.m, p.n, s.Outcome(), err, s.Pivots, s.round, s.attempt)
	}
}

func TestFeasibleProgramsEndWithASolutionOrARay(t *testing.T) {
	counts := map[Outcome]int{}
	eachProgram(func(seed int, _ dice, p *program) {
		s := p.solver()
		counts[s.Solve(Cold, nil)]++
		wantProof(t, seed, p, s, Optimal, Unbounded)
	})
	if counts[Unbounded] < *count/100 {
		t.Errorf("too few rays to test them: %v", counts)
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	eachProgram(func(seed int, d dice, p *program) {
		want := p.solver().Solve(Cold, nil)
		p = p.rescaled(d, 4)
		s := p.solver()
		s.Solve(Cold, nil)
		wantProof(t, seed, p, s, want)
	})
}

// The proximal term takes its size from the limits, and must not be misled by those that stand for 0 or for infinity.
func TestTinyAndHugeLimitsDoNotMatter(t *testing.T) {
	eachProgram(func(seed int, d dice, p *program) {
		s := p.solver()
		if s.Solve(Cold, nil) != Optimal || largest(s.X) > 1e6 {
			return
		}
		huge := d.pick(1e9, 1e15)
		for c := range p.lower {
			p.lower[c], p.upper[c] = max(p.lower[c]-1e-17, -huge), min(p.upper[c]+1e-17, huge)
		}
		s.Solve(Cold, nil)
		wantProof(t, seed, p, s, Optimal)
	})
}

func TestConflictingLimitsAreProvedInfeasible(t *testing.T) {
	eachProgram(func(seed int, d dice, p *program) {
		row, most := make([]float64, p.n), 0.0 // the sum of some constraints, and the most that it can be
		for c, upper := range p.upper {
			if upper < inf && d.IntN(3) == 0 {
				dense.AddScaled(row, p.normal(c), 1)
				most += upper
			}
		}
		s := p.solver()
		s.Solve(Cold, nil)
		conflict := d.pick(1e-4, 1) + 1e-9*largest(s.X) // beyond the rounding of a far solution
		p.m, p.a = p.m+1, append(p.a, row...)
		p.lower, p.upper = append(p.lower, most+conflict), append(p.upper, inf)
		s = p.solver()
		s.Solve(Cold, nil)
		wantProof(t, seed, p, s, Infeasible)
	})
}

func TestWarmStartsFollowEveryKindOfChange(t *testing.T) {
	eachProgram(func(seed int, d dice, p *program) {
		s := p.solver()
		s.Solve(Cold, nil)
		for range 4 {
			switch d.IntN(4) {
			case 0:
				dense.AddScaled(p.q, d.normals(p.n, 1), d.pick(0.01, 1))
			case 1:
				p.drawLimits(d)
				s.Lower, s.Upper = p.lower, p.upper
			case 2:
				dense.AddScaled(p.p, gram(d.normals(p.n, 1), p.n, 0), 1)
				dense.AddScaled(p.a, d.normals(len(p.a), 0.01), 1)
				p.load(s)
			default:
				s.BeginFrom(d.normals(p.n, 1), d.normals(p.n+p.m, 1))
				s.Advance(nil)
			}
			s.Solve(Warm, nil)
			wantProof(t, seed, p, s, Optimal, Unbounded, Infeasible)
		}
	})
}

func TestASolutionNeedsNoPivots(t *testing.T) {
	for seed := range 20 {
		p := inequalityProgram(newDice(seed), 20)
		s, other := p.solver(), p.solver()
		s.Solve(Cold, nil)
		other.BeginFrom(s.X, s.W)
		other.Advance(nil)
		wantProof(t, seed, p, other, Optimal)
		p.load(s).Solve(Warm, nil)
		wantProof(t, seed, p, s, Optimal)
		if s.Pivots+other.Pivots > 0 {
			t.Errorf("seed %d: %d pivots from the working set, and %d from the solution", seed, s.Pivots, other.Pivots)
		}
	}
}

func TestAFactorStandsForItsProduct(t *testing.T) {
	eachProgram(func(seed int, _ dice, p *program) {
		factor := dense.Square{Data: slices.Clone(p.p), Stride: p.n}
		if !factor.Cholesky(p.n) {
			return
		}
		s := p.solver()
		s.SetHessian(dense.Square{Data: make([]float64, p.n*p.n), Stride: p.n})
		for _, start := range []Start{Cold, Warm} {
			s.SetFactor(factor)
			s.Solve(start, nil)
			wantProof(t, seed, p, s, Optimal, Unbounded)
		}
	})
}

func TestAColdStartForgetsEarlierSolves(t *testing.T) {
	eachProgram(func(seed int, d dice, p *program) {
		fresh, used := p.solver(), p.solver()
		used.Q = d.normals(p.n, d.pick(100, math.NaN()))
		used.Solve(Cold, nil)
		used.Q = p.q
		if fresh.Solve(Cold, nil) != used.Solve(Cold, nil) || !slices.Equal(fresh.X, used.X) || !slices.Equal(fresh.W, used.W) {
			t.Errorf("seed %d: the results differ", seed)
		}
	})
}

func TestDataThatAreNotFiniteFail(t *testing.T) {
	for k := range 6 {
		p := inequalityProgram(newDice(k), 10)
		[][]float64{p.p, p.a, p.q}[k/2][0] = []float64{math.NaN(), inf}[k%2]
		if outcome := p.solver().Solve(Cold, nil); outcome != Failed {
			t.Errorf("case %d has outcome %d", k, outcome)
		}
	}
}

func TestConvexAcceptsOnlySemidefiniteMatrices(t *testing.T) {
	for seed := range 50 {
		d := newDice(seed)
		p, ridge := inequalityProgram(d, 12), d.pick(-1e-6, 0, 1)
		p.p = gram(d.normals(p.n*d.IntN(p.n), 1), p.n, ridge)
		if p.solver().Convex(1e-9, 1e-13) != (ridge >= 0) {
			t.Errorf("seed %d: wrong for a least eigenvalue of %g", seed, ridge)
		}
	}
}

func TestASolveResumesFromACheckpointAtEveryStep(t *testing.T) {
	for seed := range *count / 10 {
		p := drawProgram(newDice(seed), 10)
		whole, s := p.solver(), p.solver()
		whole.Solve(Cold, nil)
		for s.Begin(Cold); s.outcome == Unfinished; {
			data := make([]byte, checkpoint.Size(s.Persist))
			checkpoint.Write(data, s.Persist)
			reader, err := checkpoint.Open(data)
			if err != nil {
				t.Fatal(err)
			}
			s = p.solver()
			if err := reader.Read(s.Persist); err != nil {
				t.Fatal(err)
			}
			if !s.step() {
				s.retry()
			}
		}
		if !slices.Equal(s.X, whole.X) || !slices.Equal(s.W, whole.W) {
			t.Errorf("seed %d: the results differ", seed)
		}
	}
}

func TestALongSolveCanBeInterruptedAndContinued(t *testing.T) {
	p := inequalityProgram(newDice(1), 200)
	s := p.solver()
	if s.Solve(Cold, func() bool { return true }) != Unfinished {
		t.Fatal("the solve was not interrupted")
	}
	for s.Outcome() == Unfinished {
		s.Advance(nil)
	}
	wantProof(t, 1, p, s, Optimal)
}

func TestSolvesDoNotAllocate(t *testing.T) {
	for seed := range 10 {
		p := drawProgram(newDice(seed), 100)
		s := p.solver()
		if made := alloctest.Count(func() {
			p.load(s).Solve(Cold, nil)
			p.load(s).Solve(Warm, nil)
			s.Solve(Warm, nil)
		}); made > 0 {
			t.Errorf("seed %d: %v allocations", seed, made)
		}
	}
}
