package simd

// Pair is a curvature pair and the two points that it joins.
type Pair struct {
	Y, S                   []float64
	Origin, OriginGradient []float64
	X, G                   []float64
}

// Subtract sets Y to G − OriginGradient and S to X − Origin, and marks the variables that moved. It returns yᵀy.
func (p *Pair) Subtract(moved Mask) float64 {
	n := len(p.X)
	squares := Subtract(p.Y[:n], p.G, p.OriginGradient, moved)
	Subtract(p.S[:n], p.X, p.Origin, moved)
	return squares
}

// Store is Subtract, and then makes X and G the origin.
func (p *Pair) Store(moved Mask) float64 {
	squares := p.Subtract(moved)
	copy(p.Origin, p.X)
	copy(p.OriginGradient, p.G[:len(p.X)])
	return squares
}

// StoreAndClassify is Store, and Classify at the new origin. It also sets freeY to y on the face, and to 0 off it.
func (p *Pair) StoreAndClassify(freeY []float64, face, moved, free, near Mask, slope, lower, upper []float64,
	horizon float64,
) (yy, squares float64) {
	n, size := len(p.X), MaskBytes(len(p.X))
	if active.storeAndClassify != nil {
		return active.storeAndClassify(p.Y[:n], p.S[:n], p.Origin[:n], p.OriginGradient[:n], p.X, p.G[:n], freeY[:n],
			face[:size], moved[:size], free[:size], near[:size], slope[:n], lower[:n], upper[:n], horizon)
	}
	yy = p.Store(moved)
	Keep(freeY[:n], p.Y, face)
	return yy, Classify(free, near, slope, p.X, p.G, lower, upper, horizon)
}

// StoreAndUpdate is Store and UpdateDiagonal, and then SetWeights for the free set at the new origin.
func (p *Pair) StoreAndUpdate(w *Weights, diagonal, lower, upper []float64, free, moved Mask, scale, yFactor, sFactor float64) {
	n := len(p.X)
	if active.storeAndUpdate != nil {
		active.storeAndUpdate(p.Y[:n], p.S[:n], p.Origin[:n], p.OriginGradient[:n], p.X, p.G[:n], diagonal[:n], lower[:n], upper[:n],
			free[:MaskBytes(n)], moved[:MaskBytes(n)], w.Inverse[:n], w.Complement[:n], w.RHS[:n],
			w.ScaledComplement[:n], w.ScaledRHS[:n], scale, yFactor, sFactor)
		return
	}
	Classify(free, moved, w.RHS, p.X, p.G, lower, upper, 0)
	p.Store(moved)
	UpdateDiagonal(diagonal[:n], p.S, p.Y, scale, yFactor, sFactor)
	w.SetWeights(p.X, p.X, p.G, diagonal, free)
}

// Measure is the function Measure at X, and QuadraticForms for the pair, which it does not store. It may overwrite
// Y, S and spare.
func (p *Pair) Measure(target, diagonal, lower, upper []float64, spare Mask) (r Measurement, yHy, sBs float64) {
	n := len(p.X)
	if active.measureWithForms != nil {
		r.Slope, r.TangentNorm, r.ProjectedNorm, r.XNorm, yHy, sBs = active.measureWithForms(
			p.X, p.G[:n], p.Origin[:n], target[:n], lower[:n], upper[:n], p.OriginGradient[:n], diagonal[:n])
		return r, yHy, sBs
	}
	p.Subtract(spare)
	yHy, sBs = QuadraticForms(p.S[:n], p.Y, diagonal)
	return Measure(p.X, p.G, p.Origin, target, lower, upper), yHy, sBs
}
