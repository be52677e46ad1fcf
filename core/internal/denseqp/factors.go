package denseqp

import (
	"math"

	"corral/core/internal/dense"
	"corral/core/internal/simd"
)

// These values are empirical.
const (
	// triangleBlock is the number of rows of a triangular matrix that a kernel takes at one length.
	triangleBlock = 16
	// reorthogonalizeBelow is the share of its squared length at which a new basis vector is orthogonalized again.
	reorthogonalizeBelow = 0.1
)

// contents is what the basis holds.
type contents int

const (
	nothing        contents = iota
	wholeFactor             // the Cholesky factor of P
	workingFactors          // J, for the working set
)

// factors are those of Goldfarb and Idnani's section 4, for the free variables F and the active rows N:
//
//	JᵀH_FF J = I  and  JᵀN_Fᵀ = [R; 0],  with R upper triangular.
//
// The first columns of J = [Y Z] match the rows of R, and Z spans the null space of N_F. A variable at a
// bound has no part in them.
type factors struct {
	holds        contents
	free, active int
	// order lists the free variables, the fixed ones, the active rows and the other rows; position is its inverse.
	order, position []int32
	counting        []int32   // 0, 1, 2, …
	basis           simd.Rows // row i is column i of J, padded with zeros
	triangle        simd.Rows // R, and a spare row. Entries outside its triangle are finite, and mean nothing.

	// What project leaves, for a normal a.
	compact     []float64 // a_F
	coordinates []float64 // Jᵀa_F
	direction   []float64 // ZZᵀa_F
}

func (s *Solver) workingSet() []int32   { return s.order[s.free : s.n+s.active] }
func (s *Solver) activeRows() []int32   { return s.order[s.n : s.n+s.active] }
func (s *Solver) inactiveRows() []int32 { return s.order[s.n+s.active:] }

// vector returns column i of J.
func (f *factors) vector(i int) []float64 { return f.basis.Row(i, padded(f.free)) }

func (s *Solver) resetOrder() {
	for c := range s.order {
		s.order[c], s.position[c] = int32(c), int32(c)
	}
	s.free, s.active = s.n, 0
}

func (f *factors) swap(p, q int) {
	f.order[p], f.order[q] = f.order[q], f.order[p]
	f.position[f.order[p]], f.position[f.order[q]] = int32(p), int32(q)
}

// gather returns the free entries of v, in compact.
func (f *factors) gather(v []float64) []float64 {
	compact := f.compact[:padded(f.free)]
	for p, j := range f.order[:f.free] {
		compact[p] = v[j]
	}
	clear(compact[f.free:])
	return compact
}

// scatter adds factor·compact to the free entries of v.
func (f *factors) scatter(v, compact []float64, factor float64) {
	for p, j := range f.order[:f.free] {
		v[j] += factor * compact[p]
	}
}

// transform sets the coordinates to Jᵀv_F.
func (f *factors) transform(v []float64) {
	f.basis.Dots(f.coordinates, f.counting[:f.free], f.gather(v))
}

// combine sets the direction to the sum of the columns of J from the given one on, times their coordinates.
func (f *factors) combine(from int) {
	direction := f.direction[:padded(f.free)]
	clear(direction)
	f.basis.Combine(direction, f.counting[from:f.free], f.coordinates[from:])
}

// project finds the coordinates and the direction for constraint c, which is not in the working set. It returns
// ‖Zᵀa‖², or 0 if a depends on the normals of the working set.
func (s *Solver) project(c int) (curvature float64) {
	if c < s.n {
		column, stride := s.basis.Data[s.position[c]:], s.basis.Stride
		for i := range s.coordinates[:s.free] {
			s.coordinates[i] = column[i*stride]
		}
	} else {
		s.transform(s.matrix.Row(c, s.n))
	}
	s.work += 3*s.free*s.free + s.n
	curvature = s.nullCurvature(s.coordinates, minPivotSine)
	if curvature > 0 {
		s.combine(s.active)
	}
	return curvature
}

