package box

import (
	"slices"
	"testing"
)

// compareSteps finds directions at a series of random points, so that the face changes at every one, and
// returns how many of the directions had to backtrack.
func compareSteps(t *testing.T, seed uint64, n, spacing, m int) (backtracks int) {
	s := newFixture(seed, n, spacing, m)
	l := NewLiteralLBFGSB(s.Workspace)
	l.Begin(false)
	l.Constrained = true
	var pairs []pair
	info, theta := curvatureInfo{}, 1.0
	for iteration := range 12 {
		x, q := s.subproblem(bfgs(slices.Repeat([]float64{theta}, n), pairs[max(0, len(pairs)-m):]))
		want, backtracked := q.lbfgsbStep()
		direction := l.findDirection(info)
		got := difference(s.pick(s.frame.X), x)
		if residual := largest(difference(got, want)); !(residual <= 1e-8*(1+largest(want))) {
			t.Fatalf("seed %d, n = %d, m = %d, iteration %d: the step is off by %.2g", seed, n, m, iteration, residual)
		}
		if residual := direction.Slope - inner(q.g, got); !(residual*residual <= 1e-20) {
			t.Fatalf("seed %d, iteration %d: the slope is off by %.2g", seed, iteration, residual)
		}
		if backtracked {
			backtracks++
		}
		s.moveTo(x)
		p := s.jump()
		info.curvature = inner(p.s, p.y)
		if info.curvature > 0 {
			pairs, theta = append(pairs, p), inner(p.y, p.y)/info.curvature
		}
	}
	return backtracks
}

func TestTheCompactStepIsTheDenseOne(t *testing.T) {
	backtracks := 0
	for seed := range 1500 {
		backtracks += compareSteps(t, uint64(seed), 4+seed%9, 1, 1+seed%3)
	}
	if backtracks == 0 {
		t.Error("no step had to backtrack")
	}
}

func TestTheCompactStepOverSeveralBlocks(t *testing.T) {
	for seed := range 6 {
		compareSteps(t, uint64(seed), 30, 331, 2+seed)
	}
}

// More variables change face at once than one batch of rows holds.
func TestTheCompactStepAfterAGreatChangeOfFace(t *testing.T) {
	s := newFixture(1, 400, 1, 4)
	l := NewLBFGSB(s.Workspace)
	l.Begin(false)
	l.findDirection(curvatureInfo{})
	for range 6 {
		s.moveTo(s.pick(s.storage.Origin))
		p := s.jump()
		l.findDirection(curvatureInfo{curvature: inner(p.s, p.y)})
	}
	columns, k := s.columns(), s.Pairs()
	for i := range k {
		for j := range i + 1 {
			var freeYY, activeSS float64
			for v := range s.n {
				if s.mask(0).Has(v) {
					freeYY += columns[i][v] * columns[j][v]
				} else {
					activeSS += columns[k+i][v] * columns[k+j][v]
				}
			}
			kept := []float64{*s.product(productFreeYY).At(i, j), *s.product(productActiveSS).At(i, j)}
			if residual := largest(difference(kept, []float64{freeYY, activeSS})); !(residual <= 1e-10*inner(columns[i], columns[i])) {
				t.Errorf("products (%d, %d) are off by %.2g", i, j, residual)
			}
		}
	}
	if k != 4 {
		t.Errorf("%d pairs were kept", k)
	}
}

// Whole blocks become active, and then free again.
func TestTheCompactStepWithWholeBlocksActive(t *testing.T) {
	for seed := range 40 {
		compareSteps(t, uint64(seed), 7, blockSize+5, 1+seed%6)
	}
}
