package box

import "corral/core/internal/simd"

// Restart is a reason to drop the curvature pairs.
type Restart int

// The reasons.
const (
	BadDirection   Restart = iota // the line search failed
	BadMiddle                     // the middle matrix of the compact form could not be factored
	BadReducedForm                // nor could that of the reduced model
)

// Piece is one linear piece of the path to the Cauchy point.
type Piece struct {
	Number           int
	Slope, Curvature float64 // of the model, where the piece begins
	ToBreak          float64 // its length; +Inf if no breakpoint is left
	ToMinimum        float64 // the distance to the minimum of the model along it
}

// Trace follows the inner workings of L-BFGS-B, for the drop-in library's printed lines.
type Trace interface {
	Skipped(curvature, descent float64)
	Restarted(why Restart)
	Planning()
	CauchyFound()

	// The details. They slow the search for the Cauchy point, which must then find every breakpoint.
	PathBegan(breakpoints int)
	Examined(piece Piece)
	Crossed(variable int)
	PathEnded(piece Piece, t float64, free, wasFree simd.Mask)
	SubspaceSolved(backtracked bool)
}
