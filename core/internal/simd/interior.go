package simd

// Interior is a range of the iterate of an interior-point method on a box: the step s, its slacks w
// and u to the lower and upper bounds, and their multipliers z and v. A variable whose bounds coincide
// has all five 0.
//
// For the barrier parameter t = mu, Newton's equation is (B + E)(s + Δs) = −ĝ, with E = z/w + v/u and
// ĝ = g − Es − t/w + t/u.
type Interior struct{ W, U, Z, V, S []float64 }

// SetWeights sets inverse, complement and rhs to Θ = 1/(b + E), EΘ and −Θĝ, or to 0, 1 and 0 for a fixed variable.
func (p Interior) SetWeights(inverse, complement, rhs, g, diagonal []float64, mu float64) {
	n := len(p.W)
	active.barrierWeights(inverse[:n], complement[:n], rhs[:n], p.W, p.U[:n], p.Z[:n], p.V[:n], p.S[:n], g[:n], diagonal[:n], mu)
}

// Direction sets change to Δs = Θ(lowRank − ĝ) − s. It returns the largest relative decrease of a slack or a
// multiplier in the full Newton step, or 0.
func (p Interior) Direction(change, lowRank, g, diagonal []float64, mu float64) float64 {
	n := len(p.W)
	return active.newtonDirection(change[:n], lowRank[:n], p.W, p.U[:n], p.Z[:n], p.V[:n], p.S[:n], g[:n], diagonal[:n], mu)
}

// Advance takes the Newton step with the given step length, and returns the duality gap and gᵀs.
func (p Interior) Advance(change, g []float64, mu, length float64) (gap, slope float64) {
	n := len(p.W)
	return active.interiorStep(p.W, p.U[:n], p.Z[:n], p.V[:n], p.S[:n], change[:n], g[:n], mu, length)
}

func barrierTerms(w, u, z, v, s, g, mu float64) (barrierDiagonal, slope float64) {
	barrierDiagonal = z/w + v/u
	return barrierDiagonal, g + mu*(1/u-1/w) - barrierDiagonal*s
}

func barrierWeightsPortable(inverse, complement, rhs, w, u, z, v, s, g, diagonal []float64, mu float64) {
	for i, b := range diagonal {
		inverse[i], complement[i], rhs[i] = 0, 1, 0
		if w[i] > 0 {
			barrierDiagonal, slope := barrierTerms(w[i], u[i], z[i], v[i], s[i], g[i], mu)
			theta := 1 / (b + barrierDiagonal)
			inverse[i], complement[i], rhs[i] = theta, barrierDiagonal*theta, -slope*theta
		}
	}
}

func newtonDirectionPortable(change, lowRank, w, u, z, v, s, g, diagonal []float64, mu float64) (maxDecrease float64) {
	for i, b := range diagonal {
		change[i] = 0
		if w[i] > 0 {
			barrierDiagonal, slope := barrierTerms(w[i], u[i], z[i], v[i], s[i], g[i], mu)
			ds := (lowRank[i]-slope)/(b+barrierDiagonal) - s[i]
			change[i] = ds
			for _, decrease := range [...]float64{-ds / w[i], ds / u[i], 1 + (ds-mu/z[i])/w[i], 1 - (ds+mu/v[i])/u[i]} {
				if decrease > maxDecrease {
					maxDecrease = decrease
				}
			}
		}
	}
	return maxDecrease
}

func interiorStepPortable(w, u, z, v, s, change, g []float64, mu, length float64) (gap, slope float64) {
	for i, ds := range change {
		if w[i] > 0 {
			z[i] += length * ((mu-z[i]*ds)/w[i] - z[i])
			v[i] += length * ((mu+v[i]*ds)/u[i] - v[i])
			w[i], u[i], s[i] = w[i]+length*ds, u[i]-length*ds, s[i]+length*ds
			gap += z[i]*w[i] + v[i]*u[i]
			slope += g[i] * s[i]
		}
	}
	return gap, slope
}
