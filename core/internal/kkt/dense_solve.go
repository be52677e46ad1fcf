package kkt

import (
	"math"

	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// Solve solves without iterative refinement. b may be x. If the factorization did not reach its end, x is NaN.
func (k *Dense) Solve(x, b []float64) {
	n, m := k.a.Columns, k.a.Rows
	if !k.factored {
		for i := range k.Shift {
			x[i] = math.NaN()
		}
		return
	}
	u, border, y := k.reduced[:len(k.free)], k.border[:len(k.bordering)], k.full[n:]
	copy(k.full, b[:n])
	clear(y)
	if !k.diagonalH {
		k.weigh(y, b[n:n+m])
		k.a.AddTransposed(k.full[:n], y)
	}
	for at, j := range k.free {
		u[at] = k.full[j]
	}
	for at, i := range k.bordering {
		border[at] = -b[n+int(i)]
	}
	k.solveBordered(u, border)
	clear(x[:n])
	for at, j := range k.free {
		x[j] = u[at]
	}
	if !k.diagonalH {
		k.a.Multiply(y, x[:n])
		simd.AddScaled(y, b[n:n+m], -1)
		k.weigh(y, y)
	}
	for at, i := range k.bordering {
		y[i] += border[at]
	}
	copy(x[n:], y)
}

// weigh multiplies by the rows' weights. A row that has none gets 0, whatever its entry.
func (k *Dense) weigh(dst, src []float64) {
	for i, weight := range k.weight {
		if weight == 0 {
			dst[i] = 0
		} else {
			dst[i] = weight * src[i]
		}
	}
}

// solveBordered takes the right-hand side (u, −v) of the system that H and its border make, and leaves its solution.
func (k *Dense) solveBordered(u, v []float64) {
	if k.diagonalH {
		simd.Multiply(u, u, k.reciprocals)
	} else {
		k.l.Forward(u)
	}
	k.b.AddProduct(v, u, 1)
	k.schur.Forward(v)
	k.schur.Backward(v)
	k.b.T().AddProduct(u, v, -1)
	if k.diagonalH {
		simd.Multiply(u, u, k.reciprocals)
	} else {
		k.l.Backward(u)
	}
}

// computeResidual sets the residual b − Kx, and returns the norms of its blocks divided by scale. What the
// rounding of an entry of b could explain is not counted.
func (k *Dense) computeResidual(x, b []float64, scale Norms) Norms {
	r, n := k.residual, k.a.Columns
	k.p.Multiply(r[:n], x[:n])
	k.a.AddTransposed(r[:n], x[n:])
	k.a.Multiply(r[n:], x[:n])
	norm := func(from, to int, sign float64) (norm float64) {
		for i := from; i < to; i++ {
			r[i] = b[i] - (r[i] + sign*k.Shift[i]*x[i])
			if k.Shift[i] >= Eliminated {
				r[i] = 0
			}
			norm = max(norm, math.Abs(r[i])-roundingUlps*run.Epsilon*math.Abs(b[i]))
		}
		return norm
	}
	return Norms{norm(0, n, 1) / scale.Dual, norm(n, len(r), -1) / scale.Primal}
}

// Refine solves with iterative refinement, as a System does.
func (k *Dense) Refine(x, b []float64, scale Norms, tolerance float64) (initial, final Norms) {
	k.Solve(x, b)
	return k.Improve(x, b, scale, tolerance)
}

// Improve is Refine for an x that Solve has already found.
func (k *Dense) Improve(x, b []float64, scale Norms, tolerance float64) (initial, final Norms) {
	initial = k.computeResidual(x, b, scale)
	final = initial
	for range maxRefinements {
		if !(final.Max() > tolerance) {
			break
		}
		k.Solve(k.trial, k.residual)
		simd.AddScaled(k.trial, x, 1)
		before, after := final.Max(), k.computeResidual(k.trial, b, scale)
		if after.Max() < before {
			copy(x, k.trial)
			final = after
		}
		if !(after.Max() < before/refinementGain) {
			break
		}
	}
	return initial, final
}
