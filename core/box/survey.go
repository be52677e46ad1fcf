package box

import (
	"bytes"
	"math"

	"corral/core/internal/dense"
	"corral/core/internal/simd"
)

// The products that LBFGSB keeps, oldest pair first. Z selects the free variables and A the held
// ones. The symmetric matrices hold their lower triangles.
const (
	productSS     = iota // SᵀS
	productSY            // the lower triangle of SᵀY: L + D
	productFreeYY        // YᵀZY
	productHeldSS        // SᵀAS
	productMixed         // L − SᵀZY: sᵢᵀAyⱼ below the diagonal, and −sᵢᵀZyⱼ on and above it
)

// The sums of a survey: four scalars, four rows of products with [Y S], and a matrix of order 2k.
const (
	sumSlope = iota // gᵀZg
	sumYY           // yᵀy, for the new pair
	sumTurns        // variables that changed between free and held
	sumNear         // breakpoints within the horizon
	sumRows
)

const (
	rowSlope = iota // Zg
	rowFreeY        // Zy
	rowS            // s
	rowHeldS        // As
	rowCount
)

// survey is the first pass over the history. It stores the new pair if curvature is positive, makes
// the iterate the origin, frees the variables that the gradient does not hold on a bound, brings the
// products up to date, and sets out the path to the Cauchy point.
func (l *LBFGSB) survey(curvature float64) {
	w := l.w
	if l.learning = curvature > 0; l.learning {
		w.addPair(ProductCount)
		l.Updates++
	}
	columns := w.columns()
	order := len(columns)
	turns := sumRows + rowCount*order
	l.w.path.reset(w, order)
	if l.detailed {
		l.horizon = math.Inf(1)
	} else if order == 0 {
		l.horizon = 1 / l.Theta
	}
	sums, _ := w.share(leading, turns+order*order, 0, l.surveyPass)
	l.gatherBreakpoints()
	if l.learning {
		l.Theta = sums[sumYY] / curvature
		l.extendProducts(sums[sumRows:], curvature)
	}
	if sums[sumTurns] > 0 {
		l.shiftProducts(sums[turns:])
	}
	l.w.path.aim(sums[sumSlope], sums[sumRows:][:order], l.Theta)
}

func (l *LBFGSB) surveyBlock(b *block) {
	frame, columns := l.w.frame, l.w.pairs.columns
	free, near, slope, turns := b.mask(0), b.mask(1), b.vector(0), b.sums[sumRows+rowCount*len(columns):]
	if l.learning {
		l.learnBlock(b, columns, slope, free, near)
	} else {
		b.sums[sumSlope] += simd.Classify(free, near, slope, b.of(frame.X), b.of(frame.G), b.lower, b.upper, l.horizon)
		l.w.depart(b)
		b.dots(sumRows, len(columns), columns, slope)
	}
	if l.changeFace(b, columns, free, turns); b.to == b.last {
		b.rows.flush(turns, len(columns))
	}
	l.noteBreakpoints(b, near)
}

// learnBlock classifies a block, stores its part of the new pair, and takes its products, on the face as it was.
func (l *LBFGSB) learnBlock(b *block, columns [][]float64, slope []float64, free, near simd.Mask) {
	w, order := l.w, len(columns)
	y, s := w.newest(b)
	face, moved, freeY := b.bits(w.mask(0)), b.mask(2), b.vector(1)
	yy, squares := w.joining(b, y, s).Survey(freeY, face, moved, free, near, slope, b.lower, b.upper, l.horizon)
	b.sums[sumYY] += yy
	b.sums[sumSlope] += squares
	if !l.Constrained { // only the search for the Cauchy point needs the products with s
		b.dots(sumRows, order, columns, slope, y)
		return
	}
	if free.Empty() && face.Empty() && moved.Empty() { // a stretch that rests on its bounds adds nothing
		return
	}
	b.dots(sumRows, order, columns, slope, freeY, s)
	// As is sparse: a held variable moves only in the step that takes it to its bound.
	heldS := b.sums[sumRows+rowHeldS*order:][:order]
	for i := range moved.Outside(face) {
		for j, column := range columns {
			heldS[j] += s[i] * column[b.from+i]
		}
	}
}

// changeFace makes free the face, adding to turns wwᵀ for each row w of [Y S] that leaves it and
// −wwᵀ for each that enters.
func (l *LBFGSB) changeFace(b *block, columns [][]float64, free simd.Mask, turns []float64) {
	face := b.bits(l.w.mask(0))
	if bytes.Equal(face, free) {
		return
	}
	if len(columns) > 0 {
		for i := range face.Outside(free) {
			b.rows.add(turns, columns, b.from+i, 1)
			b.sums[sumTurns]++
		}
		for i := range free.Outside(face) {
			b.rows.add(turns, columns, b.from+i, -1)
			b.sums[sumTurns]++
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
	copy(w.product(productHeldSS).Row(k-1, k), withS(rowHeldS))
	mixed := w.product(productMixed)
	copy(mixed.Row(k-1, k), withY(rowHeldS))
	for i, product := range withS(rowFreeY) {
		*mixed.At(i, k-1) = -product
	}
}

// shiftProducts moves the rows summed in turns from the free variables to the held ones.
func (l *LBFGSB) shiftProducts(turns []float64) {
	w, k := l.w, l.w.pairs.count
	freeYY, heldSS, mixed := w.product(productFreeYY), w.product(productHeldSS), w.product(productMixed)
	for i := range k {
		rowY, rowS := turns[2*k*i:], turns[2*k*(k+i):]
		dense.AddScaled(freeYY.Row(i, k), rowY[:i+1], -1)
		dense.AddScaled(mixed.Row(i, k), rowS[:k], 1)
		dense.AddScaled(heldSS.Row(i, k), rowS[k:][:i+1], 1)
	}
}
