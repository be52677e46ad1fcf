package simd

// Room is scratch for Gram and Cross. Its vectors are at least as long as their weights.
type Room struct {
	Tile    Tile
	Vectors [3][]float64
}

// Gram adds Σ weights·columns[i][from:]·columns[j][from:] to out[i*stride+j] for j ≤ i, and may add anything
// above the diagonal. No weight may be negative. It returns the number of leading columns past which every
// product is zero.
func Gram(out []float64, stride int, columns [][]float64, from int, weights []float64, room *Room) (reach int) {
	side := active.side
	if side == 0 {
		side = len(room.Vectors)
	}
	for i := 0; i < len(columns); i += side {
		end := min(i+side, len(columns))
		rows, band := reaching(columns[i:end], from, len(weights)), out[i*stride:(end-1)*stride+end]
		if active.triangle == nil {
			if weighted, trace := room.weigh(rows, from, weights); trace != 0 {
				Dots(band, stride, columns[:end], from, &room.Tile, weighted...)
				reach = end
			}
		} else if active.triangle(band[i:], stride, rows, from, weights) != 0 {
			for j := 0; j < i; j += side {
				active.square(band[j:], stride, rows, columns[j:j+side], from, weights)
			}
			reach = end
		}
	}
	return reach
}

// Cross adds Σ weights·rows[i][from:]·columns[j][from:] to out[i*stride+j].
func Cross(out []float64, stride int, rows, columns [][]float64, from int, weights []float64, room *Room) {
	if active.square == nil {
		for i := 0; i < len(rows); i += len(room.Vectors) {
			weighted, _ := room.weigh(rows[i:min(i+len(room.Vectors), len(rows))], from, weights)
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
			active.square(band[j:], stride, rows[i:end], columns[j:min(j+side, len(columns))], from, weights)
		}
	}
}

// weigh returns the rows times the weights, and the sum of their squares.
func (r *Room) weigh(rows [][]float64, from int, weights []float64) (weighted [][]float64, squares float64) {
	for i, row := range rows {
		r.Vectors[i] = r.Vectors[i][:len(weights)]
		squares += Multiply(r.Vectors[i], row[from:], weights)
	}
	return r.Vectors[:len(rows)], squares
}
