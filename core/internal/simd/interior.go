package simd

// Interior is a range of the iterate of an interior-point method on a box: the step s, its slacks w
// and u to the lower and upper bounds, and their multipliers z and v. A variable with no room to move
// has all five 0.
//
// For a target t, Newton's equation is (B + E)(s + Δs) = −ĝ, with E = z/w + v/u and
// ĝ = g − Es − t/w + t/u.
type Interior struct{ W, U, Z, V, S []float64 }

// Weigh sets inverse, held and pull to Θ = 1/(b + E), EΘ and −Θĝ, or to 0, 1 and 0 where there is no room.
func (p Interior) Weigh(inverse, held, pull, g, diagonal []float64, target float64) {
	n := len(p.W)
	active.barrier(inverse[:n], held[:n], pull[:n], p.W, p.U[:n], p.Z[:n], p.V[:n], p.S[:n], g[:n], diagonal[:n], target)
}

// Direct sets change to Δs = Θ(push − ĝ) − s. It returns the greatest share of a slack or a multiplier
// that the full Newton step uses up, or 0.
func (p Interior) Direct(change, push, g, diagonal []float64, target float64) float64 {
	n := len(p.W)
	return active.newton(change[:n], push[:n], p.W, p.U[:n], p.Z[:n], p.V[:n], p.S[:n], g[:n], diagonal[:n], target)
}

// Advance takes a length of the Newton step, and returns the duality gap and gᵀs.
func (p Interior) Advance(change, g []float64, target, length float64) (gap, slope float64) {
	n := len(p.W)
	return active.stride(p.W, p.U[:n], p.Z[:n], p.V[:n], p.S[:n], change[:n], g[:n], target, length)
}

func barrierTerms(w, u, z, v, s, g, target float64) (stiffness, slope float64) {
	stiffness = z/w + v/u
	return stiffness, g + target*(1/u-1/w) - stiffness*s
}

func barrierPortable(inverse, held, pull, w, u, z, v, s, g, diagonal []float64, target float64) {
	for i, b := range diagonal {
		if inverse[i], held[i], pull[i] = 0, 1, 0; w[i] > 0 {
			stiffness, slope := barrierTerms(w[i], u[i], z[i], v[i], s[i], g[i], target)
			theta := 1 / (b + stiffness)
			inverse[i], held[i], pull[i] = theta, stiffness*theta, -slope*theta
		}
	}
}

func newtonPortable(change, push, w, u, z, v, s, g, diagonal []float64, target float64) (worst float64) {
	for i, b := range diagonal {
		if change[i] = 0; w[i] > 0 {
			stiffness, slope := barrierTerms(w[i], u[i], z[i], v[i], s[i], g[i], target)
			ds := (push[i]-slope)/(b+stiffness) - s[i]
			change[i] = ds
			for _, share := range [...]float64{-ds / w[i], ds / u[i], 1 + (ds-target/z[i])/w[i], 1 - (ds+target/v[i])/u[i]} {
				if share > worst {
					worst = share
				}
			}
		}
	}
	return worst
}

func stridePortable(w, u, z, v, s, change, g []float64, target, length float64) (gap, slope float64) {
	for i, ds := range change {
		if w[i] > 0 {
			z[i] += length * ((target-z[i]*ds)/w[i] - z[i])
			v[i] += length * ((target+v[i]*ds)/u[i] - v[i])
			w[i], u[i], s[i] = w[i]+length*ds, u[i]-length*ds, s[i]+length*ds
			gap += z[i]*w[i] + v[i]*u[i]
			slope += g[i] * s[i]
		}
	}
	return gap, slope
}
