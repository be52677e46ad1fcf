package legacy

import (
	"fmt"
	"io"
	"strings"
)

// The values of iprint from which more is printed. From 1 to 98 it is also the number of iterations
// between two lines.
const (
	printSummary  = 0
	printIterates = 1
	printDetails  = 99
	printSets     = 100
	printVectors  = 101
)

// printer prints L-BFGS-B's lines, which people and scripts know by sight.
type printer struct {
	output io.Writer
	level  int
}

func (p printer) write(parts ...string) {
	_, _ = io.WriteString(p.output, strings.Join(parts, "")) // setulb has no way to report a failed write
}

func (p printer) rejection(task *Text, detail string) {
	if p.level >= printSummary {
		p.write("\n", string(task[:]), "\n", detail)
	}
}

func (p printer) opening(c *Call) {
	if p.level < printSummary {
		return
	}
	p.write("RUNNING THE L-BFGS-B CODE\n\n           * * *\n\nMachine precision =", double(c.Dsave[slotEpsilon], 10, 3),
		"\n N = ", integer(c.N, 12), "     M = ", integer(c.M, 12), "\n")
	if p.level >= printVectors {
		p.write("\n", vector(" L =", c.L), "\n", vector("X0 =", c.X), "\n", vector(" U =", c.U))
	}
}

func (p printer) start(projected, constrained bool, onBound int) {
	if p.level >= printSummary && projected {
		p.write(" The initial X is infeasible.  Restart with its projection.\n")
	}
	if p.level >= printSummary && !constrained {
		p.write(" This problem is unconstrained.\n")
	}
	if p.level >= printIterates {
		p.write("\nAt X0 ", integer(onBound, 9), " variables are exactly at the bounds\n")
	}
}

func (p printer) firstPoint(iteration int32, f, gradientNorm float64) {
	if p.level >= printIterates {
		p.write("\nAt iterate", integer(iteration, 5), "    f= ", double(f, 12, 5), "    |proj g|= ", double(gradientNorm, 12, 5), "\n")
	}
}

func (p printer) iterate(c *Call, f float64) {
	iteration := c.Isave[slotIterations]
	if p.level >= printDetails {
		p.write(" LINE SEARCH", integer(c.Isave[slotTrials]-1, 12), "  times; norm of step = ",
			listed(c.Dsave[slotStep]*c.Dsave[slotStepNorm]), "\n")
	}
	if p.level >= printDetails || p.level >= printIterates && int(iteration)%p.level == 0 {
		p.firstPoint(iteration, f, c.Dsave[slotGradientNorm])
	}
	if p.level >= printVectors {
		p.write("\n", vector(" X =", c.X), "\n", vector(" G =", c.G))
	}
}

const legend = `
           * * *

Tit   = total number of iterations
Tnf   = total number of function evaluations
Tnint = total number of segments explored during Cauchy searches
Skip  = number of BFGS updates skipped
Nact  = number of active bounds at final generalized Cauchy point
Projg = norm of the final projected gradient
F     = final function value

           * * *

   N    Tit     Tnf  Tnint  Skip  Nact     Projg        F
`

var explanations = map[int32]string{
	infoNotDescent: `
 Derivative >= 0, backtracking line search impossible.
   Previous x, f and g restored.
 Possible causes: 1 error in function or gradient evaluation;
                  2 rounding errors dominate computation.
`,
	infoLongSearch: `
 Warning:  more than 10 function and gradient
   evaluations in the last line search.  Termination
   may possibly be caused by a bad search direction.
`,
	infoSearchFailed: `
 Line search cannot locate an adequate point after 20 function
  and gradient evaluations.  Previous x, f and g restored.
 Possible causes: 1 error in function or gradient evaluation;
                  2 rounding error dominate computation.
`,
}

func (p printer) closing(c *Call, f float64) {
	if p.level < printSummary {
		return
	}
	count := func(slot, width int) string { return integer(c.Isave[slot], width) }
	p.write(legend, integer(c.N, 5), " ", count(slotIterations, 6), " ", count(slotEvaluations, 6), " ", count(slotTotalSegments, 6),
		"  ", count(slotSkipped, 4), " ", count(slotActive, 5), "  ", double(c.Dsave[slotGradientNorm], 10, 3), "  ", double(f, 10, 3), "\n")
	if p.level >= printSets {
		p.write("\n", vector(" X =", c.X))
	}
	if p.level >= printIterates {
		p.write("  F =", listed(f), "\n")
	}
	p.write(fmt.Sprintf("\n%-60s\n", string(c.Task.words())), explanations[c.Isave[slotInfo]])
}
