package core_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"corral/core"
	"corral/core/internal/alloctest"
	"corral/core/problem"
)

func protocolDesigns() []design {
	return []design{
		drawDesign(2, traits{outside: true, rows: true}),
		drawDesign(5, traits{minimax: true, nonconvex: true, twoSided: true}),
		designOf("the centre of a hole", []float64{0, 0}, sphere(0.3, 0.1), atLeast(sphere(0, 0), 4)),
		designOf("balls apart", []float64{1, 3}, sphere(0, 0), atMost(sphere(-2, 0), 1), atMost(sphere(2, 0), 1)),
	}
}

func eachProtocolCase(t *testing.T, test func(t *testing.T, d design, a approach)) {
	eachApproach(t, func(t *testing.T, a approach) {
		a.withEachMode(func(a approach) {
			for _, d := range protocolDesigns() {
				test(t, d, a)
			}
		})
	})
}

func TestADesignStoppedAtAnyRequestGivesItsBestPoint(t *testing.T) {
	eachProtocolCase(t, func(t *testing.T, d design, a approach) {
		r := poseDesign(t, d, a)
		for requests := range 120 {
			r.from(d.start)
			for range requests {
				if r.next() == problem.Done {
					return
				}
			}
			succeed(t, r.Stop())
			if r.checkResult(); r.Result().Status != problem.Stopped {
				r.fail("it was stopped")
			}
		}
	})
}

func TestEveryBudgetOfADesignEndsAtItsBestPoint(t *testing.T) {
	eachProtocolCase(t, func(t *testing.T, d design, a approach) {
		for budget := range 12 {
			r := startDesign(t, d, a)
			succeed(t, r.SetOption("maxfun", float64(budget+1)))
			if result := r.finish(); result.Evaluations > budget+1 {
				r.fail("%d evaluations of %d", result.Evaluations, budget+1)
			}
			r = startDesign(t, d, a)
			succeed(t, r.SetOption("maxiter", float64(budget)))
			if result := r.finish(); result.Iterations > budget {
				r.fail("maxiter is %d", budget)
			}
		}
		r := startDesign(t, d, a)
		if succeed(t, r.SetOption("maxtime", 0)); r.finish().Status != problem.MaxTime {
			r.fail("there was no time")
		}
	})
}

// moved returns the run in a new solver, by way of a checkpoint.
func (r *designRun) moved() *designRun {
	data := make([]byte, r.CheckpointSize())
	succeed(r.t, r.Save(data))
	fresh, err := core.New(int64(len(r.X())), nil)
	succeed(r.t, err)
	succeed(r.t, fresh.Restore(data))
	other := *r
	other.Solver = fresh
	return &other
}

func TestADesignResumesBitForBitAtEveryRequest(t *testing.T) {
	eachProtocolCase(t, func(t *testing.T, d design, a approach) {
		whole := startDesign(t, d, a)
		succeed(t, whole.SetOption("maxiter", 15))
		broken := whole.moved()
		for request := problem.NewIterate; request != problem.Done; broken = broken.moved() {
			if request = whole.next(); broken.next() != request || !sameBits(whole.X(), broken.X()) {
				whole.fail("the runs part at request %d", request)
				return
			}
		}
		y, _, _ := whole.Multipliers()
		if other, _, _ := broken.Multipliers(); !sameBits(y, other) || whole.Result().Message != broken.Result().Message {
			whole.fail("the multipliers are %v, but when broken %v", y, other)
		}
	})
}

func TestIterationsOfADesignDoNotAllocate(t *testing.T) {
	eachProtocolCase(t, func(t *testing.T, d design, a approach) {
		if a.Hessian == "matrix" { // each is converted to a matrix of its own
			return
		}
		runs := []*designRun{startDesign(t, d, a), startDesign(t, d, a)} // Count warms up with one
		if count := alloctest.Count(func() {
			for runs[0].next() != problem.Done && runs[0].Result().Iterations < 20 {
				continue
			}
			runs = runs[1:]
		}); count != 0 {
			t.Errorf("%s, %v: %v allocations", d.name, a, count)
		}
	})
}

func TestAColdStartOfADesignOwesNothingToTheSolveBefore(t *testing.T) {
	eachProtocolCase(t, func(t *testing.T, d design, a approach) {
		r := startDesign(t, d, a)
		first, x := r.finish(), slices.Clone(r.X())
		if second := r.from(d.start).finish(); !sameBits(x, r.X()) || first.ConstraintEvaluations != second.ConstraintEvaluations {
			r.fail("it ended at %v, and before at %v", r.X(), x)
		}
	})
}

func TestAWarmStartOfADesignSavesWork(t *testing.T) {
	eachApproach(t, func(t *testing.T, a approach) {
		var work [2]int
		for seed := range uint64(designSeeds) {
			for warm := range work {
				r := startDesign(t, drawDesign(seed, traits{}), a)
				r.wantKKT()
				r.d.goals[0].slope[2] += 0.3
				succeed(t, r.SetOption("warm_start", float64(warm)))
				r.from(slices.Clone(r.X())).wantKKT()
				work[warm] += r.Result().Evaluations
			}
		}
		// The others learn no curvature, so they have only to be right.
		if !a.firstOrder() && a.Hessian == "none" && work[1] >= work[0] {
			t.Errorf("%d evaluations warm, and %d cold", work[1], work[0])
		}
	})
}

func TestRefusalsOfDesignsSayWhy(t *testing.T) {
	refused := func(err error, reason string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("the error is %v; it should mention %q", err, reason)
		}
	}
	d := drawDesign(0, traits{})
	r := poseDesign(t, d, approach{method: "lbfgsb"})
	refused(r.SetInequalities(1, []float64{1}, []float64{1}), "is an equality")
	refused(r.SetInequalities(1, []float64{2}, []float64{1}), "lower")
	refused(r.SetInequalities(1, []float64{math.NaN()}, nil), "NaN")
	refused(r.SetInequalities(-1, nil, nil), "q")
	refused(r.Start(d.start), "does not take nonlinear inequalities")

	r = startDesign(t, d, approach{method: "auto"})
	r.next()
	refused(r.SetInequalities(0, nil, nil), "during a solve")
	_, err := r.Step()
	refused(err, "have not been written")
	r.wantKKT()

	large, err := core.New(core.MaxDenseVariables+1, nil)
	succeed(t, err)
	refused(large.SetInequalities(1, nil, []float64{0}), "dense matrices")
}
