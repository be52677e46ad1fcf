package simd

// Room is scratch for Gram and Cross. Its vectors are at least as long as their weights.
type Room struct {
	Tile    Tile
	Vectors [3][]float64
}

// Gram adds Σ weights·columns[i][from:]·columns[j][from:] to entry (i, j) of out for j ≤ i, and may add anything
// above the diagonal. No weight may be negative. To the rows below that square it adds the plain products of one
// or two vectors with the columns. It returns the number of leading columns past which the square's part is zero.
//
// Most of that work is in the cache, so meanwhile it fetches the same rows of next, which the caller is about to read.
func Gram(out []float64, columns, next [][]float64, from int, weights []float64, room *Room, vectors ...[]float64) (reach int) {
	k, n, last := len(columns), len(weights), len(vectors)-1
	side, triangle, border := active.side, active.triangle[last], out[k*k:][:len(vectors)*k]
	if triangle == nil {
		Dots(border, k, columns, from, &room.Tile, vectors...)
		for i := 0; i < k; i += len(room.Vectors) {
			end := min(i+len(room.Vectors), k)
			if weighted, nonzero := room.Weigh(columns[i:end], from, weights); nonzero {
				Dots(out[i*k:], k, columns[:end], from, &room.Tile, weighted...)
				reach = end
			}
		}
		return reach
	}
	if len(next) > 0 && len(next[0]) < longColumn {
		next = nil
	}
	bands := (k + side - 1) / side
	squares := bands * (bands - 1) / 2
	for i := 0; i < k; i += side {
		rows := reaching(columns[i:min(i+side, k)], from, n)
		if triangle(out[i*k+i:], border[i:], k, rows, from, weights, vectors[0][:n], vectors[last][:n]) == 0 {
			continue
		}
		for j := 0; j < i; j += side {
			share := min(side, (len(next)+squares-1)/squares)
			active.square(out[i*k+j:], k, rows, columns[j:j+side], next[:share], from, weights)
			next, squares = next[share:], squares-1
		}
		reach = i + len(rows)
	}
	return reach
}

// Cross adds Σ weights·rows[i][from:]·columns[j][from:] to out[i*stride+j].
func Cross(out []float64, stride int, rows, columns [][]float64, from int, weights []float64, room *Room) {
	if active.square == nil {
		for i := 0; i < len(rows); i += len(room.Vectors) {
			weighted, _ := room.Weigh(rows[i:min(i+len(room.Vectors), len(rows))], from, weights)
			Dots(out[i*stride:], stride, columns, from, &room.Tile, weighted...)
		}
		return
	}
	side := active.side
	rows, columns = reaching(rows, from, len(weights)), reaching(columns, from, len(weights))
	for i := 0; i < len(rows); i += side {
		end := min(i+side, len(rows))
		band := out[i*stride : (end-1)*stride+len(columns)]
		for j := 0; j < len(columns); j += side {
			active.square(band[j:], stride, rows[i:end], columns[j:min(j+side, len(columns))], nil, from, weights)
		}
	}
}

// Weigh returns up to three rows times the weights, and whether any of that is not zero.
func (r *Room) Weigh(rows [][]float64, from int, weights []float64) (weighted [][]float64, nonzero bool) {
	for i, row := range rows {
		r.Vectors[i] = r.Vectors[i][:len(weights)]
		// The squares underflow long before the products that matter do.
		nonzero = Multiply(r.Vectors[i], row[from:], weights) != 0 || nonzero || Dot(r.Vectors[i], row[from:]) != 0
	}
	return r.Vectors[:len(rows)], nonzero
}
