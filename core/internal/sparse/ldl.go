package sparse

import (
	"math"

	"corral/core/internal/memory"
)

// equilibrationPasses is the number of steps of Ruiz's scaling of an indefinite matrix. Each halves the logarithms of
// the rows' norms (empirical).
const equilibrationPasses = 2

// Options says what kind of matrix is to be factored.
type Options struct {
	// Among the first Early rows of a quasi-definite matrix, those of low degree are eliminated before any other. If they
	// form a well-conditioned diagonal block, the Schur complement needs almost no regularization.
	Early int
	// Weak is nil for a quasi-definite matrix. For any other it marks the rows whose diagonal entries may be too small
	// to be pivots. Each is paired with a neighbour, which is chosen by the values that the triangle has in the analysis.
	Weak []bool
	// Partner, unless nil, has room for each row's partner. If Paired it holds those of an earlier analysis, which this one repeats.
	Partner []int32
	Paired  bool
	// Interrupted, unless nil, is polled about once a millisecond in the analysis and in each factorization, by the thread
	// that called them. They end early if it returns true.
	Interrupted func() bool
}

// LDL factors symmetric matrices of one pattern as LDLᵀ, with a pattern of L that is fixed beforehand.
//
// A quasi-definite matrix, [H Aᵀ; A −G] with H and G positive definite, can be factored in any order (Vanderbei 1995).
// For other matrices D has blocks of order 1 and 2, which are chosen within the supernodes, and a pivot that is still too
// small is perturbed (Schenk and Gärtner 2006).
type LDL struct {
	// Entries and Work are the size of L and the multiplications in one factorization.
	Entries, Work float64

	order []int32
	layout
	schedule
	values   []float64
	pivots   pivots
	identity []int32 // 0, 1, 2, …

	solution, column []float64 // the workspace of a solve

	// These are nil for a quasi-definite matrix.
	followsPartner      []uint8
	origin              []uint8 // the place that each column had in its supernode before pivoting
	scale, orderedScale []float64
}

// Analyse does the symbolic factorization for the pattern of a strict lower triangle. It returns nil if it is interrupted.
// It panics, as the arena does, if the factor would not fit in memory.
func Analyse(arena *memory.Arena, triangle *Matrix, options Options) *LDL {
	n, scratch, poll := triangle.Rows, arena.Beside(), poller{hook: options.Interrupted}
	defer scratch.Release()
	partner := options.Partner
	if options.Weak != nil && !options.Paired {
		partner = match(scratch, triangle, options.Weak, &poll)
		copy(options.Partner, partner)
	}
	chosen := chooseOrder(scratch, triangle, &options, partner, &poll)
	if chosen == nil {
		return nil
	}
	f := &LDL{Entries: chosen.entries, Work: chosen.work, order: arena.Int32s(n)}
	groups := groupColumns(scratch, chosen, partner, f.order)
	if partner != nil {
		f.prepareForPivoting(arena, partner)
	}
	f.layout = newLayout(arena, scratch, triangle, groups, f.followsPartner)
	f.values, f.column, f.identity = arena.Floats(f.size), arena.Floats(f.tallest), arena.Int32s(f.tallest)
	for i := range f.identity {
		f.identity[i] = int32(i)
	}
	vectors := arena.Floats(5 * n)
	f.solution, f.pivots.value, f.pivots.inverse = vectors[:n], vectors[n:2*n], vectors[2*n:3*n]
	f.pivots.least, f.pivots.diagonal = vectors[3*n:4*n], vectors[4*n:]
	f.poll.hook = options.Interrupted
	f.plan(arena, scratch)
	return f
}

func (f *LDL) prepareForPivoting(arena *memory.Arena, partner []int32) {
	n := len(partner)
	f.followsPartner, f.origin, f.scale, f.orderedScale = arena.Bytes(n), arena.Bytes(n), arena.Floats(n), arena.Floats(n)
	f.pivots.coupling, f.pivots.inverseCoupling = arena.Floats(n), arena.Floats(n)
	for j := 1; j < n; j++ {
		if partner[f.order[j]] == f.order[j-1] {
			f.followsPartner[j] = 1
		}
	}
}

