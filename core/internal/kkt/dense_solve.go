package kkt

import (
	"math"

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

// Multiply writes Kx.
func (k *Dense) Multiply(dst, x []float64) {
	n := k.a.Columns
	k.p.Multiply(dst[:n], x[:n])
	k.a.AddTransposed(dst[:n], x[n:])
	k.a.Multiply(dst[n:], x[:n])
	for i, e := range k.Shift {
		if i >= n {
			e = -e
		}
		dst[i] += e * x[i]
	}
}

// FactorWork returns the cost of one factorization, in multiply-adds of a sparse one.
func (k *Dense) FactorWork() float64 { return k.shape.cost / sparseProductCost }

// FactorEntries returns the cost of one solve, in entries of a sparse factor.
func (k *Dense) FactorEntries() float64 { return k.shape.storage + float64(k.a.Entries()) }
