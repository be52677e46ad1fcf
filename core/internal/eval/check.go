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
	given, estimate []float64 // the entries that the block stores
	entries         []float64 // the estimate again, in the order of the caller's pattern if there is one
	sizes           []float64 // the largest entry of each given gradient
	wrong           int       // entries that disagree
	worst           int       // k·n + j, for entry j of gradient k
	found           float64   // the estimate of that entry
	excess          float64   // its error, in units of its tolerance
	n               int
	active, done    bool
}

// compare takes the estimate of entry j of gradient k, and where that is stored if it is.
func (c *derivativeCheck) compare(k, j, at int, stored bool, e differences.Estimate) {
	given := 0.0
	if stored {
		given, c.estimate[at] = c.given[at], e.Slope
	}
	tolerance := entryTol*math.Abs(e.Slope) + gradientTol*c.sizes[k] + roundingTol*e.Rounding + e.Spread
	if excess := math.Abs(given-e.Slope) / tolerance; excess > 1 {
		c.wrong++
		if excess > c.excess {
			c.worst, c.found, c.excess = k*c.n+j, e.Slope, excess
		}
	}
}

// allocateCheck makes room for the entries that the block now stores.
func (e *Evaluator) allocateCheck(b *Block, entries int) {
	if c := &b.check; c.sizes == nil || len(c.given) != entries {
		c.n, c.given, c.estimate, c.sizes = e.problem.N, e.arena.Floats(entries), e.arena.Floats(entries), e.arena.Floats(b.Count())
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
		e.allocateCheck(b, len(b.Stored()))
		copy(c.given, b.Stored())
		for k := range c.sizes {
			_, gradient := b.Row(k)
			c.sizes[k] = sparse.Norm(gradient)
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
		if b.IsSparse() {
			b.check.entries = e.arena.Floats(b.Pattern.Count())
			b.WriteEntries(b.check.entries, b.check.estimate)
		}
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
	given := "is missing from the pattern"
	if k, j := c.worst/c.n, c.worst%c.n; b.InPattern(k, j) {
		at, _ := b.Find(k, j)
		given = fmt.Sprintf("is %.6g", c.given[at])
	}
	return fmt.Sprintf("%s in %d of %d entries: %s %s, and differences give %.6g", subject, c.wrong, b.Count()*c.n, entry, given, c.found)
}

func (b *Block) endCheck() {
	copy(b.Stored(), b.check.given)
	*b.hasJacobian, b.check.active = true, false
}

// Checked returns the estimate of the block's Jacobian that the comparison made, laid out as the caller gives it, or nil.
func (b *Block) Checked() []float64 {
	if !b.check.done {
		return nil
	}
	if b.IsSparse() {
		return b.check.entries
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
	checkpoint.Validate(a, func() { e.allocateCheck(b, checkpoint.Words(a, "check.estimate")) })
	checkpoint.Require(!c.active || b.estimates && len(c.given) == len(b.Stored()), "check")
	if !checkpoint.Lacks(a, "check.found") {
		a.Float("check.found", &c.found)
	}
	a.Float("check.excess", &c.excess)
	a.Int("check.wrong", &c.wrong, checkpoint.Count)
	a.Int("check.worst", &c.worst, checkpoint.Between(0, b.Count()*c.n-1))
	a.Floats("check.sizes", c.sizes)
	a.Floats("check.given", c.given)
	a.Floats("check.estimate", c.estimate)
	if c.done && b.IsSparse() {
		checkpoint.Validate(a, func() { c.entries = e.arena.Floats(checkpoint.Words(a, "check.entries")) })
		a.Floats("check.entries", c.entries)
	}
}
