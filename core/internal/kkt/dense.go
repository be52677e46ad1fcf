package kkt

import (
	"math"
	"slices"

	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// These values are empirical.
const (
	// stagedRows is the number of rows of A that one rank update takes.
	stagedRows = 96
	// scatterCost is the time of a multiply-add through indices, in units of one in a blocked product.
	scatterCost = 40
	// tightShift is the shift below which a row is tight, for data of unit size.
	tightShift = 1e-7
	// The border takes a row for each variablesPerBorderRow variables, and minBorderRows whatever their number.
	variablesPerBorderRow, minBorderRows = 8, 8
	// A pivot below minPivotFraction of its shift is replaced, by at least minRelativePivot of its diagonal entry.
	minPivotFraction, minRelativePivot = 0.5, 1e-8
)

// Dense solves the equations of a System by two dense Cholesky factorizations. It leaves out the unknowns that are
// Eliminated. Rows are condensed into the normal equations
//
//	H = P + diag(e) + Aᵀ diag(w) A = LLᵀ,   w = 1/e.
//
// A tight row, such as an equality, has so small an e that it rounds much of P away. It is therefore condensed with a
// moderate weight γ only, which keeps H well conditioned where P is singular (Golub and Greif 2003). The rest of its
// weight borders H, with the shift e′ = 1/(1/e − γ), and goes into the Schur complement
//
//	S = diag(e′) + BBᵀ,   B = AL⁻ᵀ.
//
// With many tight rows, that would cost several times what L does. They are then condensed whole, and refinement
// recovers the accuracy. Those that share the least shift keep their AᵀA from one factorization to the next.
//
// If P is diagonal and the rows are few, they all border H with γ = 0, and L is diagonal.
type Dense struct {
	p, a *sparse.Matrix
	refiner
	shape denseShape
	// Workspace may be given a hook that interrupts a factorization.
	Workspace dense.Workspace

	diagonalH bool
	free      []int32   // the variables that are not eliminated
	position  []int32   // of each variable among those, or −1
	bordering []int32   // the rows in B
	weight    []float64 // with which each row is condensed
	rowNorms  []float64 // squared

	// gram is AᵀA for the rows that inGram marks with 1 and for the free variables, if gramCurrent.
	gram                dense.Matrix
	inGram, otherWeight []float64 // otherWeight is weight, with 0 for the marked rows
	gramWeight          float64   // the weight of those rows, or 0 if there are none
	gramCurrent         bool

	l, b, schur dense.Matrix
	reciprocals []float64 // of L, if it is diagonal
	staged      []float64 // rows that wait for a rank update
	stagedScale []float64 // their weights

	// For each pivot of the factorization in progress: its shift, and its diagonal entry.
	minPivot, diagonal []float64
	rule               dense.PivotRule
	correctedPivots    int
	factoredShift      []float64
	factored           bool // since the last reload

	reduced, full, border []float64 // the vectors of a solve
}

// NewDense makes room for the factors. It panics, as the arena does, if they would not fit in memory.
func NewDense(arena *memory.Arena, p, a *sparse.Matrix) *Dense {
	n, m, shape := a.Columns, a.Rows, shapeOf(p, a)
	vector := func() []float64 { return arena.Floats(n + m) }
	matrix := func(rows, columns int) dense.Matrix {
		return dense.ByRows(arena.Floats(rows*columns), rows, columns, columns)
	}
	memory.Demand("the dense factor", 8*shape.storage)
	k := &Dense{
		p: p, a: a, shape: shape, Workspace: dense.Workspace{Panel: arena.Floats(dense.PanelSize(max(n, m)))},
		diagonalH: shape.diagonalH, free: arena.Int32s(n), position: arena.Int32s(n), bordering: arena.Int32s(shape.border),
		weight: arena.Floats(m), rowNorms: arena.Floats(m), b: matrix(shape.border, n), schur: matrix(shape.border, shape.border),
		minPivot: vector(), diagonal: vector(), factoredShift: vector(),
		reduced: arena.Floats(n), full: vector(), border: arena.Floats(shape.border),
	}
	if k.diagonalH {
		k.reciprocals = arena.Floats(n)
	} else {
		k.l, k.staged, k.stagedScale = matrix(n, n), arena.Floats(min(m, stagedRows)*n), arena.Floats(min(m, stagedRows))
	}
	if shape.border < m {
		k.gram = matrix(n, n)
	}
	k.inGram, k.otherWeight = arena.Floats(m), arena.Floats(m)
	k.refiner = newRefiner(arena, k, a)
	k.rule = k.regularize
	k.Reload()
	return k
}

// Reload takes the current values of P and A, which must then stay as they are until the next call.
func (k *Dense) Reload() {
	k.factored, k.gramCurrent = false, false
	for i := range k.rowNorms {
		_, value := k.a.Row(i)
		k.rowNorms[i] = dense.Dot(value, value)
	}
}

// Factor factors the matrix, and reports whether every pivot had the size that a semidefinite P would give it.
// A system that has not changed keeps its factors.
func (k *Dense) Factor() bool {
	if !k.factored || !slices.Equal(k.Shift, k.factoredShift) {
		copy(k.factoredShift, k.Shift)
		k.correctedPivots = 0
		k.listFree()
		k.weighRows()
		k.factored = k.factorH() && k.factorSchur() && !k.Workspace.Stopped()
		k.gramCurrent = k.gramCurrent && k.factored
	}
	return k.factored && k.correctedPivots == 0
}

func (k *Dense) listFree() {
	k.free = k.free[:0]
	for j, e := range k.Shift[:k.a.Columns] {
		position := int32(-1)
		if e < Eliminated {
			position = int32(len(k.free))
			k.free = append(k.free, int32(j))
		}
		k.gramCurrent = k.gramCurrent && k.position[j] == position
		k.position[j] = position
	}
}

// weighRows gives each row its weight, and decides which border H and which are in the kept AᵀA.
func (k *Dense) weighRows() {
	shifts, tight, least := k.Shift[k.a.Columns:], 0, tightShift
	for _, e := range shifts {
		if e < tightShift {
			tight, least = tight+1, min(least, e)
		}
	}
	k.bordering, k.gramWeight = k.bordering[:0], 0
	for i, e := range shifts {
		weight, inGram := 1/e, 0.0
		switch {
		case e >= Eliminated:
			weight = 0
		case k.diagonalH:
			weight, k.bordering = 0, append(k.bordering, int32(i))
		case e < tightShift && tight <= len(k.border):
			weight, k.bordering = 1/max(1, k.rowNorms[i]), append(k.bordering, int32(i))
		case e < tightShift && e == least:
			inGram, k.gramWeight = 1, weight
		}
		k.gramCurrent = k.gramCurrent && k.inGram[i] == inGram
		k.weight[i], k.inGram[i], k.otherWeight[i] = weight, inGram, weight*(1-inGram)
	}
}

// gather writes the entries of a row that belong to the first len(dst) free variables.
func (k *Dense) gather(dst []float64, matrix *sparse.Matrix, i int) {
	index, value := matrix.Row(i)
	switch n := matrix.Columns; {
	case len(index) == n && len(k.free) == n:
		copy(dst, value)
	case len(index) == n:
		for at, j := range k.free[:len(dst)] {
			dst[at] = value[j]
		}
	default:
		clear(dst)
		for entry, j := range index {
			if at := int(k.position[j]); at >= len(dst) {
				break
			} else if at >= 0 {
				dst[at] = value[entry]
			}
		}
	}
}

// regularize is the rule for pivots. One well below its shift comes from rounding, or shows that P is not
// semidefinite. It is replaced by a value large enough to limit element growth.
func (k *Dense) regularize(i int, pivot float64) float64 {
	if pivot >= minPivotFraction*k.minPivot[i] && pivot > 0 {
		return pivot
	}
	k.correctedPivots++
	return max(math.Abs(pivot), k.minPivot[i], minRelativePivot*math.Abs(k.diagonal[i]))
}

// cholesky adds the shifts in minPivot to the diagonal, and factors.
func (k *Dense) cholesky(a dense.Matrix) bool {
	for i := range a.Rows {
		entry := &a.Row(i)[i]
		*entry += k.minPivot[i]
		k.diagonal[i] = *entry
	}
	return k.Workspace.Cholesky(a, k.rule)
}

func (k *Dense) factorH() bool {
	order := len(k.free)
	for at, j := range k.free {
		k.minPivot[at] = k.Shift[j]
	}
	if k.diagonalH {
		for at, j := range k.free {
			k.diagonal[at] = k.minPivot[at]
			if _, value := k.p.Row(int(j)); len(value) > 0 {
				k.diagonal[at] += value[0]
			}
			k.reciprocals[at] = 1 / math.Sqrt(k.regularize(at, k.diagonal[at]))
		}
		return true
	}
	k.l = dense.ByRows(k.l.Data, order, order, order)
	for at, j := range k.free {
		k.gather(k.l.Row(at)[:at+1], k.p, int(j))
	}
	if k.gramWeight != 0 {
		k.addGram()
	}
	k.condense(k.l, k.otherWeight)
	return k.cholesky(k.l)
}

func (k *Dense) addGram() {
	order := len(k.free)
	if !k.gramCurrent {
		k.gram = dense.ByRows(k.gram.Data, order, order, order)
		clear(k.gram.Data[:order*order])
		k.condense(k.gram, k.inGram)
		k.gramCurrent = true
	}
	for i := range order {
		dense.AddScaled(k.l.Row(i), k.gram.Row(i)[:i+1], k.gramWeight)
	}
}

// isShort reports whether a row with so many entries is condensed faster through its indices than as a dense one.
func isShort(entries, columns int) bool {
	return scatterCost*float64(entries)*float64(entries) < float64(columns)*float64(columns)
}

// condense adds Aᵀ diag(w) A to the lower triangle of h.
func (k *Dense) condense(h dense.Matrix, weights []float64) {
	order, count := len(k.free), 0
	for i, weight := range weights {
		index, value := k.a.Row(i)
		switch {
		case weight == 0:
		case isShort(len(index), order):
			k.addOuterProduct(h, index, value, weight)
		default:
			k.gather(k.staged[count*order:][:order], k.a, i)
			k.stagedScale[count] = weight
			count++
		}
		if count == len(k.stagedScale) || i == len(weights)-1 {
			k.Workspace.RankUpdate(h, 1, dense.ByRows(k.staged, count, order, order).T(), k.stagedScale)
			count = 0
		}
	}
}

func (k *Dense) addOuterProduct(h dense.Matrix, index []int32, value []float64, weight float64) {
	for last, i := range index {
		if k.position[i] < 0 {
			continue
		}
		row, factor := h.Row(int(k.position[i])), weight*value[last]
		for entry, j := range index[:last+1] {
			if at := k.position[j]; at >= 0 {
				row[at] += factor * value[entry]
			}
		}
	}
}

func (k *Dense) factorSchur() bool {
	rows, order := len(k.bordering), len(k.free)
	k.b, k.schur = dense.ByRows(k.b.Data, rows, order, order), dense.ByRows(k.schur.Data, rows, rows, rows)
	for at, i := range k.bordering {
		row, e := k.b.Row(at), k.Shift[k.a.Columns+int(i)]
		k.gather(row, k.a, int(i))
		if k.diagonalH {
			simd.Multiply(row, row, k.reciprocals)
		}
		k.minPivot[at] = e / (1 - e*k.weight[i])
	}
	if !k.diagonalH {
		k.Workspace.Solve(k.l, k.b.T())
	}
	clear(k.schur.Data[:rows*rows])
	k.Workspace.RankUpdate(k.schur, 1, k.b, nil)
	return k.cholesky(k.schur)
}
