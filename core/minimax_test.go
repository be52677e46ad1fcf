package core_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"corral/core/internal/dense"
	"corral/core/problem"
)

// balance returns the largest entry of Σμⱼ∇fⱼ + Aᵀy + z at the result, and Σ|μⱼ|.
func (d *descender) balance() (residual, total float64) {
	y, z, err := d.Multipliers()
	succeed(d.t, err)
	sum, n := slices.Clone(z), len(z)
	for j, weight := range d.Objectives().Weights {
		g := filled(n, 0)
		d.e.term(j, d.X(), g)
		dense.AddScaled(sum, g, weight)
		total += math.Abs(weight)
	}
	for i, multiplier := range y {
		dense.AddScaled(sum, d.e.rows[i*n:][:n], multiplier)
	}
	return farthestEntry(sum, filled(n, 0)), total
}

func TestMinimaxMethodsEndAtKKTPoints(t *testing.T) {
	eachVariant(t, func(t *testing.T, variant string) {
		for _, e := range plainEnvelopes() {
			d := e.launch(t, variant)
			d.wantSolved()
			if residual, total := d.balance(); !(residual <= 1e-4 && math.Abs(total-1) <= 1e-4) {
				t.Errorf("%s: the weights sum to %v, and leave a gradient of %g", e.name, total, residual)
			}
		}
	})
}

func TestMinimaxWeightsAndActiveFunctions(t *testing.T) {
	eachVariant(t, func(t *testing.T, variant string) {
		for _, c := range []struct {
			e              envelope
			weights, marks []float64
		}{
			{rosenSuzukiEnvelope(), []float64{0.7, 0.1, 0, 0.2}, []float64{1, 1, 0, 1}},
			{powerFit(2, 2), []float64{-0.25, 0, 0.5, 0, -0.25}, []float64{-1, 0, 1, 0, -1}},
		} {
			d := c.e.launch(t, variant)
			d.complete()
			marks, err := d.Active()
			succeed(t, err)
			if weights := d.Objectives().Weights; !(farthestEntry(weights, c.weights) <= 1e-3) || !slices.Equal(marks.Functions, c.marks) {
				t.Errorf("%s: weights %v, marks %v", c.e.name, weights, marks.Functions)
			}
		}
	})
}

func TestAValueAtAKinkHasAsManyDigitsAsASmoothOne(t *testing.T) {
	eachVariant(t, func(t *testing.T, variant string) {
		for _, e := range []envelope{sharpVertex(), circularKink(), powerFit(3, 4)} {
			if r := e.launch(t, variant).complete(); !(math.Abs(r.Value-e.least) <= 5e-8) {
				t.Errorf("%s: %g above the least", e.name, r.Value-e.least)
			}
		}
	})
}

func TestAutoConvergesSuperlinearlyAlongAKink(t *testing.T) {
	for _, c := range []struct {
		e        envelope
		solution []float64
	}{{rosenSuzukiEnvelope(), []float64{0, 1, 2, -1}}, {circularKink(), []float64{1, 0}}} {
		d, distances := c.e.launch(t, "auto"), []float64{}
		succeed(t, d.SetOption("gtol", 0))
		for d.iterate() && farthestEntry(d.X(), c.solution) > 1e-7 {
			if distance := farthestEntry(d.X(), c.solution); distance < 1e-2 {
				distances = append(distances, distance)
			}
		}
		if len(distances) > 4 || farthestEntry(d.X(), c.solution) > 1e-7 {
			t.Errorf("%s: the last five digits took the steps %v", c.e.name, distances)
		}
	}
}

func TestTheMetricOfTheMapsUndoesTheirConditioning(t *testing.T) {
	iterations := func(variant string) int {
		d := stretchedSpheres().launch(t, variant)
		for d.iterate() && d.Result().Value > 1e-4 {
			continue
		}
		if !(d.Result().Value <= 1e-4) {
			t.Errorf("%s: %+v", variant, d.Result())
		}
		return d.Result().Iterations
	}
	for _, variant := range []string{"ppp-vm", "ppp-vm exact", "han hessians"} {
		if count := iterations(variant); count > 12 {
			t.Errorf("%s took %d iterations", variant, count)
		}
	}
	if count := iterations("ppp"); count < 100 || count > 1500 { // it varies so with rounding
		t.Errorf("ppp took %d iterations, where the thesis's took 397", count)
	}
	if count := iterations("barrier-vm"); count > 43 {
		t.Errorf("barrier-vm took %d iterations, where the thesis's took 43", count)
	}
}

