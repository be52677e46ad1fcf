package eval

import (
	"fmt"
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/differences"
)

// gradientCheck compares the caller's gradient with central differences, entry by entry.
type gradientCheck struct {
	given, estimate []float64
	size            float64 // the largest entry of the given gradient
	wrong           int     // entries that disagree
	worst           int
	excess          float64 // the worst entry's error, in units of its tolerance
	active, done    bool
}

func (c *gradientCheck) begin(gradient []float64) {
	*c = gradientCheck{given: c.given, estimate: c.estimate, active: true}
	copy(c.given, gradient)
	for _, entry := range gradient {
		c.size = max(c.size, math.Abs(entry))
	}
}

func (c *gradientCheck) compare(i int, e differences.Estimate, fixed bool) {
	c.estimate[i] = e.Slope
	if fixed {
		c.estimate[i] = math.NaN()
	}
	tolerance := 1e-4*math.Abs(e.Slope) + 1e-8*c.size + 100*e.Rounding + e.Spread
	if excess := math.Abs(c.given[i]-c.estimate[i]) / tolerance; excess > 1 {
		c.wrong++
		if excess > c.excess {
			c.worst, c.excess = i, excess
		}
	}
}

func (c *gradientCheck) message() string {
	return fmt.Sprintf("the gradient at the start disagrees with differences of f in %d of %d entries: "+
		"entry %d is %.6g, and differences give %.6g", c.wrong, len(c.given), c.worst, c.given[c.worst], c.estimate[c.worst])
}

func (c *gradientCheck) persist(a checkpoint.Archive) {
	a.Float("check.size", &c.size)
	a.Float("check.excess", &c.excess)
	a.Int("check.wrong", &c.wrong, checkpoint.Count)
	a.Int("check.worst", &c.worst, checkpoint.Between(0, len(c.given)))
	a.Bool("check.done", &c.done)
	if c.active {
		a.Floats("check.given", c.given)
	}
	if c.active || c.done {
		a.Floats("check.estimate", c.estimate)
	}
}
