package sparse

import (
	"corral/core/internal/memory"
	"corral/core/internal/simd"
)

// The sizes at which the supernodal factorization changes its kernels. They are empirical.
const (
	// Up to leafWidth columns are factored one by one. More are halved, so that most work is in matrix products.
	leafWidth = 16
	// An update with at most smallUpdate multiplications uses plain loops.
	smallUpdate = 96
	// A single column is expanded to the pattern of its target, and multiplied with others as a dense block, if that
	// takes at most maxExpansion times the multiplications.
	maxExpansion = 24
)

// Up to batchColumns columns are expanded at a time, for targets of up to maxBatchHeight rows (empirical).
const batchColumns, maxBatchHeight = 32, 512

// worker forms supernodes, each from the earlier ones that update its columns: the left-looking method of Ng and
// Peyton (1993). A thread needs its own.
type worker struct {
	*LDL
	multiplier
	inertia Inertia
	local   []int32 // the place in the current supernode of each of its rows
	places  []int32 // those of a source's rows
	weights []float64
	// batch holds expanded columns, and batchPivots their pivots.
	batch, batchPivots []float64
	candidates         [2][]float64 // columns from which a pivot is chosen
}

func newWorker(arena *memory.Arena, f *LDL) worker {
	if len(f.nodes) == 0 {
		return worker{LDL: f}
	}
	depth := max(f.widest, batchColumns)
	buffer := arena.Floats(depth*(simd.MaxPanelWidth+1) + f.widest*(simd.MaxPanelWidth+depth) + batchColumns*(1+min(f.tallest, maxBatchHeight)) + 2*f.tallest)
	take := func(n int) []float64 {
		part := buffer[:n:n]
		buffer = buffer[n:]
		return part
	}
	return worker{
		LDL: f, local: arena.Int32s(len(f.order)), places: arena.Int32s(f.tallest),
		multiplier: multiplier{panel: take(depth * simd.MaxPanelWidth), strip: take(f.widest * simd.MaxPanelWidth), copied: take(f.widest * depth)},
		batch:      take(batchColumns * min(f.tallest, maxBatchHeight)), batchPivots: take(batchColumns)[:0],
		candidates: [2][]float64{take(f.tallest), take(f.tallest)}, weights: take(depth),
	}
}

func (f *LDL) block(node *supernode) []float64 {
	return f.values[node.values:][:node.width*node.stride]
}

// applyUpdates subtracts the sources' parts of LDLᵀ from some rows of a supernode. What an entry receives does not
// depend on that range.
func (w *worker) applyUpdates(node *supernode, top, bottom int) {
	if node.updates == node.end {
		return
	}
	for place, i := range w.rowsOf(node) {
		w.local[i] = int32(place)
	}
	block := w.block(node)
	for _, u := range w.updates[node.updates:node.end] {
		source := &w.nodes[u.source]
		rows, reached := w.rowsOf(source)[u.from:], int(u.reached)
		values, entries := w.values[source.values+int(u.from):], reached*(2*len(rows)-reached+1)/2
		if source.width == 1 && node.height <= maxBatchHeight && node.width*(2*node.height-node.width)/2 <= maxExpansion*(entries-len(rows)) {
			w.expand(node, rows, values, w.pivots.value[source.first])
			if len(w.batchPivots) == batchColumns {
				w.applyBatch(node, top, bottom)
			}
			continue
		}
		places := w.places[:len(rows)]
		for t, i := range rows {
			places[t] = w.local[i]
		}
		p := product{
			target: block, targetStride: node.stride, places: places, reached: reached,
			source: values, stride: source.stride, first: source.first, depth: source.width,
		}
		from, to := p.within(top, bottom)
		if source.width == 1 || entries*source.width <= smallUpdate {
			w.subtractSmall(&p, from, to)
		} else {
			w.subtract(&p, from, to)
		}
	}
	w.applyBatch(node, top, bottom)
}

// expand adds a column to the batch.
func (w *worker) expand(node *supernode, rows []int32, values []float64, pivot float64) {
	column, local := w.batch[len(w.batchPivots)*node.stride:][:node.stride], w.local
	clear(column)
	values = values[:len(rows)]
	for t, i := range rows {
		column[local[i]] = values[t]
	}
	w.batchPivots = append(w.batchPivots, pivot)
}

func (w *worker) applyBatch(node *supernode, top, bottom int) {
	if len(w.batchPivots) == 0 {
		return
	}
	p := product{
		target: w.block(node), targetStride: node.stride, places: w.identity[:node.height], reached: node.width,
		source: w.batch, stride: node.stride, depth: len(w.batchPivots),
	}
	w.multiply(&p, simd.Strided{Data: p.source, Stride: 1, Step: p.stride}, w.batchPivots, top, bottom)
	w.batchPivots = w.batchPivots[:0]
}

// factorColumns factors some columns of a supernode, which have received the updates of all before them.
func (w *worker) factorColumns(node *supernode, from, to int, shared bool) {
	switch {
	case node.width == 1:
		w.factorSingle(node)
	case to-from > leafWidth:
		middle := from + roundUp((to-from)/2)
		if w.pivots.indefinite() {
			middle += int(w.followsPartner[node.first+middle])
		}
		w.factorColumns(node, from, middle, shared)
		block := w.block(node)
		p := product{
			target: block[middle*node.stride+middle:], targetStride: node.stride, places: w.identity[:node.height-middle], reached: to - middle,
			source: block[from*node.stride+middle:], stride: node.stride, first: node.first + from, depth: middle - from,
		}
		if shared {
			w.subtractShared(&p)
		} else {
			w.subtract(&p, 0, len(p.places))
		}
		w.factorColumns(node, middle, to, shared)
	case w.pivots.indefinite():
		w.factorWithPivoting(node, from, to)
	default:
		w.factorInOrder(node, from, to)
	}
}

func (w *worker) factorSingle(node *supernode) {
	p, column := &w.pivots, w.block(node)
	pivot, below := column[0], column[1:]
	if !p.isSafe(node.first, pivot) {
		pivot = p.correct(node.first, pivot, below, &w.inertia)
	}
	inverse := p.set(node.first, pivot)
	for t := range below {
		below[t] *= inverse
	}
}

// factorInOrder factors a few columns of a quasi-definite matrix.
func (w *worker) factorInOrder(node *supernode, from, to int) {
	p, block, stride := &w.pivots, w.block(node), node.stride
	for j := from; j < to; j++ {
		column, weights, row := block[j*stride:][:stride], w.weights[:j-from], block[from*stride+j:]
		pivot := column[j]
		for k, earlier := range p.value[node.first+from:][:len(weights)] {
			entry := row[k*stride]
			weights[k] = entry * earlier
			pivot -= entry * weights[k]
		}
		if !p.isSafe(node.first+j, pivot) {
			pivot = p.correct(node.first+j, pivot, nil, &w.inertia)
		}
		top := j &^ (simd.Quad - 1)
		simd.ReduceColumn(column[top:], block[from*stride+top:], stride, weights, p.set(node.first+j, pivot))
	}
	clearDiagonal(block, stride, from, to)
}

// clearDiagonal writes the zeros that the triangular solves need, on the diagonal and just above it.
func clearDiagonal(block []float64, stride, from, to int) {
	for j := from; j < to; j++ {
		top := j &^ (simd.Quad - 1)
		quad := block[j*stride+top:][:simd.Quad]
		quad[0], quad[min(1, j-top)], quad[min(2, j-top)], quad[j-top] = 0, 0, 0, 0
	}
}
