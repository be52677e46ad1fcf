package box

import (
	"bytes"
	"math"

	"corral/core/internal/dense"
	"corral/core/internal/simd"
)

// The products that LBFGSB keeps, oldest pair first. Z selects the free variables and A the active
// ones. The symmetric matrices hold their lower triangles.
const (
	productSS       = iota // SᵀS
	productSY              // the lower triangle of SᵀY: L + D
	productFreeYY          // YᵀZY
	productActiveSS        // SᵀAS
	productMixed           // L − SᵀZY: sᵢᵀAyⱼ below the diagonal, and −sᵢᵀZyⱼ on and above it
)

// The sums of updateProducts: four scalars, four rows of products with [Y S], and a matrix of order 2k.
const (
	sumSlope       = iota // gᵀZg
	sumYY                 // yᵀy, for the new pair
	sumFaceChanges        // variables that changed between free and active
	sumNear               // breakpoints within the horizon
	sumRows
)

const (
	rowSlope   = iota // Zg
	rowFreeY          // Zy
	rowS              // s
	rowActiveS        // As
	rowCount
)

// updateProducts is the first pass over the history. It stores the new pair if curvature is positive, makes the
// iterate the origin, recomputes the free set, updates the products of the compact form, and initializes the path
// to the Cauchy point.
func (l *LBFGSB) updateProducts(curvature float64) {
	w := l.w
	l.storingPair = curvature > 0
	if l.storingPair {
		w.addPair(ProductCount)
		l.Updates++
	}
	columns := w.columns()
	order := len(columns)
	faceChanges := sumRows + rowCount*order
	l.w.path.reset(w, order)
	if l.detailed {
		l.horizon = math.Inf(1)
	} else if order == 0 {
		l.horizon = 1 / l.Theta
	}
	sums, _ := w.parallelSweep(precedesHistory, faceChanges+order*order, 0, l.productsPass)
	l.gatherBreakpoints()
	if l.storingPair {
		l.Theta = sums[sumYY] / curvature
		l.extendProducts(sums[sumRows:], curvature)
	}
	if sums[sumFaceChanges] > 0 {
		l.shiftProducts(sums[faceChanges:])
	}
	l.w.path.setDirection(sums[sumSlope], sums[sumRows:][:order], l.Theta)
}

func (l *LBFGSB) productsBlock(b *block) {
	frame, columns := l.w.frame, l.w.pairs.columns
	free, near, slope, faceChanges := b.mask(0), b.mask(1), b.vector(0), b.sums[sumRows+rowCount*len(columns):]
	if l.storingPair {
		l.storePairBlock(b, columns, slope, free, near)
	} else {
		b.sums[sumSlope] += simd.Classify(free, near, slope, b.of(frame.X), b.of(frame.G), b.lower, b.upper, l.horizon)
		l.w.saveOrigin(b)
		b.dots(sumRows, len(columns), columns, slope)
	}
	l.changeFace(b, columns, free, faceChanges)
	if b.to == b.last {
		b.rows.flush(faceChanges, len(columns))
	}
	l.collectBreakpoints(b, near)
}

// storePairBlock classifies a block, stores its part of the new pair, and takes its products on the previous face.
func (l *LBFGSB) storePairBlock(b *block, columns [][]float64, slope []float64, free, near simd.Mask) {
	w, order := l.w, len(columns)
	y, s := w.newest(b)
	face, moved, freeY := b.bits(w.mask(0)), b.mask(2), b.vector(1)
	yy, squares := w.pairBlock(b, y, s).StoreAndClassify(freeY, face, moved, free, near, slope, b.lower, b.upper, l.horizon)
	b.sums[sumYY] += yy
	b.sums[sumSlope] += squares
	if !l.Constrained { // only the search for the Cauchy point needs the products with s
		b.dots(sumRows, order, columns, slope, y)
		return
	}
	if free.Empty() && face.Empty() && moved.Empty() { // a block whose variables all stay active adds nothing
		return
	}
	b.dots(sumRows, order, columns, slope, freeY, s)
	// As is sparse: a active variable moves only in the step that takes it to its bound.
	activeS := b.sums[sumRows+rowActiveS*order:][:order]
	for i := range moved.Outside(face) {
		for j, column := range columns {
			activeS[j] += s[i] * column[b.from+i]
		}
	}
}

// changeFace replaces the free set with free. To faceChanges it adds wwᵀ for each row w of [Y S] that leaves the
// set, and −wwᵀ for each that enters.
func (l *LBFGSB) changeFace(b *block, columns [][]float64, free simd.Mask, faceChanges []float64) {
	face := b.bits(l.w.mask(0))
	if bytes.Equal(face, free) {
		return
	}
	if len(columns) > 0 {
		for i := range face.Outside(free) {
			b.rows.add(faceChanges, columns, b.from+i, 1)
			b.sums[sumFaceChanges]++
		}
		for i := range free.Outside(face) {
			b.rows.add(faceChanges, columns, b.from+i, -1)
			b.sums[sumFaceChanges]++
		}
	}
	copy(face, free)
}

// extendProducts fills in the row and column of the newest pair.
func (l *LBFGSB) extendProducts(rows []float64, curvature float64) {
	w, k := l.w, l.w.pairs.count
	withY := func(row int) []float64 { return rows[2*k*row:][:k] }
	withS := func(row int) []float64 { return rows[2*k*row+k:][:k] }
	copy(w.product(productSS).Row(k-1, k), withS(rowS))
	copy(w.product(productSY).Row(k-1, k), withY(rowS))
	*w.product(productSY).At(k-1, k-1) = curvature
	copy(w.product(productFreeYY).Row(k-1, k), withY(rowFreeY))
	copy(w.product(productActiveSS).Row(k-1, k), withS(rowActiveS))
	mixed := w.product(productMixed)
	copy(mixed.Row(k-1, k), withY(rowActiveS))
	for i, product := range withS(rowFreeY) {
		*mixed.At(i, k-1) = -product
	}
}

// shiftProducts moves the rows summed in faceChanges from the free variables to the active ones.
func (l *LBFGSB) shiftProducts(faceChanges []float64) {
	w, k := l.w, l.w.pairs.count
	freeYY, activeSS, mixed := w.product(productFreeYY), w.product(productActiveSS), w.product(productMixed)
	for i := range k {
		rowY, rowS := faceChanges[2*k*i:], faceChanges[2*k*(k+i):]
		dense.AddScaled(freeYY.Row(i, k), rowY[:i+1], -1)
		dense.AddScaled(mixed.Row(i, k), rowS[:k], 1)
		dense.AddScaled(activeSS.Row(i, k), rowS[k:][:i+1], 1)
	}
}
