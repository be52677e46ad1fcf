package terminate

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/eval"
	"corral/core/internal/run"
)

// unevenFrom is the ratio of two variables' sizes from which one scale may not serve for both.
const unevenFrom = 1e3

// common is what the two stopping tests share.
type common struct {
	eval.Context
	monitor  Monitor
	value    float64 // at the last iterate
	revisits int
	shared   [2]float64 // room to reduce over the ranks
}

// Reset implements Terminator.
func (c *common) Reset() { c.revisits = 0 }

func (c *common) arrive(event run.Event) {
	switch event {
	case run.Began:
		c.monitor.Begin(c.Frame)
	case run.Resumed:
		c.monitor.Resume(c.Frame)
	default:
		c.monitor.Record(c.Frame, c.value)
	}
	c.value = c.Frame.F
}

func (c *common) outOfIterations() bool {
	return float64(c.Result.Iterations) >= c.Options.MaxIterations
}

func (c *common) refine() Verdict {
	c.Evaluator.Refine()
	return Verdict{Restart: run.Refined}
}

func (c *common) revisit() Verdict {
	c.revisits++
	return Verdict{Restart: run.Revisited}
}

// mayBeUneven reports that the run has yet to try each variable in its own unit, and that this could matter:
// the variables that promise a decrease differ widely in size.
func (c *common) mayBeUneven(slopes []float64) bool {
	frame := c.Frame
	if frame.Uneven || c.Options.Method != "auto" {
		return false
	}
	least, most := math.Inf(1), 0.0
	enough := 1e3 * frame.Noise(frame.F)
	for i, x := range frame.X {
		if lower, upper := c.Problem.Bounds.Of(i); frame.Leverage(x, slopes[i], lower, upper) > enough {
			least, most = min(least, frame.Unit(x)), max(most, frame.Unit(x))
		}
	}
	c.shared = [2]float64{-least, most}
	frame.Reduce(nil, c.shared[:])
	return c.shared[1] > unevenFrom*-c.shared[0]
}

// rescale starts the method again from the iterate, with each variable measured by its own size. In a
// narrow valley no single probe would find the way on.
func (c *common) rescale(passed bool) Verdict {
	c.Frame.Uneven = true
	c.monitor.Doubt(c.Frame, passed)
	return Verdict{Restart: run.Rescaled}
}

func (c *common) persist(a checkpoint.Archive) {
	checkpoint.Validate(a, func() { c.value = c.Result.Value })
	a.Float("system.best.iterate", &c.value)
	a.Int("revisits", &c.revisits, checkpoint.Count)
	c.monitor.Persist(a, c.Frame)
}
