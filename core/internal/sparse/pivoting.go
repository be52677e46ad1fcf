package sparse

import (
	"math"

	"corral/core/internal/simd"
)

// pivotThreshold is Bunch and Kaufman's α = (1 + √17)/8, which minimizes the bound on element growth.
const pivotThreshold = 0.6403882032022076

// factorWithPivoting factors a few columns of an indefinite matrix by the partial pivoting of Bunch and Kaufman (1977,
// Algorithm A). The pivots are chosen among these columns, which leaves the pattern of L as it is.
func (w *worker) factorWithPivoting(node *supernode, from, to int) {
	first, second := w.candidates[0][:node.stride], w.candidates[1][:node.stride]
	for j := from; j < to; j++ {
		w.updatedColumn(first, node, from, j, j)
		at, lambda := largestEntry(first[j+1 : to])
		diagonal := math.Abs(first[j])
		if !(diagonal < pivotThreshold*lambda) || lambda < staticPivot {
			w.takeSingle(node, j, first)
			continue
		}
		at += j + 1
		w.interchange(node, j+1, at)
		first[j+1], first[at] = first[at], first[j+1]
		w.updatedColumn(second, node, from, j, j+1)
		_, sigma := largestEntry(second[j+2 : to])
		sigma = max(sigma, lambda)
		switch {
		case diagonal*sigma >= pivotThreshold*lambda*lambda:
			w.takeSingle(node, j, first)
		case math.Abs(second[j+1]) >= pivotThreshold*sigma:
			w.interchange(node, j, j+1)
			second[j], second[j+1] = second[j+1], first[j+1]
			w.takeSingle(node, j, second)
		default:
			w.takePair(node, j, first, second)
			j++
		}
	}
	clearDiagonal(w.block(node), node.stride, from, to)
}

func largestEntry(v []float64) (at int, size float64) {
	for i, entry := range v {
		if math.Abs(entry) > size {
			at, size = i, math.Abs(entry)
		}
	}
	return at, size
}

// updatedColumn finds column j, from its diagonal down, once a range of factored columns is subtracted.
func (w *worker) updatedColumn(column []float64, node *supernode, from, to, j int) {
	block, top := w.block(node), j&^(simd.Quad-1)
	weights := w.weights[:to-from]
	w.pivots.weigh(weights, block[from*node.stride+j:], node.stride, node.first+from)
	copy(column[top:], block[j*node.stride+top:])
	simd.ReduceColumn(column[top:], block[from*node.stride+top:], node.stride, weights, 1)
}

// interchange exchanges two rows of a supernode, and the same columns, which are not yet factored. Here i ≤ j.
func (w *worker) interchange(node *supernode, i, j int) {
	if i == j {
		return
	}
	block, stride := w.block(node), node.stride
	swap := func(a, b int) { block[a], block[b] = block[b], block[a] }
	for k := range i {
		swap(k*stride+i, k*stride+j)
	}
	swap(i*stride+i, j*stride+j)
	for k := i + 1; k < j; k++ {
		swap(i*stride+k, k*stride+j)
	}
	for k := j + 1; k < node.height; k++ {
		swap(i*stride+k, j*stride+k)
	}
	origin, least := w.origin[node.first:], w.pivots.least[node.first:]
	origin[i], origin[j] = origin[j], origin[i]
	least[i], least[j] = least[j], least[i]
}

func (w *worker) takeSingle(node *supernode, j int, column []float64) {
	p, pivot := &w.pivots, column[j]
	if !p.isSafe(node.first+j, pivot) {
		pivot = p.correct(node.first+j, pivot, column[j+1:node.height], &w.inertia)
	}
	inverse, l := p.set(node.first+j, pivot), w.block(node)[j*node.stride:][:node.height]
	for t := j + 1; t < len(l); t++ {
		l[t] = inverse * column[t]
	}
}

func (w *worker) takePair(node *supernode, j int, first, second []float64) {
	p, at := &w.pivots, node.first+j
	a, b, c := first[j], first[j+1], second[j+1]
	scale := 1 / (a*c - b*b)
	inverseA, inverseB, inverseC := c*scale, -b*scale, a*scale
	p.value[at], p.coupling[at], p.value[at+1] = a, b, c
	p.inverse[at], p.inverseCoupling[at], p.inverse[at+1] = inverseA, inverseB, inverseC
	block := w.block(node)
	left, right := block[j*node.stride:][:node.height], block[(j+1)*node.stride:][:node.height]
	left[j+1] = 0
	for t := j + 2; t < len(left); t++ {
		left[t], right[t] = inverseA*first[t]+inverseB*second[t], inverseB*first[t]+inverseC*second[t]
	}
}
