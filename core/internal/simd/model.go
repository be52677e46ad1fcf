package simd

// The kernels of a quadratic model whose Hessian is a positive diagonal b plus a matrix of low rank.

// minDiagonalFraction is the fraction of its scaled value that an entry of the diagonal keeps in any update. It is
// about √ε, and keeps the entry positive despite cancellation.
const minDiagonalFraction = 1e-8

// QuadraticForms returns Σ y²/b and Σ b·s², over the entries where s is not zero.
func QuadraticForms(s, y, diagonal []float64) (yHy, sBs float64) {
	return active.quadraticForms(s, y[:len(s)], diagonal[:len(s)])
}

// UpdateDiagonal is the diagonal of a scaled BFGS update. It sets b to scale·b·(1 − sFactor·b·s²) + yFactor·y²,
// leaving out y where s is zero.
func UpdateDiagonal(diagonal, s, y []float64, scale, yFactor, sFactor float64) {
	active.updateDiagonal(diagonal, s[:len(diagonal)], y[:len(diagonal)], scale, yFactor, sFactor)
}

// Weights are the diagonal weights and the right-hand side of a system whose matrix is the model's plus a
// diagonal. Θ is the inverse of the sum of the two diagonals.
type Weights struct {
	Inverse                     []float64 // Θ
	Complement                  []float64 // 1 − Θb
	RHS                         []float64 // −Θg
	ScaledComplement, ScaledRHS []float64 // those two, times b
}

// Complete sets ScaledComplement and ScaledRHS.
func (w *Weights) Complete(diagonal []float64) {
	Multiply(w.ScaledComplement[:len(diagonal)], w.Complement, diagonal)
	Multiply(w.ScaledRHS[:len(diagonal)], w.RHS, diagonal)
}

// SetWeights sets Inverse, Complement and RHS to 1/b, 0 and −g/b on the free variables, and to 0, 1 and x − origin
// on the active ones, and then calls Complete.
func (w *Weights) SetWeights(x, origin, g, diagonal []float64, free Mask) {
	n := len(x)
	active.faceWeights(w.Inverse[:n], w.Complement[:n], w.RHS[:n], x, origin[:n], g[:n], diagonal[:n], free[:MaskBytes(n)])
	w.Complete(diagonal[:n])
}

// ProjectedStep describes the step d = x − origin that ProjectStep takes.
type ProjectedStep struct {
	Slope, Squares, MaxStep float64 // as in Segment
	ProjectionError         float64 // Σ b·(x − p)², where p is the unprojected minimizer on the face
	NormInf                 float64 // ‖d‖∞
}

// ProjectStep sets x to the projection of origin + (lowRank − g)/b, and marks as free the variables that are then
// strictly between their bounds. The origin may be x.
func ProjectStep(x, origin, g, lowRank, diagonal, lower, upper []float64, free Mask) (s ProjectedStep) {
	n := len(x)
	s.Slope, s.Squares, s.MaxStep, s.ProjectionError, s.NormInf = active.projectStep(
		x, origin[:n], g[:n], lowRank[:n], diagonal[:n], lower[:n], upper[:n], free[:MaskBytes(n)])
	return s
}

// TrustRegionBounds sets low and high to the intersection of the box with the ℓ∞ ball of the given radius about x,
// and to x itself for the variables with a binding bound.
func TrustRegionBounds(low, high, x, g, lower, upper []float64, radius float64) {
	n := len(x)
	active.trustRegionBounds(low[:n], high[:n], x, g[:n], lower[:n], upper[:n], radius)
}
