package run

import (
	"math"

	"corral/core/internal/checkpoint"
)

// Two trials agree on the ratio of the actual change to the predicted one if it differs by less than ratioTol,
// though one is shorter by the factor ratioStep. Both are empirical.
const (
	ratioTol  = 0.05
	ratioStep = 1.5
)

// Trials is what the rejected trial points have shown since the last iterate.
type Trials struct {
	// Decrease is the most that f falls on the parabola through the iterate and any one of them.
	Decrease float64
	// Overshot says that one of them was clearly beyond the minimum along its direction.
	Overshot bool
	// Ratio is the limit of the actual change over the predicted one, or 0 if they did not settle on any.
	// With a right gradient it would be 1, and the trial would have been accepted.
	Ratio float64
	// Farthest is the finite one that predicted the most, which was Reach. That is 0 if there is none.
	Farthest []float64
	Reach    float64

	predicted, ratio float64 // of the last
	agreed           bool    // with the one before
}

// Clear forgets the trials.
func (t *Trials) Clear() { *t = Trials{Farthest: t.Farthest} }

// Reject takes note of a rejected trial at X, with the change in f and its first-order prediction.
func (f *Frame) Reject(predicted, actual float64) {
	t, noise := &f.Trials, f.Noise(f.F-actual)
	if !(predicted < 0) || !Finite(predicted+actual) {
		return
	}
	t.Decrease = max(t.Decrease, -predicted/4*(-predicted/max(actual-predicted, -predicted/2)))
	t.Overshot = t.Overshot || actual > max(-predicted, 2*noise)
	if -predicted > t.Reach {
		t.Reach = -predicted
		copy(t.Farthest, f.X)
	}
	ratio := actual / predicted
	if t.predicted < predicted && t.predicted > ratioStep*predicted {
		return // too like the last to confirm it
	}
	agrees := t.predicted < predicted && !f.NearNoise(f.F, actual) && math.Abs(ratio-t.ratio) < ratioTol*math.Abs(ratio)
	if agrees && t.agreed {
		t.Ratio = ratio
	}
	t.predicted, t.ratio, t.agreed = predicted, ratio, agrees
}

// Persist visits the record.
func (t *Trials) Persist(a checkpoint.Archive) {
	a.Float("trials.decrease", &t.Decrease)
	a.Bool("trials.overshot", &t.Overshot)
	a.Float("trials.limit", &t.Ratio)
	a.Float("trials.reach", &t.Reach)
	a.Float("trials.predicted", &t.predicted)
	a.Float("trials.ratio", &t.ratio)
	a.Bool("trials.agreed", &t.agreed)
	if t.Reach > 0 {
		a.Floats("trials.farthest", t.Farthest)
	}
}
