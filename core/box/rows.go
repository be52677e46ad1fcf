package box

import (
	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/simd"
)

const batchSize, batchStride = 64, 72

// rowBatch sums ±wwᵀ over scattered rows w of [Y S]. It gathers the rows into short columns, so that
// the products run on the vector kernels.
type rowBatch struct {
	room     []float64
	gathered [][]float64 // the columns of room
	signs    [batchSize]float64
	signed   simd.Room
	count    int
	row      []float64
	// crossings is room for a sum that must outlast a sweep.
	crossings []float64
}

func (r *rowBatch) allocate(arena *memory.Arena, m int) {
	r.room = arena.Floats(2 * m * batchStride)
	r.gathered, r.row = make([][]float64, 2*m), make([]float64, 2*m)
	r.crossings = arena.Floats(4 * m * m)
	for i := range r.signed.Vectors {
		r.signed.Vectors[i] = make([]float64, batchSize)
	}
	for j := range r.gathered {
		r.gathered[j] = r.room[j*batchStride:][:batchSize]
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

// add queues row i. The lower triangle of sum, a square matrix, is complete after flush.
func (r *rowBatch) add(sum []float64, columns [][]float64, i int, sign float64) {
	room := r.room[r.count:]
	for j, column := range columns {
		room[j*batchStride] = column[i]
	}
	r.signs[r.count] = sign
	if r.count++; r.count == batchSize {
		r.flush(sum, len(columns))
	}
}

func (r *rowBatch) flush(sum []float64, order int) {
	count := r.count
	r.count = 0
	if count <= 2 { // too few to pay for the calls
		for i := range count {
			row := gather(r.row, r.gathered[:order], i)
			for j, entry := range row {
				dense.AddScaled(sum[j*order:], row[:j+1], r.signs[i]*entry)
			}
		}
		return
	}
	for j := 0; j < order; j += len(r.signed.Vectors) {
		end := min(j+len(r.signed.Vectors), order)
		group, _ := r.signed.Weigh(r.gathered[j:end], 0, r.signs[:count])
		simd.Dots(sum[j*order:], order, r.gathered[:end], 0, &r.signed.Tile, group...)
	}
}
