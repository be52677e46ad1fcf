package denseqp

import (
	"math"

	"corral/core/internal/dense"
	"corral/core/internal/simd"
)

// These values are empirical.
const (
	// enteringBlock is the number of rows of the first working set that enter the factors together.
	enteringBlock = 24
	// minEnteringSine is the independence that is asked of an inequality among them.
	minEnteringSine = 1e-6
)

// block is scratch for the rows that enter together.
type block struct {
	normals    simd.Rows // their free parts, and later the products of the Householder vectors with Z
	reflectors simd.Rows // their coordinates in J, which become the Householder vectors
	coupling   simd.Rows // the products of those vectors with each other
}

// nextRows lists a block of the rows of the first working set that have yet to enter. The equalities come first.
func (s *Solver) nextRows() []int32 {
	rows := s.listed[:0]
	for ; s.next < 2*s.m && len(rows) < s.normals.Count; s.next++ {
		c, firstPass := s.n+s.next, s.next < s.m
		if !firstPass {
			c -= s.m
		}
		if s.side[c] != 0 && s.isEquality(c) == firstPass && int(s.position[c]) >= s.n+s.active {
			rows = append(rows, int32(c))
		}
	}
	return rows
}

// enterNextRows adds a block of rows, except those that depend on the rows before them. It is a step of a blocked
// Householder QR factorization of JᵀN_Fᵀ, so that most of its work is in products of matrices.
func (s *Solver) enterNextRows() {
	rows, first := s.nextRows(), s.active
	if len(rows) == 0 {
		s.stage = refining
		return
	}
	for r, c := range rows {
		copy(s.normals.Row(r, s.free), s.gather(s.matrix.Row(int(c), s.n)))
		clear(s.reflectors.Row(r, padded(s.free)))
	}
	s.workspace.AddProduct(leading(&s.reflectors, len(rows), s.free).T(), 1,
		leading(&s.basis, s.free, s.free), nil, leading(&s.normals, len(rows), s.free).T())
	for r, c := range rows {
		if !s.enterRow(int(c), r, len(rows), s.active-first) {
			s.side[c] = 0
		}
	}
	s.applyReflectors(first)
	s.work += len(rows) * s.free * s.free
}

func leading(a *simd.Rows, rows, columns int) dense.Matrix {
	return dense.ByRows(a.Data, rows, columns, a.Stride)
}

// enterRow adds constraint c, which is row r of a block of the given size, if it is independent. Its
// Householder vector u is number t of the block, and is applied at once to the rows that follow.
func (s *Solver) enterRow(c, r, size, t int) bool {
	k, minSine := s.active, minEnteringSine
	if s.isEquality(c) {
		minSine = minPivotSine
	}
	coordinates, u := s.reflectors.Row(r, padded(s.free)), s.reflectors.Row(t, padded(s.free))
	curvature := s.nullCurvature(coordinates, minSine)
	if curvature == 0 {
		return false
	}
	length := math.Copysign(math.Sqrt(curvature), coordinates[k])
	head := coordinates[k] + length
	coordinates[k] = -length
	s.appendRow(c, coordinates)
	copy(u, coordinates)
	clear(u[:k])
	u[k] = head
	factor, later := 1/(length*head), s.counting[r+1:size]
	s.reflectors.Dots(s.coupling.Row(t, t), s.counting[:t], u)
	s.coupling.Row(t, t+1)[t] = factor
	products := s.coordinates[:len(later)]
	s.reflectors.Dots(products, later, u)
	simd.Scale(products, products, -factor)
	s.reflectors.AddOuter(later, products, u)
	return true
}

// applyReflectors applies those of a block to the columns of J from the given one on. Their product is
// I − UᵀT⁻¹U, where T has the strict lower triangle of UUᵀ and half its diagonal.
func (s *Solver) applyReflectors(first int) {
	count, rest := s.active-first, s.free-first
	if count == 0 {
		return
	}
	u := leading(&s.reflectors, count, s.free).Block(0, first, count, rest)
	z := leading(&s.basis, s.free, s.free).Block(first, 0, rest, s.free)
	products := leading(&s.normals, count, s.free)
	clear(s.normals.Data[:count*s.normals.Stride])
	s.workspace.AddProduct(products, 1, u, nil, z)
	s.workspace.Solve(leading(&s.coupling, count, count), products)
	s.workspace.AddProduct(z, -1, u.T(), nil, products)
}
