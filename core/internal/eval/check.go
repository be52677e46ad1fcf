package eval

import (
	"fmt"
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/differences"
	"corral/core/internal/sparse"
)

// An entry is wrong if it misses by more than the sum of these shares of itself, of its gradient's largest entry
// and of its rounding error, and the bound on its truncation error. They are empirical.
const (
	entryTol    = 1e-4
	gradientTol = 1e-8
	roundingTol = 100
)

// derivativeCheck compares the caller's Jacobian of a block with central differences, entry by entry.
type derivativeCheck struct {
	n               int
	given, estimate []float64
	sizes           []float64 // the largest entry of each given gradient
	wrong           int       // entries that disagree
	worst           int
	excess          float64 // the worst entry's error, in units of its tolerance
	active, done    bool
}

func (c *derivativeCheck) compare(k, j int, e differences.Estimate) {
	at := k*c.n + j
	c.estimate[at] = e.Slope
	tolerance := entryTol*math.Abs(e.Slope) + gradientTol*c.sizes[k] + roundingTol*e.Rounding + e.Spread
	if excess := math.Abs(c.given[at]-e.Slope) / tolerance; excess > 1 {
		c.wrong++
		if excess > c.excess {
			c.worst, c.excess = at, excess
		}
	}
}

func (e *Evaluator) prepareCheck(b *Block) {
	c := &b.check
	c.active, c.done = false, false
	if e.options.CheckGradient != 0 && b.Mode != Differenced && c.sizes == nil {
		c.n, c.given, c.estimate, c.sizes = e.problem.N, e.arena.Floats(len(b.Jacobian)), e.arena.Floats(len(b.Jacobian)), e.arena.Floats(b.Count())
	}
}

// AskCheck asks for the derivatives that the caller has given at the frame's point to be compared with
// differences, and reports whether any have yet to be. The objective's wait for a feasible point.
func (e *Evaluator) AskCheck(feasible bool) (asked bool) {
	for _, b := range e.blocks() {
		c := &b.check
		if e.options.CheckGradient == 0 || b.Count() == 0 || b.Mode == Differenced || c.done || b == &e.Objective && !feasible {
			continue
		}
		copy(c.given, b.Jacobian)
		for k := range c.sizes {
			c.sizes[k] = sparse.Norm(b.Gradient(k))
		}
		c.wrong, c.worst, c.excess, c.active = 0, 0, 0, true
		b.wanted, asked = b.WantGradients, true
	}
	return asked
}

// CheckResult ends the comparison, and describes the disagreement if there is one.
func (e *Evaluator) CheckResult() (message string, wrong bool) {
	for _, b := range e.blocks() {
		if !b.check.active {
			continue
		}
		b.endCheck()
		b.check.done = true
		if b.check.wrong > 0 {
			message, wrong = e.describeCheck(b), true
		}
	}
	return message, wrong
}

func (e *Evaluator) describeCheck(b *Block) string {
	c := &b.check
	subject, entry := "the gradient at the start disagrees with differences of f", fmt.Sprintf("entry %d", c.worst%c.n)
	switch {
	case b == &e.Constraints:
		subject = "the Jacobian of the constraints at the start disagrees with their differences"
		entry += fmt.Sprintf(" of the gradient of constraint %d", c.worst/c.n)
	case e.problem.Objectives.Count() > 0:
		subject = "the Jacobian of the minimax functions at the start disagrees with their differences"
		entry += fmt.Sprintf(" of the gradient of function %d", c.worst/c.n)
	}
	return fmt.Sprintf("%s in %d of %d entries: %s is %.6g, and differences give %.6g",
		subject, c.wrong, len(c.given), entry, c.given[c.worst], c.estimate[c.worst])
}

func (b *Block) endCheck() {
	copy(b.Jacobian, b.check.given)
	*b.hasJacobian, b.check.active = true, false
}

// Checked returns the estimate of the block's Jacobian that the comparison made, or nil.
func (b *Block) Checked() []float64 {
	if !b.check.done {
		return nil
	}
	return b.check.estimate
}

func (e *Evaluator) persistCheck(a checkpoint.Archive, b *Block) {
	c := &b.check
	a.Bool("check.active", &c.active)
	a.Bool("check.done", &c.done)
	if !c.active && !c.done {
		return
	}
	if c.sizes == nil { // the option has been turned off since
		c.n, c.given, c.estimate, c.sizes = e.problem.N, e.arena.Floats(len(b.Jacobian)), e.arena.Floats(len(b.Jacobian)), e.arena.Floats(b.Count())
	}
	checkpoint.Require(b.estimates || !c.active, "check")
	a.Float("check.excess", &c.excess)
	a.Int("check.wrong", &c.wrong, checkpoint.Count)
	a.Int("check.worst", &c.worst, checkpoint.Between(0, len(c.given)-1))
	a.Floats("check.sizes", c.sizes)
	a.Floats("check.given", c.given)
	a.Floats("check.estimate", c.estimate)
}
