package simd

// The kernels of a quadratic model whose Hessian is a positive diagonal b plus a matrix of low rank.

// leastShare is the part of its scaled value that an entry of the diagonal keeps in any update.
const leastShare = 1e-8

// Bend returns Σ y²/b and Σ b·s², over the entries where s is not zero.
func Bend(s, y, diagonal []float64) (yHy, sBs float64) {
	return active.bend(s, y[:len(s)], diagonal[:len(s)])
}

// Reshape sets b to scale·b·(1 − loss·b·s²) + gain·y², leaving out y where s is zero.
func Reshape(diagonal, s, y []float64, scale, gain, loss float64) {
	active.reshape(diagonal, s[:len(diagonal)], y[:len(diagonal)], scale, gain, loss)
}

// Weighing describes a system whose matrix is the model's plus a diagonal. Θ inverts the sum of the two diagonals.
type Weighing struct {
	Inverse      []float64 // Θ
	Held         []float64 // 1 − Θb
	Pull         []float64 // −Θg
	HeldB, PullB []float64 // those two, times b
}

// Complete sets HeldB and PullB.
func (w *Weighing) Complete(diagonal []float64) {
	Multiply(w.HeldB[:len(diagonal)], w.Held, diagonal)
	Multiply(w.PullB[:len(diagonal)], w.Pull, diagonal)
}

// Weigh sets Inverse, Held and Pull to 1/b, 0 and −g/b on the free variables, and to 0, 1 and x − origin on the
// others, and completes the weighing.
func (w *Weighing) Weigh(x, origin, g, diagonal []float64, free Mask) {
	n := len(x)
	active.weigh(w.Inverse[:n], w.Held[:n], w.Pull[:n], x, origin[:n], g[:n], diagonal[:n], free[:MaskBytes(n)])
	w.Complete(diagonal[:n])
}

// Settling describes the segment d = x − origin that Settle leaves.
type Settling struct {
	Slope, Squares, Reach float64 // as in Segment
	Defect                float64 // Σ b·(x − p)², for the point p that had the held variables unmoved and ignored the bounds
	Longest               float64 // ‖d‖∞
}

// Settle sets x to the projection of origin + (push − g)/b, and frees the variables that this
// leaves off their bounds. The origin may be x.
func Settle(x, origin, g, push, diagonal, lower, upper []float64, free Mask) (s Settling) {
	n := len(x)
	s.Slope, s.Squares, s.Reach, s.Defect, s.Longest = active.settle(
		x, origin[:n], g[:n], push[:n], diagonal[:n], lower[:n], upper[:n], free[:MaskBytes(n)])
	return s
}

// Confine sets low and high to the bounds cut down to within radius of x, and to x itself for the
// variables that the gradient holds on a bound.
func Confine(low, high, x, g, lower, upper []float64, radius float64) {
	n := len(x)
	active.confine(low[:n], high[:n], x, g[:n], lower[:n], upper[:n], radius)
}
