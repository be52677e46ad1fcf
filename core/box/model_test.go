package box

import (
	"math"
	"testing"
)

// testModel is a model, and its way to store a pair and complete its update.
type testModel struct {
	*model
	update func(curvature float64)
}

func newTestModel(s *fixture, adaptive bool) testModel {
	if adaptive {
		a := newAuto(s.Workspace)
		return testModel{&a.model, func(curvature float64) {
			a.measure(s.frame.X)
			a.update(curvature)
			a.solve(a.faceWeights)
		}}
	}
	m := &model{}
	m.setUp(s.Workspace)
	return testModel{m, func(curvature float64) {
		m.centre(curvature, true)
		m.completeUpdate()
	}}
}

// addPairs gives the model more pairs than it can hold, and returns its subproblem in dense form.
func addPairs(s *fixture, m testModel) (x []float64, q subproblem) {
	var pairs []pair
	m.reset(1)
	m.centre(0, true)
	for range s.pairs.capacity + 2 {
		p := s.jump()
		curvature := inner(p.s, p.y)
		m.update(curvature)
		if curvature > 0 {
			pairs = append(pairs, p)
		}
	}
	return s.subproblem(bfgs(s.pick(m.diagonal()), pairs[len(pairs)-s.Pairs():]))
}

// confined is the trust-region subproblem of Xu and Burke's Step 2.
func (q subproblem) confined(radius float64) subproblem {
	for i, g := range q.g {
		if q.lower[i] == 0 && g > 0 || q.upper[i] == 0 && g < 0 {
			q.lower[i], q.upper[i] = 0, 0
		}
		q.lower[i], q.upper[i] = max(q.lower[i], -radius), min(q.upper[i], radius)
	}
	return q
}

func eachModel(test func(seed int, s *fixture, m testModel)) {
	for seed := range 300 {
		spacing := 1
		if seed%50 < 2 {
			spacing = 1201
		}
		s := newFixture(uint64(seed), 8+seed%12, spacing, 1+seed%7)
		test(seed, s, newTestModel(s, seed%2 == 0))
	}
}

func checkFaceStep(t *testing.T, seed int, s *fixture, m testModel, x []float64, q subproblem) {
	t.Helper()
	free := make([]bool, len(x))
	for i, place := range s.places {
		free[i] = s.mask(0).Has(place)
	}
	want := q.relax(make([]float64, len(x)), func(i int) bool { return free[i] }, false)
	m.faceStep()
	for i, got := range difference(s.pick(s.frame.X), x) {
		if free[i] && !(math.Abs(got-q.clip(i, want[i])) <= 1e-9*(1+largest(want))) {
			t.Fatalf("seed %d: entry %d is %v, not %v", seed, i, got, q.clip(i, want[i]))
		}
	}
}

func TestAFaceStepIsTheProjectedMinimizerOnTheFace(t *testing.T) {
	eachModel(func(seed int, s *fixture, m testModel) {
		x, q := addPairs(s, m)
		checkFaceStep(t, seed, s, m, x, q)
	})
}

// The first face step stores the pair as it goes, and passes over the blocks whose variables are all active.
func TestAutoTakesTheSameStepWithTheFusedUpdate(t *testing.T) {
	for seed := range 60 {
		s := newFixture(uint64(seed), 9, 1+seed%2*blockSize, 1+seed%7)
		a := newAuto(s.Workspace)
		a.reset(1)
		a.centre(0, true)
		for range 9 {
			p := s.jump()
			x := s.pick(s.frame.X)
			a.measure(s.frame.X)
			a.update(inner(p.s, p.y))
			a.faceStep()
			got := s.pick(s.frame.X)
			a.centre(0, false)
			a.faceStep()
			if want := s.pick(s.frame.X); !(largest(difference(got, want)) <= 1e-9*largest(difference(want, x))) {
				t.Fatalf("seed %d: the step ends at %v, not %v", seed, got, want)
			}
			s.moveTo(x)
		}
	}
}

func TestAutoFindsTheMinimizerOverTheBox(t *testing.T) {
	eachModel(func(seed int, s *fixture, m testModel) {
		if s.n > smallSize {
			return
		}
		x, q := addPairs(s, m)
		want := q.minimizer()
		m.minimize()
		if residual := largest(difference(difference(s.pick(s.frame.X), x), want)); !(residual <= 1e-4*largest(want)) {
			t.Errorf("seed %d: the step is off by %.2g", seed, residual)
		}
	})
}

func TestTheInteriorPointMethodSolvesTheTrustRegionSubproblem(t *testing.T) {
	eachModel(func(seed int, s *fixture, m testModel) {
		x, q := addPairs(s, m)
		m.radius = math.Pow(10, float64(seed%5-3))
		q = q.confined(m.radius)
		want := q.minimizer()
		if largest(want) == 0 {
			return
		}
		_, value := m.solveInterior()
		got, least := difference(s.pick(s.frame.X), x), q.value(want)
		if residual := largest(difference(got, want)); !(residual <= 1e-3*largest(want) && q.value(got) <= least*(1-1e-7)) {
			t.Errorf("seed %d: the step is off by %.2g, with value %v for %v", seed, residual, q.value(got), least)
		}
		if !(math.Abs(value/least-1) <= 1e-5) {
			t.Errorf("seed %d: the model's value is given as %v, and is %v", seed, value, least)
		}
	})
}

// A state that was saved without the sums of its last trial must give the same diagonal as one that has them.
func TestAutoTakesTheDiagonalOfAScaledBFGSUpdate(t *testing.T) {
	for seed := range 40 {
		s := newFixture(uint64(seed), 12, 1+seed%4/3*1201, 3)
		a := newAuto(s.Workspace)
		a.reset(1)
		a.centre(0, true)
		for range 4 {
			p, before := s.jump(), s.pick(a.diagonal())
			a.measured = false
			if seed%2 == 0 {
				a.measure(s.frame.X)
			}
			curvature, yHy := inner(p.s, p.y), 0.0
			a.update(curvature)
			a.solve(a.faceWeights)
			for i := range p.y {
				if p.s[i] == 0 {
					p.y[i] = 0
				}
				yHy += p.y[i] * p.y[i] / before[i]
			}
			for i := range before {
				before[i] *= yHy / curvature
			}
			want := bfgs(before, []pair{p})
			for i, got := range s.pick(a.diagonal()) {
				if !(math.Abs(got/want[i][i]-1) <= 1e-9) {
					t.Fatalf("seed %d: entry %d is %v, not %v", seed, i, got, want[i][i])
				}
			}
		}
	}
}
