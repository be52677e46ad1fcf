package box

import (
	"math"
	"testing"
)

// teach gives the model more pairs than it can hold, and returns its subproblem in dense form.
func teach(s *stand, m *model) (x []float64, q subproblem) {
	var pairs []pair
	m.reset(1)
	m.centre(0, true)
	for range s.pairs.capacity + 2 {
		p := s.jump()
		curvature := inner(p.s, p.y)
		m.centre(curvature, true)
		if m.absorb(); curvature > 0 {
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

func eachModel(test func(seed int, s *stand, m *model)) {
	for seed := range 300 {
		spacing := 1
		if seed%50 < 2 {
			spacing = 1201
		}
		s := newStand(uint64(seed), 8+seed%12, spacing, 1+seed%7)
		m := &model{}
		m.setUp(s.Workspace, seed%2 == 0)
		test(seed, s, m)
	}
}

func TestAFaceStepIsTheProjectedMinimizerOnTheFace(t *testing.T) {
	eachModel(func(seed int, s *stand, m *model) {
		x, q := teach(s, m)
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
	})
}

func TestAutoPlansTheMinimizerOverTheBox(t *testing.T) {
	eachModel(func(seed int, s *stand, m *model) {
		if s.n > smallSize {
			return
		}
		x, q := teach(s, m)
		want := q.minimizer()
		m.minimize()
		if miss := largest(difference(difference(s.pick(s.frame.X), x), want)); !(miss <= 1e-4*largest(want)) {
			t.Errorf("seed %d: the step is off by %.2g", seed, miss)
		}
	})
}

func TestTheInteriorPointMethodSolvesTheTrustRegionSubproblem(t *testing.T) {
	eachModel(func(seed int, s *stand, m *model) {
		x, q := teach(s, m)
		m.radius = math.Pow(10, float64(seed%5-3))
		q = q.confined(m.radius)
		want := q.minimizer()
		if largest(want) == 0 {
			return
		}
		_, value := m.solveInterior()
		got, least := difference(s.pick(s.frame.X), x), q.value(want)
		if miss := largest(difference(got, want)); !(miss <= 1e-3*largest(want) && q.value(got) <= least*(1-1e-7)) {
			t.Errorf("seed %d: the step is off by %.2g, with value %v for %v", seed, miss, q.value(got), least)
		}
		if !(math.Abs(value/least-1) <= 1e-5) {
			t.Errorf("seed %d: the model's value is given as %v, and is %v", seed, value, least)
		}
	})
}
