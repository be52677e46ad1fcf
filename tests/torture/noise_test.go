package torture

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"corral/core"
	"corral/core/problem"
)

// What noise allows, in units of its amplitude a.
const (
	// A change in f is measured to within 2a, so only one above 4a is sure to look larger than noise alone can.
	hiddenChange = 4
	// A step along the gradient gains at least 1/κ of the decrease that remains, where κ is the condition
	// number. The weights of a function lie between 0.2 and 3, which makes κ = 15.
	hiddenDecrease = hiddenChange * 15
)

// inUnits returns the function of u, divided by its scale. A wave becomes the parabola that touches it from
// above at x, so that the decrease from x is that of a convex function, and none lies beyond a saddle point.
func (f function) inUnits(x []float64) function {
	if t := f.along(x); f.bend == wave {
		f.bend, f.shift = square, t+math.Sin(t)
		f.offset += math.Cos(t) - math.Sin(t)*math.Sin(t)/2
	}
	f.unit, f.scale = vector(len(x), func(int) float64 { return 1 }), 1
	return f
}

// wellPosed returns the problem in its true units, with exact derivatives and no mishaps, to be started from x.
func (t *trial) wellPosed(x []float64) *trial {
	inUnits := func(v []float64) []float64 { return vector(t.n, func(j int) float64 { return v[j] / t.unit[j] }) }
	posed := &trial{
		kind: t.kind, n: t.n, scale: 1, unit: inUnits(t.unit), x0: inUnits(x), lower: inUnits(t.lower), upper: inUnits(t.upper),
		rowLower: t.rowLower, rowUpper: t.rowUpper, words: map[string]string{"gradient": "separate"},
	}
	for _, row := range t.rows {
		posed.rows = append(posed.rows, vector(t.n, func(j int) float64 { return row[j] * t.unit[j] }))
	}
	for _, f := range t.objectives {
		f.offset = 0
		posed.objectives = append(posed.objectives, f.inUnits(x))
	}
	for k, f := range t.constraints {
		posed.constraints, posed.limits = append(posed.constraints, f.inUnits(x)), append(posed.limits, t.limits[k]/f.scale)
		posed.lowerLimits = append(posed.lowerLimits, t.lowerLimits[k]/f.scale)
	}
	return posed
}

// remainingDecrease returns how far f can fall from x. A solver finds the minimum, but is not trusted: the
// result is NaN unless the KKT conditions hold there.
func (t *trial) remainingDecrease(x []float64) float64 {
	posed := t.wellPosed(x)
	s, err := core.New(int64(t.n), nil)
	if err != nil {
		panic(err)
	}
	defer s.Close()
	c := &caller{trial: posed, dice: dice{rand.New(rand.NewPCG(0, 0))}}
	if errors.Join(posed.start(s), c.advance(s, mostRequests)) != nil || s.Result().Status == problem.Unfinished {
		return math.NaN()
	}
	if !posed.feasible(s.X()) && !(posed.relaxed() && posed.nearlyFeasible(s.X())) || posed.whyUnsolved(s) != "" {
		return math.NaN()
	}
	value := func(u []float64) float64 {
		return slices.Max(vector(len(posed.objectives), func(k int) float64 { return posed.objectives[k].value(u) }))
	}
	return t.scale * (value(posed.x0) - value(s.X()))
}