// nullCurvature returns ‖Zᵀa‖² from Jᵀa, or 0 if the sine of a's angle with the working set is at most minSine.
func (f *factors) nullCurvature(coordinates []float64, minSine float64) float64 {
	inRange, inNull := coordinates[:f.active], coordinates[f.active:f.free]
	curvature := simd.Dot(inNull, inNull)
	if !(curvature > minSine*minSine*simd.Dot(inRange, inRange)) {
		return 0
	}
	return curvature
}

// add puts the constraint that was last projected into the working set.
func (s *Solver) add(c int, sign, curvature float64) {
	s.side[c], s.weight[c] = sign, 0
	s.reflect(curvature)
	if c < s.n {
		s.fix(int(s.position[c]))
		return
	}
	s.appendRow(c, s.coordinates)
}

// appendRow makes row c active, with the given column of R.
func (s *Solver) appendRow(c int, column []float64) {
	clear(s.triangle.Row(s.active, s.triangle.Stride))
	for i, entry := range column[:s.active+1] {
		s.triangle.Data[i*s.triangle.Stride+s.active] = entry
	}
	s.swap(int(s.position[c]), s.n+s.active)
	s.active++
}

// reflect applies to Z the Householder reflection after which only its first column has a coordinate.
func (f *factors) reflect(curvature float64) {
	k := f.active
	first, direction := f.vector(k), f.direction[:padded(f.free)]
	length := math.Copysign(math.Sqrt(curvature), f.coordinates[k])
	image := f.compact[:len(first)] // of the Householder vector under Z
	copy(image, direction)
	simd.AddScaled(image, first, length)
	simd.Scale(image, image, -1/(length*(length+f.coordinates[k])))
	f.basis.AddOuter(f.counting[k+1:f.free], f.coordinates[k+1:], image)
	simd.Scale(first, direction, -1/length)
	f.coordinates[k] = -length
}

// rotate applies a Givens rotation to columns i and k of J, and to those rows of R from column from on.
func (f *factors) rotate(i, k, from int, cosine, sine float64) {
	simd.Rotate(f.vector(i), f.vector(k), cosine, sine)
	from &^= simd.RowAlignment - 1
	to := padded(f.active)
	simd.Rotate(f.triangle.Row(i, to)[from:], f.triangle.Row(k, to)[from:], cosine, sine)
}

// fix removes the free variable at position p. Rotations gather its row of J into the first column of Z, which is dropped.
func (f *factors) fix(p int) {
	k, last := f.active, f.free-1
	clear(f.triangle.Row(k, f.triangle.Stride))
	gathered := f.coordinates[k]
	squares := gathered * gathered
	for i := k - 1; i >= 0; i-- {
		entry := f.coordinates[i]
		squares += entry * entry
		length := math.Sqrt(squares)
		f.rotate(k, i, i, gathered/length, entry/length)
		gathered = length
	}
	copy(f.vector(k), f.vector(last))
	for i := range last {
		row := f.basis.Row(i, last+1)
		row[p] = row[last]
		row[last] = 0
	}
	f.swap(p, last)
	f.free--
}

// drop takes constraint c out of the working set. It returns false if H_FF would be too near singular.
func (s *Solver) drop(c int) bool {
	s.side[c], s.weight[c] = 0, 1/s.norm[c]
	s.work += 2 * s.free * s.free
	if c < s.n {
		return s.release(c)
	}
	p := int(s.position[c]) - s.n
	for i := range s.active {
		row := s.triangle.Row(i, s.active)
		copy(row[p:], row[p+1:])
	}
	s.active--
	for i := p; i < s.active; i++ {
		s.swap(s.n+i, s.n+i+1)
		s.eliminate(i, i+1)
	}
	return true
}

// eliminate rotates entry (k, i) of R into the diagonal entry (i, i).
func (f *factors) eliminate(i, k int) {
	pivot, entry := f.triangle.Row(i, i+1)[i], f.triangle.Row(k, i+1)[i]
	length := math.Sqrt(pivot*pivot + entry*entry)
	f.rotate(i, k, i, pivot/length, entry/length)
}