func TestTheExactSearchEndsAtAMinimizerAlongItsLine(t *testing.T) {
	for _, e := range []envelope{curvedKink(), rosenSuzukiEnvelope(), circularKink()} {
		d, from := e.launch(t, "ppp exact"), e.start
		for k := 0; k < 3 && d.iterate(); k++ {
			for _, share := range []float64{-1e-4, 1e-4} {
				beside := slices.Clone(d.X())
				dense.AddScaled(beside, d.X(), share)
				dense.AddScaled(beside, from, -share)
				if gain := d.Result().Value - e.largest(beside); gain > 1e-13 {
					t.Errorf("%s: step %d left %g to gain", e.name, k, gain)
				}
			}
			from = slices.Clone(d.X())
		}
	}
}

func TestLazyGradientsGiveTheSameAnswerFromFarFewer(t *testing.T) {
	for _, method := range []string{"auto", "ppp", "han", "han exact"} {
		e := powerFit(6, 100)
		eager, lazy := e.launch(t, method), e.launch(t, method+" lazy")
		eager.wantSolved()
		lazy.wantSolved()
		if distance := farthestEntry(eager.X(), lazy.X()); distance > 1e-5 || 5*lazy.gradients > eager.gradients {
			t.Errorf("%s: %g apart, after %d gradients and %d", method, distance, eager.gradients, lazy.gradients)
		}
	}
}

func TestLazyGradientsNeedNoOrderAmongTheFunctions(t *testing.T) {
	e := powerFit(6, 100)
	term := e.term
	e.term = func(j int, x, g []float64) float64 { return term(j*233%e.p, x, g) }
	for _, variant := range []string{"auto lazy", "ppp lazy", "han lazy"} {
		e.launch(t, variant).wantSolved()
	}
}

func TestMinimaxSurvivesACheckpointAtEveryRequest(t *testing.T) {
	eachVariant(t, func(t *testing.T, variant string) {
		for _, e := range []envelope{curvedKink(), confinedBowls(), powerFit(3, 6)} {
			whole, broken := e.launch(t, variant), e.launch(t, variant)
			for k := 0; k < 120 && whole.Result().Status == problem.Unfinished; k++ {
				if whole.next() != broken.next() || !sameBits(whole.X(), broken.X()) {
					t.Fatalf("%s: the runs part at request %d", e.name, k)
				}
				data := broken.checkpoint()
				if broken = e.pose(t); strings.Contains(variant, "-vm") {
					broken.giveMaps()
				}
				succeed(t, broken.Restore(data))
				whole.answer()
				broken.answer()
			}
			if a, b := whole.Result(), broken.Result(); a != b || !sameBits(whole.Objectives().Weights, broken.Objectives().Weights) {
				t.Errorf("%s: %+v, but when broken %+v", e.name, a, b)
			}
		}
	})
}

func TestMinimaxIterationsDoNotAllocate(t *testing.T) {
	eachVariant(t, func(t *testing.T, variant string) {
		if strings.Contains(variant, "hessians") {
			t.Skip("each Hessian is copied, since its pattern may change")
		}
		e := rosenSuzukiEnvelope()
		e.lower, e.rows, e.rowLower, e.rowUpper = filled(4, -0.9), filled(4, 1), []float64{-9}, []float64{2}
		d := e.launch(t, variant)
		wantNoAllocations(t, 2, d.iterate)
	})
}

func TestAColdMinimaxStartOwesNothingToTheSolveBefore(t *testing.T) {
	eachVariant(t, func(t *testing.T, variant string) {
		d := curvedKink().launch(t, variant)
		first := d.complete()
		succeed(t, d.Start(d.e.start))
		if second := d.complete(); first != second {
			t.Errorf("%+v, and then %+v", first, second)
		}
	})
}
