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
	// Rise is the most that f rose at one that it shows to be beyond the minimum along its direction.
	Rise float64
	// Undefined says that f was not finite at one of them, and WasUndefined the same of the search before.
	Undefined, WasUndefined bool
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
func (t *Trials) Clear() { *t = Trials{Farthest: t.Farthest, WasUndefined: t.Undefined} }

// Reject takes note of a rejected trial at X, with the change in f and its first-order prediction.
func (f *Frame) Reject(predicted, actual float64) {
	f.Trials.FitParabola(predicted, actual)
	f.CompareChange(predicted, actual)
}

// FitParabola is the part of Reject that sets Decrease and Rise. The changes must be those of a smooth function.
func (t *Trials) FitParabola(predicted, actual float64) {
	if predicted < 0 && Finite(predicted+actual) {
		t.Decrease = max(t.Decrease, -predicted/4*(-predicted/max(actual-predicted, -predicted/2)))
		if actual > -predicted {
			t.Rise = max(t.Rise, actual)
		}
	}
}

// CompareChange is the rest of Reject.
func (f *Frame) CompareChange(predicted, actual float64) {
	t := &f.Trials
	t.Undefined = t.Undefined || !Finite(actual)
	if !(predicted < 0) || !Finite(predicted+actual) {
		return
	}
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

// Overshot reports whether a rejected trial was beyond the minimum by more than the noise can explain.
func (f *Frame) Overshot() bool { return f.Trials.Rise > 2*f.Noise(f.F) }

// Persist visits the record.
func (t *Trials) Persist(a checkpoint.Archive) {
	a.Float("trials.decrease", &t.Decrease)
	a.Float("trials.rise", &t.Rise)
	a.Bool("trials.undefined", &t.Undefined)
	a.Bool("trials.wasUndefined", &t.WasUndefined)
	a.Float("trials.limit", &t.Ratio)
	a.Float("trials.reach", &t.Reach)
	a.Float("trials.predicted", &t.predicted)
	a.Float("trials.ratio", &t.ratio)
	a.Bool("trials.agreed", &t.agreed)
	if t.Reach > 0 {
		a.Floats("trials.farthest", t.Farthest)
	}
}
