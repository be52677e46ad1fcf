package sparse

import "math"

const (
	// A pivot of a quasi-definite matrix that is below this fraction of its bound is regularized (empirical).
	minPivotFraction = 0.5
	// A regularized pivot is at least this, about √ε, times the matrix's diagonal entry.
	minRelativePivot = 1e-8
)

// These apply to an indefinite matrix, once it is equilibrated.
const (
	// A pivot is raised to staticPivot times the largest entry below it. About √ε balances the change in the matrix
	// against the growth of rounding errors (Li and Demmel 1998).
	staticPivot = 1e-8
	// A column whose entries are all below zeroPivot is taken for rounding error (empirical).
	zeroPivot = 1e-14
)

// Inertia counts the eigenvalues of D by their signs.
type Inertia struct {
	Positive, Negative int
	// Zero counts the pivots whose whole columns vanished, which shows that the matrix is singular to working precision.
	Zero int
	// Perturbed counts the other pivots that were too small, and were replaced. They are among the positive and the negative.
	Perturbed int
}

// pivots holds D, in the order of elimination.
type pivots struct {
	value, inverse []float64 // the diagonals of D and of D⁻¹
	// The entries that join each column to the next in D and in D⁻¹. They are nil for a quasi-definite matrix.
	coupling, inverseCoupling []float64
	// least has the sign that each pivot is expected to have. For a quasi-definite matrix it is also the bound
	// that the pivot has in exact arithmetic.
	least    []float64
	diagonal []float64 // of the matrix
}

func (p *pivots) indefinite() bool { return p.coupling != nil }

func (p *pivots) isSafe(j int, pivot float64) bool {
	if p.coupling != nil {
		return math.Abs(pivot) >= staticPivot
	}
	return pivot/p.least[j] >= minPivotFraction
}

func (p *pivots) set(j int, pivot float64) (inverse float64) {
	inverse = 1 / pivot
	p.value[j], p.inverse[j] = pivot, inverse
	return inverse
}

// correct returns the pivot to use in place of one that is not safe. Only an indefinite matrix needs the entries below it.
//
// A pivot of a quasi-definite matrix that is well below its bound comes from rounding, or shows that the matrix is not
// quasi-definite. It is replaced by a value large enough to limit element growth in L.
func (p *pivots) correct(j int, pivot float64, below []float64, inertia *Inertia) float64 {
	if p.indefinite() {
		return perturb(pivot, p.least[j], Norm(below), inertia)
	}
	inertia.Perturbed++
	size := max(math.Abs(p.least[j]), minRelativePivot*math.Abs(p.diagonal[j]))
	if math.Abs(pivot) > size {
		size = math.Abs(pivot)
	}
	return math.Copysign(size, p.least[j])
}

// perturb is static pivoting. A pivot keeps its own sign, unless it is no more than rounding error.
//
// The pivots are counted by their signs at the end, so one that stands in for zero is taken off its count here.
func perturb(pivot, expected, largest float64, inertia *Inertia) float64 {
	sign, floor := pivot, staticPivot*min(largest, 1)
	negligible := !(math.Abs(pivot) > zeroPivot)
	if negligible {
		sign = expected
	}
	switch {
	case negligible && !(largest > zeroPivot), math.IsNaN(pivot):
		inertia.Zero++
		if math.Signbit(sign) {
			inertia.Negative--
		} else {
			inertia.Positive--
		}
		return math.Copysign(staticPivot, sign)
	case negligible || math.Abs(pivot) < floor:
		inertia.Perturbed++
		return math.Copysign(max(floor, zeroPivot), sign)
	}
	return pivot
}

// countSigns adds the signs of the eigenvalues of D. A 2×2 pivot has a negative determinant, and so one of each.
func (p *pivots) countSigns(inertia *Inertia) {
	negative := 0
	for j := 0; j < len(p.value); j++ {
		if p.coupling[j] != 0 {
			negative++
			j++
		} else {
			negative += int(math.Float64bits(p.value[j]) >> 63)
		}
	}
	inertia.Negative += negative
	inertia.Positive += len(p.value) - negative
}

// solve replaces x with D⁻¹x.
func (p *pivots) solve(x []float64) {
	inverse := p.inverse[:len(x)]
	if !p.indefinite() {
		for j := range x {
			x[j] *= inverse[j]
		}
		return
	}
	carried, coupling := 0.0, p.inverseCoupling[:len(x)]
	for j, xj := range x {
		x[j] = inverse[j]*xj + carried
		carried = 0
		if coupling[j] != 0 {
			x[j] += coupling[j] * x[j+1]
			carried = coupling[j] * xj
		}
	}
}

// weigh sets weights to a row of LD. The row of L has its entries a stride apart, and starts at column first,
// which is not the second of a 2×2 pivot. Nor does it end at the first of one.
func (p *pivots) weigh(weights, row []float64, stride, first int) {
	for k, pivot := range p.value[first:][:len(weights)] {
		weights[k] = pivot * row[k*stride]
	}
	if !p.indefinite() {
		return
	}
	for k, coupling := range p.coupling[first:][:len(weights)] {
		if coupling != 0 {
			weights[k] += coupling * row[(k+1)*stride]
			weights[k+1] += coupling * row[k*stride]
		}
	}
}