// release frees variable j. The new column of J is eⱼ, made conjugate to the others by Gram-Schmidt and
// then rotated into the null space of the active rows.
func (s *Solver) release(j int) bool {
	last, diagonal := s.free, s.diagonal(j)+s.shift[j]
	s.transform(s.matrix.Row(j, s.n))
	pivot := diagonal - simd.Dot(s.coordinates[:last], s.coordinates)
	s.swap(int(s.position[j]), last)
	s.free++
	if last%simd.RowAlignment == 0 {
		for i := range last {
			clear(s.vector(i)[last:])
		}
	}
	v := s.vector(last)
	clear(v)
	v[last] = -1
	s.basis.Combine(v, s.counting[:last], s.coordinates)
	if pivot < reorthogonalizeBelow*diagonal {
		pivot = s.reorthogonalize(v)
	}
	if !(pivot > minPivot*diagonal) {
		s.regularization = max(s.regularization, proportional)
		return false
	}
	simd.Scale(v, v, 1/math.Sqrt(pivot))
	k := s.active
	clear(s.full)
	s.scatter(s.full, v, 1)
	products := s.triangle.Row(k, s.triangle.Stride)
	clear(products)
	s.matrix.Dots(products, s.activeRows(), s.full)
	if k < last {
		copy(s.compact, v)
		copy(v, s.vector(k))
		copy(s.vector(k), s.compact)
	}
	for i := range k {
		s.eliminate(i, k)
	}
	return true
}

// reorthogonalize repeats the Gram-Schmidt step for v, the last column of J, and returns vᵀHv.
func (s *Solver) reorthogonalize(v []float64) float64 {
	last := s.free - 1
	product := s.compact[:len(v)]
	clear(product)
	for p, j := range s.order[:s.free] {
		product[p] = s.shift[j] * v[p]
	}
	s.addFreeProduct(product, v)
	squares := simd.Dot(product, v)
	errors := s.coordinates[:last]
	s.basis.Dots(errors, s.counting[:last], product)
	simd.Scale(errors, errors, -1)
	s.basis.Combine(v, s.counting[:last], errors)
	return squares - simd.Dot(errors, errors)
}

// addFreeProduct adds P_FF v to dst.
func (s *Solver) addFreeProduct(dst, v []float64) {
	free := s.order[:s.free]
	clear(s.full)
	s.matrix.Combine(s.full, free, v)
	for p, j := range free {
		dst[p] += s.full[j]
	}
	s.work += s.free * s.n
}

// solveTriangle replaces v, which has room for padding, with R⁻¹v.
func (f *factors) solveTriangle(v []float64) {
	k, stride := f.active, f.triangle.Stride
	v = v[:padded(k)]
	clear(v[k:])
	for to := len(v); to > 0; to -= simd.RowAlignment {
		from, end := to-simd.RowAlignment, min(to, k)
		if to < len(v) {
			known, right := f.compact[:simd.RowAlignment], simd.Rows{Data: f.triangle.Data[to:], Stride: stride, Count: k}
			right.Dots(known, f.counting[from:to], v[to:])
			for i, sum := range known {
				v[from+i] -= sum
			}
		}
		for i := end - 1; i >= from; i-- {
			row := f.triangle.Data[i*stride:][:end]
			sum, reciprocal := v[i], 1/row[i]
			for j := end - 1; j > i; j-- {
				sum -= row[j] * v[j]
			}
			v[i] = sum * reciprocal
		}
	}
}

// solveTransposed replaces v with R⁻ᵀv.
func (f *factors) solveTransposed(v []float64) {
	for i := range f.active {
		row := f.triangle.Row(i, f.active)
		v[i] /= row[i]
		dense.AddScaled(v[i+1:], row[i+1:], -v[i])
	}
}

// invertRow turns row i of the Cholesky factor L in the basis into column i of J = L⁻ᵀ, once those before it are done.
func (f *factors) invertRow(i int) {
	row, entries := f.vector(i), f.compact[:i]
	reciprocal := row[i]
	simd.Scale(entries, row, -reciprocal)
	clear(row)
	for from := 0; from < i; from += triangleBlock {
		to := min(from+triangleBlock, i)
		f.basis.Combine(row[:padded(to)], f.counting[from:to], entries[from:])
	}
	row[i] = reciprocal
}
