package simd

// Scratch is scratch for Gram and Cross. Its vectors are at least as long as their weights.
type Scratch struct {
	Tile    Tile
	Vectors [3][]float64
}

// Gram adds Σ weights·columns[i][from:]·columns[j][from:] to entry (i, j) of out for j ≤ i, and may add anything
// above the diagonal. No weight may be negative. To the rows below that square it adds the plain products of one
// or two vectors with the columns. It returns the number of leading columns past which the square's part is zero.
//
// Most of that work is in the cache, so meanwhile it prefetches the same rows of next, which the caller is about to read.
func Gram(out []float64, columns, next [][]float64, from int, weights []float64, scratch *Scratch, vectors ...[]float64) (nonzeroColumns int) {
	k, n, last := len(columns), len(weights), len(vectors)-1
	tileOrder, triangle, border := active.tileOrder, active.triangle[last], out[k*k:][:len(vectors)*k]
	if triangle == nil {
		Dots(border, k, columns, from, &scratch.Tile, vectors...)
		for i := 0; i < k; i += len(scratch.Vectors) {
			end := min(i+len(scratch.Vectors), k)
			if weighted, nonzero := scratch.Weighted(columns[i:end], from, weights); nonzero {
				Dots(out[i*k:], k, columns[:end], from, &scratch.Tile, weighted...)
				nonzeroColumns = end
			}
		}
		return nonzeroColumns
	}
	if len(next) > 0 && len(next[0]) < longColumn {
		next = nil
	}
	tileRows := (k + tileOrder - 1) / tileOrder
	squares := tileRows * (tileRows - 1) / 2
	for i := 0; i < k; i += tileOrder {
		rows := checkLengths(columns[i:min(i+tileOrder, k)], from, n)
		if triangle(out[i*k+i:], border[i:], k, rows, from, weights, vectors[0][:n], vectors[last][:n]) == 0 {
			continue
		}
		for j := 0; j < i; j += tileOrder {
			prefetched := min(tileOrder, (len(next)+squares-1)/squares)
			active.square(out[i*k+j:], k, rows, columns[j:j+tileOrder], next[:prefetched], from, weights)
			next, squares = next[prefetched:], squares-1
		}
		nonzeroColumns = i + len(rows)
	}
	return nonzeroColumns
}

// Cross adds Σ weights·rows[i][from:]·columns[j][from:] to out[i*stride+j].
func Cross(out []float64, stride int, rows, columns [][]float64, from int, weights []float64, scratch *Scratch) {
	if active.square == nil {
		for i := 0; i < len(rows); i += len(scratch.Vectors) {
			weighted, _ := scratch.Weighted(rows[i:min(i+len(scratch.Vectors), len(rows))], from, weights)
			Dots(out[i*stride:], stride, columns, from, &scratch.Tile, weighted...)
		}
		return
	}
	tileOrder := active.tileOrder
	rows, columns = checkLengths(rows, from, len(weights)), checkLengths(columns, from, len(weights))
	for i := 0; i < len(rows); i += tileOrder {
		end := min(i+tileOrder, len(rows))
		tileRow := out[i*stride : (end-1)*stride+len(columns)]
		for j := 0; j < len(columns); j += tileOrder {
			active.square(tileRow[j:], stride, rows[i:end], columns[j:min(j+tileOrder, len(columns))], nil, from, weights)
		}
	}
}

// Weighted returns up to three rows times the weights, and whether any of that is not zero.
func (r *Scratch) Weighted(rows [][]float64, from int, weights []float64) (weighted [][]float64, nonzero bool) {
	for i, row := range rows {
		r.Vectors[i] = r.Vectors[i][:len(weights)]
		// The squares underflow long before the products that matter do.
		nonzero = Multiply(r.Vectors[i], row[from:], weights) != 0 || nonzero || Dot(r.Vectors[i], row[from:]) != 0
	}
	return r.Vectors[:len(rows)], nonzero
}
