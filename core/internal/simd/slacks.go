package simd

import "math"

// Slacks is a range of the inequalities sign·(v − limit) + s = 0 of a primal-dual interior-point method, with
// their slacks s and multipliers z. An entry whose z is 0 is absent: its s is 1 and its limit finite, and the kernels give
// it no residual, weight or step.
type Slacks struct {
	Sign                     float64
	Limit, S, Z, Ds, Dz      []float64
	Residual, Weight, Target []float64 // Target is the change wanted in sz
}

// Evaluate sets the residuals and adds sign·z to w. It returns sᵀz and the largest residual.
func (c *Slacks) Evaluate(v, w []float64) (gap, largest float64) {
	n := len(c.S)
	return active.slackResiduals(c.Residual[:n], w[:n], v[:n], c.Limit[:n], c.S, c.Z[:n], c.Sign)
}

// Weigh sets the weights to 1/(s/z + δ), and adds them to diagonal.
func (c *Slacks) Weigh(diagonal []float64, delta float64) {
	n := len(c.S)
	active.slackWeights(c.Weight[:n], diagonal[:n], c.S, c.Z[:n], delta)
}

// Aim sets the targets to centre − sz − secondOrder·ΔsΔz. With secondOrder 0, the steps may hold anything.
func (c *Slacks) Aim(centre, secondOrder float64) {
	n := len(c.S)
	ds, dz := c.Ds[:n], c.Dz[:n]
	if secondOrder == 0 {
		ds, dz = c.S, c.Z[:n]
	}
	active.slackTargets(c.Target[:n], c.S, c.Z[:n], ds, dz, centre, secondOrder)
}

// Recentre adds to the targets what would bring sz, after steps of the given lengths, into [least, most]. It
// takes away no more than most.
func (c *Slacks) Recentre(primal, dual, least, most float64) {
	n := len(c.S)
	active.slackRecentre(c.Target[:n], c.S, c.Z[:n], c.Ds[:n], c.Dz[:n], primal, dual, least, most)
}

// AddRightSide adds sign·weight·(residual + target/z) to rhs.
func (c *Slacks) AddRightSide(rhs []float64) {
	n := len(c.S)
	active.slackRightSide(rhs[:n], c.Z[:n], c.Residual[:n], c.Weight[:n], c.Target[:n], c.Sign)
}

// Complete sets the steps from that of v. It returns the largest relative decreases of a slack and of a multiplier, or 0.
func (c *Slacks) Complete(dv []float64) (primal, dual float64) {
	n := len(c.S)
	return active.slackSteps(c.Ds[:n], c.Dz[:n], dv[:n], c.S, c.Z[:n], c.Residual[:n], c.Weight[:n], c.Target[:n], c.Sign)
}

// GapAfter returns sᵀz after steps of the given lengths.
func (c *Slacks) GapAfter(primal, dual float64) float64 {
	n := len(c.S)
	return active.slackGap(c.S, c.Z[:n], c.Ds[:n], c.Dz[:n], primal, dual)
}

// Support returns the support function of the limits at the multipliers w, its excess over wᵀv, which is the
// complementarity residual, and the most by which v passes a limit. It first zeroes the multipliers of infinite limits.
func Support(w, v, lower, upper []float64) (support, slack, violation float64) {
	n := len(w)
	return active.support(w, v[:n], lower[:n], upper[:n])
}

func supportPortable(w, v, lower, upper []float64) (support, slack, violation float64) {
	for i, multiplier := range w {
		limit := upper[i]
		if multiplier < 0 {
			limit = lower[i]
		}
		if math.IsInf(limit, 0) {
			w[i] = 0
		} else {
			support += multiplier * limit
			slack += multiplier * (limit - v[i])
		}
		if v[i] < lower[i] || v[i] > upper[i] {
			violation = max(violation, lower[i]-v[i], v[i]-upper[i])
		}
	}
	return support, slack, violation
}

// NormInf returns the largest magnitude in v, or NaN if v holds one.
func NormInf(v []float64) float64 {
	largest, sum := active.magnitudes(v)
	if math.IsNaN(sum) {
		return sum
	}
	return largest
}

func magnitudesPortable(v []float64) (largest, sum float64) {
	for _, entry := range v {
		size := math.Abs(entry)
		sum += size
		if size > largest {
			largest = size
		}
	}
	return largest, sum
}

func slackResidualsPortable(residual, w, v, limit, s, z []float64, sign float64) (gap, largest float64) {
	for i, multiplier := range z {
		residual[i] = 0
		if multiplier > 0 {
			residual[i] = sign*(v[i]-limit[i]) + s[i]
		}
		w[i] += sign * multiplier
		gap += s[i] * multiplier
		if size := math.Abs(residual[i]); size > largest {
			largest = size
		}
	}
	return gap, largest
}

func slackWeightsPortable(weight, diagonal, s, z []float64, delta float64) {
	for i, multiplier := range z {
		weight[i] = multiplier / (s[i] + delta*multiplier)
		diagonal[i] += weight[i]
	}
}

func slackTargetsPortable(target, s, z, ds, dz []float64, centre, secondOrder float64) {
	for i := range target {
		target[i] = centre - s[i]*z[i] - secondOrder*ds[i]*dz[i]
	}
}

func slackRecentrePortable(target, s, z, ds, dz []float64, primal, dual, least, most float64) {
	for i := range target {
		product := (s[i] + primal*ds[i]) * (z[i] + dual*dz[i])
		target[i] += max(Clip(product, least, most)-product, -most)
	}
}

func slackRightSidePortable(rhs, z, residual, weight, target []float64, sign float64) {
	for i, multiplier := range z {
		if multiplier > 0 {
			rhs[i] += sign * weight[i] * (residual[i] + target[i]/multiplier)
		}
	}
}

func slackStepsPortable(ds, dz, dv, s, z, residual, weight, target []float64, sign float64) (primal, dual float64) {
	for i, multiplier := range z {
		ds[i], dz[i] = 0, 0
		if multiplier > 0 {
			inverse := 1 / multiplier
			dz[i] = weight[i] * (sign*dv[i] + residual[i] + target[i]*inverse)
			ds[i] = (target[i] - s[i]*dz[i]) * inverse
			if decrease := -ds[i] / s[i]; decrease > primal {
				primal = decrease
			}
			if decrease := -dz[i] * inverse; decrease > dual {
				dual = decrease
			}
		}
	}
	return primal, dual
}

func slackGapPortable(s, z, ds, dz []float64, primal, dual float64) (gap float64) {
	for i := range s {
		gap += (s[i] + primal*ds[i]) * (z[i] + dual*dz[i])
	}
	return gap
}
