package sparse

import (
	"slices"

	"corral/core/internal/simd"
)

const (
	// minRun is the length from which consecutive rows or columns of a target are updated in place (empirical).
	minRun = 4
	// minCopiedRows is the height from which a product is worth a compact copy of its reached rows (empirical).
	minCopiedRows = 96
)

// product is the lower trapezoid of S·D·Rᵀ, to be subtracted from a target. S is some columns of L from some row down,
// and R is its first rows. Entries just above the target's diagonal may be changed too.
type product struct {
	target       []float64
	targetStride int
	places       []int32 // the row of the target for each row of S; those of R are also its columns
	reached      int     // the number of rows in R

	source       []float64
	stride       int
	first, depth int // the columns of L
}

// within returns the rows of S whose places lie in a range.
func (p *product) within(top, bottom int) (from, to int) {
	to = len(p.places)
	if top > 0 {
		from, _ = slices.BinarySearch(p.places, int32(top))
	}
	if int(p.places[to-1]) >= bottom {
		to, _ = slices.BinarySearch(p.places, int32(bottom))
	}
	return from, to
}

// subtractSmall subtracts some rows of a product with plain loops.
func (w *worker) subtractSmall(p *product, from, to int) {
	weights := w.weights[:p.depth]
	for c, place := range p.places[:min(p.reached, to)] {
		top := max(c, from)
		column, places, source := p.target[int(place)*p.targetStride:], p.places[top:to], p.source[top:]
		if p.depth == 1 {
			scatter(column, places, source, p.source[c]*w.pivots.value[p.first])
			continue
		}
		w.pivots.weigh(weights, p.source[c:], p.stride, p.first)
		for t, i := range places {
			sum := 0.0
			for k, weight := range weights {
				sum += weight * source[k*p.stride+t]
			}
			column[i] -= sum
		}
	}
}

// scatter subtracts scale·values from the column, at the given places.
func scatter(column []float64, places []int32, values []float64, scale float64) {
	values = values[:len(places)]
	for t, place := range places {
		column[place] -= scale * values[t]
	}
}

// subtract subtracts some rows of a product with the matrix kernels.
func (w *worker) subtract(p *product, from, to int) {
	if from == to {
		return
	}
	r, weights := simd.Strided{Data: p.source, Stride: 1, Step: p.stride}, w.pivots.value[p.first:][:p.depth]
	switch copied := (simd.Strided{Data: w.copied, Stride: p.depth, Step: 1}); {
	case w.pivots.indefinite():
		for c := range min(p.reached, to) {
			w.pivots.weigh(w.copied[c*p.depth:][:p.depth], p.source[c:], p.stride, p.first)
		}
		r, weights = copied, nil
	case to-from >= minCopiedRows:
		simd.Transpose(w.copied, p.depth, p.source, p.stride, p.depth, p.reached)
		r = copied
	}
	w.multiply(p, r, weights, from, to)
}

// multiplier is the workspace of products.
type multiplier struct {
	panel  []float64 // a few rows of S·D
	strip  []float64 // their part of the product, which is zero between uses
	copied []float64 // R or R·D by rows
	runs   [maxWidth + 1]uint8
}

// multiply subtracts rows of S·diag(weights)·Rᵀ, a panel at a time. Where both its rows and its columns are consecutive in
// the target, the kernel works in place. That rounds just as the detour through the strip does.
func (m *multiplier) multiply(p *product, r simd.Strided, weights []float64, from, to int) {
	runs, width := m.columnRuns(p.places[:p.reached]), simd.PanelWidth()
	for top := from; top < to; {
		places := p.places[top:min(top+width, to)]
		run := leadingRun(places)
		inPlace := runs != nil && run >= min(minRun, len(places))
		if inPlace {
			places = places[:run]
		}
		columns := min(p.reached, top+len(places))
		simd.PackPanel(m.panel, p.source[top:], p.stride, p.depth, len(places), weights)
		top += len(places)
		if !inPlace {
			simd.AddPanelProduct(m.strip, width, r, m.panel, columns, p.depth, width, 0, 1)
			m.scatterStrip(p, places, columns, width)
			continue
		}
		for k := 0; int(runs[k]) < columns; k++ {
			c, end := int(runs[k]), min(int(runs[k+1]), columns)
			part := simd.Strided{Data: r.Data[c*r.Stride:], Stride: r.Stride, Step: r.Step}
			corner := int(p.places[c])*p.targetStride + int(places[0])
			simd.AddPanelProduct(p.target[corner:], p.targetStride, part, m.panel, end-c, p.depth, run, 0, -1)
		}
	}
}

// columnRuns returns the starts of the runs of consecutive places, and the end of the last. It returns nil if they are short.
func (m *multiplier) columnRuns(places []int32) []uint8 {
	runs := m.runs[:0]
	for c := 0; c < len(places); c += leadingRun(places[c:]) {
		runs = append(runs, uint8(c))
	}
	if (len(runs)-1)*minRun > len(places) {
		return nil
	}
	return append(runs, uint8(len(places)))
}

// leadingRun returns how many of the increasing places follow the first without a gap.
func leadingRun(places []int32) int {
	if last := len(places) - 1; int(places[last]-places[0]) == last {
		return len(places)
	}
	run := 1
	for places[run] == places[run-1]+1 {
		run++
	}
	return run
}

func (m *multiplier) scatterStrip(p *product, places []int32, columns, width int) {
	strip, t := m.strip[:columns*width], 0
	for ; t+4 <= len(places); t += 4 {
		i0, i1, i2, i3 := int(places[t]), int(places[t+1]), int(places[t+2]), int(places[t+3])
		scatterFour(p.target, p.targetStride, p.places[:columns], strip[t:], width, i0, i1, i2, i3)
	}
	for ; t < len(places); t++ {
		row := p.target[places[t]:]
		for c, place := range p.places[:columns] {
			row[int(place)*p.targetStride] -= strip[c*width+t]
		}
	}
	clear(strip)
}

func scatterFour(target []float64, stride int, columns []int32, strip []float64, width, i0, i1, i2, i3 int) {
	for c, place := range columns {
		start, values := int(place)*stride, (*[4]float64)(strip[c*width:])
		target[start+i0] -= values[0]
		target[start+i1] -= values[1]
		target[start+i2] -= values[2]
		target[start+i3] -= values[3]
	}
}
