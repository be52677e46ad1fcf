package simd

// ExpandBounds turns bounds coded as in L-BFGS-B (kinds 0 none, 1 lower, 2 both, 3 upper) into
// bounds that are infinite where absent.
func ExpandBounds(lower, upper, l, u []float64, kinds []int32) {
	n := len(lower)
	active.expandBounds(lower, upper[:n], l[:n], u[:n], kinds[:n])
}

// Classify marks as free the variables that have no binding bound, and as near those of them that reach a bound
// along x − t·g for some t ≤ horizon. It sets slope to g on the free variables and to zero elsewhere, and returns
// its squared norm.
func Classify(free, near Mask, slope, x, g, lower, upper []float64, horizon float64) float64 {
	n := len(x)
	return active.classify(free[:MaskBytes(n)], near[:MaskBytes(n)], slope[:n], x, g[:n], lower[:n], upper[:n], horizon)
}

// Segment describes the segment d = target − x.
type Segment struct {
	Slope   float64 // gᵀd
	Squares float64 // dᵀd
	MaxStep float64 // the largest t for which x + t·d is within the bounds
	AtBound float64 // how many free variables end on a bound
}

// Advance sets target to the projection of x + step on the free variables, and sends each of the
// others to its bound in the direction of −g. The target may be x.
func Advance(target, x, g, step, lower, upper []float64, free Mask) (s Segment) {
	n := len(x)
	s.Slope, s.Squares, s.MaxStep, s.AtBound = active.advance(target[:n], x, g[:n], step[:n], lower[:n], upper[:n], free[:MaskBytes(n)])
	return s
}

// Interpolate sets x to the projection of origin + step·(target − origin).
func Interpolate(x, origin, target, lower, upper []float64, step float64) {
	n := len(x)
	active.interpolate(x, origin[:n], target[:n], lower[:n], upper[:n], step)
}

// Measurement describes an evaluated point. The norms are maximum norms.
type Measurement struct {
	Slope         float64 // gᵀ(target − origin); not finite if any entry of g is not
	TangentNorm   float64 // the norm of the projection of −g on the tangent cone
	ProjectedNorm float64 // the norm of P(x − g) − x
	XNorm         float64 // the norm of x
}

// Measure returns the norms at x, whose gradient is g, and the directional derivative along target − origin.
func Measure(x, g, origin, target, lower, upper []float64) (r Measurement) {
	n := len(x)
	r.Slope, r.TangentNorm, r.ProjectedNorm, r.XNorm = active.measure(x, g[:n], origin[:n], target[:n], lower[:n], upper[:n])
	return r
}

// Clip returns the point of [lower, upper] nearest to v, and lower if v is NaN.
func Clip(v, lower, upper float64) float64 {
	if !(v > lower) {
		return lower
	}
	if v > upper {
		return upper
	}
	return v
}
