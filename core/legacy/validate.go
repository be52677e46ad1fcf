package legacy

import (
	"fmt"
	"math"

	"corral/core/box"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// The values of nbd.
const (
	unbounded = iota
	lowerOnly
	twoSided
	upperOnly
)

var infinity = math.Inf(1)

// callError is the reason that a call is rejected: the text for task, and a line of detail.
type callError struct{ task, detail string }

// checkScalars keeps the original's order, in which the last error found is the one reported.
func (c *Call) checkScalars() (f callError) {
	switch {
	case c.N <= 0 && c.M > 0:
		f.task = "ERROR: N .LE. 0"
	case c.M <= 0:
		f.task = "ERROR: M .LE. 0"
	case WorkspaceLength(c.N, c.M) == 0:
		f.task = "ERROR: N*M OVERFLOWS THE SIZE OF WA"
	case c.MaxTrials <= 0:
		f.task = "ERROR: MAXLS .LE. 0"
	case math.IsNaN(c.Pgtol):
		f.task = "ERROR: PGTOL IS NAN"
	}
	if !(c.Factr >= 0) {
		f.task = "ERROR: FACTR .LT. 0"
	}
	return f
}

// check examines the arguments of a new solve, and finds the kinds of bound that it has.
func (c *Call) check() (present kinds, f callError) {
	f = c.checkScalars()
	var last struct {
		words string
		index int
	}
	for i, kind := range c.Nbd {
		if lower, upper := c.sides(i); uint32(kind) <= upperOnly && lower <= c.X[i] && c.X[i] <= upper && run.Finite(c.X[i]) {
			present |= 1 << kind
		} else if words := c.checkVariable(i); words != "" {
			last.words, last.index = words, i+1
		} else {
			present |= 1 << kind
		}
	}
	switch last.words {
	case "":
	case "INVALID NBD":
		f = callError{"ERROR: " + last.words, fmt.Sprintf("  Input nbd(%12d ) is invalid.\n", last.index)}
	case "NO FEASIBLE SOLUTION":
		f = callError{"ERROR: " + last.words, fmt.Sprintf("  l(%12[1]d ) > u(%12[1]d ).  No feasible solution.\n", last.index)}
	default:
		f = callError{task: "ERROR: " + fmt.Sprintf(last.words, last.index)}
	}
	return present, f
}

func (c *Call) checkVariable(i int) string {
	if c.Nbd[i] < unbounded || c.Nbd[i] > upperOnly {
		return "INVALID NBD"
	}
	switch lower, upper := c.sides(i); {
	case lower > upper || math.IsInf(lower, 1) || math.IsInf(upper, -1):
		return "NO FEASIBLE SOLUTION"
	case math.IsNaN(lower):
		return "L(%d) IS NAN"
	case math.IsNaN(upper):
		return "U(%d) IS NAN"
	case math.IsNaN(c.X[i]) || !run.Finite(simd.Clip(c.X[i], lower, upper)):
		return "X(%d) IS NOT FINITE"
	}
	return ""
}

func (c *Call) sides(i int) (lower, upper float64) {
	switch c.Nbd[i] {
	case lowerOnly:
		return c.L[i], infinity
	case twoSided:
		return c.L[i], c.U[i]
	case upperOnly:
		return -infinity, c.U[i]
	}
	return -infinity, infinity
}

// project moves x into the bounds. It reports whether x changed, and how many variables end on a bound.
func (c *Call) project() (changed bool, onBound int) {
	for i, x := range c.X {
		if lower, upper := c.sides(i); x <= lower || x >= upper {
			c.X[i] = simd.Clip(x, lower, upper)
			changed = changed || c.X[i] != x
			onBound++
		}
	}
	return changed, onBound
}

// kinds is the set of values that occur in nbd.
type kinds int

func (k kinds) constrained() bool { return k != 1<<unbounded }
func (k kinds) boxed() bool       { return k == 1<<twoSided }

// bounds leaves out an array that no variable uses, since a caller may have passed a dummy for it.
func (k kinds) bounds(c *Call) (b box.Bounds) {
	if k&(1<<lowerOnly|1<<twoSided) != 0 {
		b.Lower = c.L
	}
	if k&(1<<upperOnly|1<<twoSided) != 0 {
		b.Upper = c.U
	}
	if k&(k-1) == 0 { // all of one kind
		return b
	}
	b.Kinds = c.Nbd
	if b.Lower == nil {
		b.Lower = b.Upper
	}
	if b.Upper == nil {
		b.Upper = b.Lower
	}
	return b
}
