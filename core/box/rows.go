package box

import (
	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/simd"
)

// maxScalarRows is the largest batch for which plain loops beat the kernels (empirical).
const maxScalarRows = 2

// A batch has batchSize rows (empirical). Its columns are an odd number of cache lines apart.
const batchSize, batchStride = 64, 72

// rowBatch gathers scattered rows w of [Y S] into short columns, so that their products run on the vector kernels.
type rowBatch struct {
	buffer   []float64
	gathered [][]float64 // the columns of buffer
	weights  [batchSize]float64
	scratch  simd.Scratch
	count    int
	row      []float64
	// crossings holds Σwwᵀ over the breakpoints crossed, which must outlast a sweep.
	crossings []float64
}

func (r *rowBatch) allocate(arena *memory.Arena, m int) {
	r.buffer = arena.Floats(2 * m * batchStride)
	r.gathered, r.row = make([][]float64, 2*m), make([]float64, 2*m)
	r.crossings = arena.Floats(4 * m * m)
	for i := range r.scratch.Vectors {
		r.scratch.Vectors[i] = make([]float64, batchSize)
	}
	for j := range r.gathered {
		r.gathered[j] = r.buffer[j*batchStride:][:batchSize]
	}
}

// gather copies row i of the columns.
func gather(row []float64, columns [][]float64, i int) []float64 {
	row = row[:len(columns)]
	for j, column := range columns {
		row[j] = column[i]
	}
	return row
}

// put queues row i with a weight, and reports whether the batch is full.
func (r *rowBatch) put(columns [][]float64, i int, weight float64) (full bool) {
	buffer := r.buffer[r.count:]
	for j, column := range columns {
		buffer[j*batchStride] = column[i]
	}
	r.weights[r.count] = weight
	r.count++
	return r.count == batchSize
}

// take empties the batch, and returns its columns and a weight for each of their rows.
func (r *rowBatch) take(order int) (columns [][]float64, weights []float64) {
	weights, r.count = r.weights[:r.count], 0
	return r.gathered[:order], weights
}

// add queues ±wwᵀ for row i. The lower triangle of sum, a square matrix, is complete after flush.
func (r *rowBatch) add(sum []float64, columns [][]float64, i int, sign float64) {
	if r.put(columns, i, sign) {
		r.flush(sum, len(columns))
	}
}

func (r *rowBatch) flush(sum []float64, order int) {
	columns, signs := r.take(order)
	if len(signs) <= maxScalarRows { // too few to pay for the calls
		for i, sign := range signs {
			row := gather(r.row, columns, i)
			for j, entry := range row {
				dense.AddScaled(sum[j*order:], row[:j+1], sign*entry)
			}
		}
		return
	}
	for j := 0; j < order; j += len(r.scratch.Vectors) {
		end := min(j+len(r.scratch.Vectors), order)
		group, _ := r.scratch.Weighted(columns[j:end], 0, signs)
		simd.Dots(sum[j*order:], order, columns[:end], 0, &r.scratch.Tile, group...)
	}
}
