package legacy

import (
	"math"
	"slices"

	"corral/core/box"
	"corral/core/internal/simd"
)

// tracer is a session as a box.Trace: it times the phases of an iteration and prints its details.
type tracer session

var restartCauses = [...]string{
	box.BadDirection:   " Bad direction in the line search;",
	box.BadMiddle:      " Nonpositive definiteness in Cholesky factorization in formt;",
	box.BadReducedForm: " Nonpositive definiteness in Cholesky factorization in formk;",
}

func (t *tracer) Skipped(curvature, descent float64) {
	if t.Iprint >= printIterates {
		t.print.write("  ys=", scientific(curvature, 10, 3, "E"), "  -gs=", scientific(descent, 10, 3, "E"), " BFGS update SKIPPED\n")
	}
}

func (t *tracer) Restarted(why box.Restart) {
	if t.Iprint >= printIterates {
		t.print.write("\n", restartCauses[why], "\n   refresh the lbfgs memory and restart the iteration.\n")
	}
}

func (t *tracer) Planning() {
	(*session)(t).startTimer()
	if t.Iprint >= printDetails {
		t.print.write("\n\nITERATION ", integer(t.Isave[slotIterations]+1, 5), "\n")
	}
}

func (t *tracer) CauchyFound() { (*session)(t).recordTime(slotCauchyTime) }

func (t *tracer) PathBegan(breakpoints int) {
	t.print.write("\n---------------- CAUCHY entered-------------------\n There are ", integer(breakpoints, 12), "   breakpoints \n")
}

func pieceHeading(p box.Piece) string {
	return "Piece    " + integer(p.Number, 3) + " --f1, f2 at start point  " + double(p.Slope, 11, 4) + " " + double(p.Curvature, 11, 4) + "\n"
}

func pieceMinimum(p box.Piece) string {
	return "Distance to the stationary point =  " + double(p.ToMinimum, 11, 4) + "\n"
}

func (t *tracer) Examined(p box.Piece) {
	if t.Iprint >= printSets && p.ToBreak != 0 && !math.IsInf(p.ToBreak, 1) {
		t.print.write("\n", pieceHeading(p), "Distance to the next break point =  ", double(p.ToBreak, 11, 4), "\n", pieceMinimum(p))
	}
}

func (t *tracer) Crossed(variable int) {
	if t.Iprint >= printSets {
		t.print.write(" Variable  ", integer(variable+1, 12), "   is fixed.\n")
	}
}

func (t *tracer) PathEnded(p box.Piece, length float64, free, wasFree simd.Mask) {
	if int64(p.Number) <= t.N {
		t.print.write("\n GCP found in this segment\n", pieceHeading(p), pieceMinimum(p))
	}
	if t.Iprint >= printVectors {
		point := make([]float64, t.N)
		for i := range point {
			lower, upper := t.sides(i)
			point[i] = simd.Clip(t.X[i]-length*t.G[i], lower, upper)
		}
		t.print.write("Cauchy X =  \n", vector("    ", point))
	}
	t.print.write("\n---------------- exit CAUCHY----------------------\n\n")
	if t.Isave[slotIterations] > 0 && t.present.constrained() {
		t.printFreeSetChanges(free, wasFree)
	}
	t.print.write(integer(free.Count(), 12), "  variables are free at GCP ", integer(t.Isave[slotIterations]+1, 12), "\n")
}

func (t *tracer) printFreeSetChanges(free, wasFree simd.Mask) {
	if t.Iprint >= printSets {
		for i := range wasFree.Outside(free) {
			t.print.write(" Variable ", integer(i+1, 12), "  leaves the set of free variables\n")
		}
		for _, i := range slices.Backward(slices.Collect(free.Outside(wasFree))) {
			t.print.write(" Variable ", integer(i+1, 12), "  enters the set of free variables\n")
		}
	}
	t.print.write(integer(wasFree.CountOutside(free), 12), "  variables leave; ", integer(free.CountOutside(wasFree), 12), "  variables enter\n")
}

func (t *tracer) SubspaceSolved(backtracked bool) {
	t.print.write("\n----------------SUBSM entered-----------------\n\n")
	if backtracked {
		t.print.write("  Positive dir derivative in projection \n  Using the backtracking step \n")
	}
	t.print.write("\n----------------exit SUBSM --------------------\n\n")
}
