package hessian

import (
	"math"

	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// These are empirical.
const (
	// leastEigenvalue is the least that is kept, relative to the largest.
	leastEigenvalue = 1e-12
	// mostCurvature is the largest diagonal entry, relative to the largest slope.
	mostCurvature = 1e6
	// Across the working set, the curvature lets the gradient alone move x by 1/crossingCurvature of the radius.
	crossingCurvature = 1e-2
	// leastPivot is the share of its diagonal entry below which a pivot shows the matrix to be singular.
	leastPivot = 1e-9
)

// Convex makes the exact Hessian H of a Lagrangian positive definite, and changes it as little as it can on the null
// space of a working set, where it is definite near a solution.
//
// If H is definite it stays as it is. Otherwise, with P the projection on the span of the working set's normals and
// Z = I − P, it becomes ZHZ + PHP with each eigenvalue replaced by its magnitude. So a step within the working set is
// Newton's wherever the reduced Hessian is definite (Nocedal and Wright, section 18.4).
type Convex struct {
	// Units are the scales in which the variables are measured. The caller fills them in before Begin.
	Units []float64

	n               int
	matrix, factor  dense.Square // H in those units, and the result
	normals         dense.QR
	modifier        dense.EigenModifier
	across, inner   []float64 // HY and YᵀHY, for the orthonormal basis Y of the normals
	gradient, parts []float64
	workspace       dense.Workspace
}

// NewConvex makes room for order n.
func NewConvex(arena *memory.Arena, n int) *Convex {
	memory.Demand("a dense Hessian", 64*float64(n)*float64(n))
	square := func() dense.Square { return dense.Square{Data: arena.Floats(n * n), Stride: n} }
	return &Convex{
		Units: arena.Floats(n), n: n, matrix: square(), factor: square(), normals: dense.NewQR(arena, n), modifier: dense.NewEigenModifier(arena, n),
		across: square().Data, inner: square().Data, gradient: arena.Floats(n), parts: arena.Floats(n),
		workspace: dense.Workspace{Panel: arena.Floats(dense.PanelSize(n))},
	}
}

// Begin takes H, of which nil is zero, and the objective's gradient, and empties the working set. It shortens the unit of a
// variable whose curvature dwarfs the slopes, which would leave the other eigenvalues to rounding.
func (c *Convex) Begin(h *sparse.Matrix, gradient []float64) {
	clear(c.matrix.Data)
	h.AddTo(c.matrix.Data, 1)
	simd.Multiply(c.gradient, gradient, c.Units)
	if most := mostCurvature * sparse.Norm(c.gradient); most > 0 {
		for i, unit := range c.Units {
			c.Units[i] = min(unit, math.Sqrt(most/math.Abs(*c.matrix.At(i, i))))
		}
	}
	simd.Multiply(c.gradient, gradient, c.Units)
	for i, unit := range c.Units {
		row := c.matrix.Row(i, c.n)
		simd.Multiply(row, row, c.Units)
		simd.Scale(row, row, unit)
	}
	c.normals.Size = 0
}

// Hold adds a constraint to the working set. Its normal is a gradient, less a common one unless that is nil: the
// functions of a minimax objective are held level with their weighted sum.
func (c *Convex) Hold(gradient, common []float64) {
	copy(c.normals.Candidate(), gradient)
	c.holdCandidate(common)
}

// HoldSparse is Hold for a sparse gradient. It ignores entries beyond the order of the matrix.
func (c *Convex) HoldSparse(index []int32, value, common []float64) {
	normal := c.normals.Candidate()
	clear(normal)
	for k, j := range index {
		if int(j) < c.n {
			normal[j] = value[k]
		}
	}
	c.holdCandidate(common)
}

// HoldBound adds a bound on variable j to the working set.
func (c *Convex) HoldBound(j int) {
	normal := c.normals.Candidate()
	clear(normal)
	normal[j] = 1
	c.holdCandidate(nil)
}

func (c *Convex) holdCandidate(common []float64) {
	normal := c.normals.Candidate()
	simd.AddScaled(normal, common, -1)
	simd.Multiply(normal, normal, c.Units)
	if size := sparse.Norm(normal); size > 0 {
		simd.Scale(normal, normal, 1/size)
		c.normals.Add()
	}
}

// Factor returns the Cholesky factor of the modified matrix. Where H has too little curvature, it gets enough to keep the
// step that the gradient causes within the radius, which is in the units.
func (c *Convex) Factor(radius float64) dense.Square {
	if !c.factorIfDefinite(c.matrix) {
		c.modify(radius)
	}
	for i, unit := range c.Units { // the diagonal is held as reciprocals
		row := c.factor.Row(i, i+1)
		simd.Scale(row[:i], row[:i], 1/unit)
		row[i] *= unit
	}
	return c.factor
}

func (c *Convex) factorIfDefinite(a dense.Square) bool {
	copy(c.factor.Data, a.Data)
	definite := c.workspace.Cholesky(c.factor.Leading(c.n), nil)
	for i := 0; definite && i < c.n; i++ {
		reciprocal := *c.factor.At(i, i)
		definite = leastPivot**a.At(i, i)*reciprocal*reciprocal <= 1
	}
	return definite
}

func (c *Convex) modify(radius float64) {
	n, k, b := c.n, c.normals.Size, c.modifier.Matrix
	basis := dense.ByRows(c.normals.Q.Data, k, n, n) // Yᵀ
	whole := math.Sqrt(simd.Dot(c.gradient, c.gradient))
	copy(b.Data, c.matrix.Data)
	if k > 0 {
		basis.Multiply(c.parts[:k], c.gradient)
		basis.T().AddProduct(c.gradient, c.parts[:k], -1)
		c.decouple(basis, crossingCurvature*whole/radius)
		if c.factorIfDefinite(b) {
			return
		}
	}
	reduced := math.Sqrt(simd.Dot(c.gradient, c.gradient))
	least := max(reduced, leastEigenvalue*whole) / radius
	if least == 0 && sparse.Norm(b.Data) == 0 {
		least = 1
	}
	copy(c.factor.Data, c.modifier.Factor(least, leastEigenvalue).Data)
}

// decouple makes the modifier's matrix H − PH − HP + 2PHP + σP, which is ZHZ + PHP + σP. With W = YᵀH − (YᵀHY + σI/2)Yᵀ,
// that is H − YW − WᵀYᵀ.
func (c *Convex) decouple(basis dense.Matrix, sigma float64) {
	n, k, b := c.n, basis.Rows, c.modifier.Matrix.Leading(c.n)
	across, inner := dense.ByRows(c.across, k, n, n), dense.ByRows(c.inner, k, k, k)
	clear(c.across[:k*n])
	clear(c.inner[:k*k])
	c.workspace.AddProduct(across, 1, basis, nil, c.matrix.Leading(n))
	c.workspace.AddProduct(inner, 1, across, nil, basis.T())
	for i := range k {
		inner.Row(i)[i] += sigma / 2
	}
	c.workspace.AddProduct(across, -1, inner, nil, basis)
	c.workspace.AddProduct(b, -1, basis.T(), nil, across)
	c.workspace.AddProduct(b, -1, across.T(), nil, basis)
}