// Factor factors the quasi-definite matrix with the given triangle and diagonal. Entry i of least is not 0, has
// the sign that pivot i should have, and bounds its size from below. Factor returns how many pivots it had to
// regularize. If it was interrupted, ok is false and the factor is meaningless.
func (f *LDL) Factor(triangle, diagonal, least []float64) (regularized int, ok bool) {
	values, p := f.values, &f.pivots
	clear(values)
	triangle = triangle[:len(f.entryPlace)]
	for k, place := range f.entryPlace {
		values[place] = triangle[k]
	}
	for k, i := range f.order {
		values[f.diagonalPlace[k]], p.diagonal[k], p.least[k] = diagonal[i], diagonal[i], least[i]
	}
	inertia, ok := f.eliminate()
	return inertia.Perturbed, ok
}

// FactorIndefinite factors any matrix of a pattern that was analysed with weak rows. A pivot that is too small to have a
// sign gets that of its entry of expected. If it was interrupted, ok is false and the results are meaningless.
//
// The inertia is that of the matrix that was factored, whose diagonal differs from the one given where a pivot was perturbed.
func (f *LDL) FactorIndefinite(triangle *Matrix, diagonal, expected []float64) (inertia Inertia, ok bool) {
	values, p, scale := f.values, &f.pivots, f.scale
	equilibrate(scale, triangle, diagonal, f.solution)
	clear(values)
	clear(p.coupling)
	clear(p.inverseCoupling)
	for i, rowScale := range scale {
		for k := triangle.Start[i]; k < triangle.Start[i+1]; k++ {
			values[f.entryPlace[k]] = rowScale * triangle.Value[k] * scale[triangle.Index[k]]
		}
	}
	for k, i := range f.order {
		values[f.diagonalPlace[k]], p.least[k], f.orderedScale[k] = scale[i]*diagonal[i]*scale[i], expected[i], scale[i]
	}
	for s := range f.nodes {
		for t := range f.nodes[s].width {
			f.origin[f.nodes[s].first+t] = uint8(t)
		}
	}
	inertia, ok = f.eliminate()
	p.countSigns(&inertia)
	return inertia, ok
}

// Equilibration returns the symmetric scaling that FactorIndefinite last applied.
func (f *LDL) Equilibration() []float64 { return f.scale }

// equilibrate finds a symmetric scaling that brings the largest entry of each row near 1 (Ruiz 2001). largest is workspace.
func equilibrate(scale []float64, triangle *Matrix, diagonal, largest []float64) {
	for i := range scale {
		scale[i] = 1
	}
	for range equilibrationPasses {
		for i, rowScale := range scale { // magnitudes are ordered as their bits are, which compare without branches
			most := math.Float64bits(math.Abs(diagonal[i]) * rowScale * rowScale)
			index, value := triangle.Row(i)
			for k, j := range index {
				size := math.Float64bits(math.Abs(value[k]) * rowScale * scale[j])
				most, largest[j] = max(most, size), math.Float64frombits(max(math.Float64bits(largest[j]), size))
			}
			largest[i] = math.Float64frombits(most)
		}
		for i, size := range largest {
			if size > 0 {
				scale[i] /= math.Sqrt(size)
			}
		}
	}
}

// eliminate factors the matrix that is in the values.
func (f *LDL) eliminate() (inertia Inertia, ok bool) {
	f.short.factor(f.values, &f.pivots, &inertia)
	ok = f.factorSupernodes()
	for i := range f.workers {
		own := &f.workers[i].inertia
		inertia = Inertia{inertia.Positive + own.Positive, inertia.Negative + own.Negative, inertia.Zero + own.Zero, inertia.Perturbed + own.Perturbed}
		*own = Inertia{}
	}
	return inertia, ok
}
