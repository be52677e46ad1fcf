package sparse

import "corral/core/internal/simd"

const (
	// chunkRows of a supernode stay in the cache while they meet each group of columns (empirical).
	chunkRows = 8 * simd.PanelRows
	// shortColumn is the length below which a plain loop beats the call of a kernel (empirical).
	shortColumn = 12
	// narrowSupernode is the width up to which the triangular solves use plain loops (empirical).
	narrowSupernode = 2
)

// supernodal holds L as dense blocks, and forms each from the earlier blocks that update its columns: the
// left-looking method of Ng and Peyton (1993).
type supernodal struct {
	matrix permutedTriangle // by columns
	nodes  []supernode
	owner  []int32 // the supernode of each column
	rows   []int32
	values []float64

	local, places           []int32 // the place in the current supernode of any row, and of a source's rows
	column, packed, product []float64
	columns                 [maxWidth][]float64
	weights                 [maxWidth]float64
}

func (f *supernodal) rowsOf(s *supernode) []int32 { return f.rows[s.rows:][:s.height:s.height] }

func (f *supernodal) columnOf(s *supernode, j int) []float64 {
	return f.values[s.values+j*s.height:][:s.height]
}

func (f *supernodal) clearQueues() {
	for s := range f.nodes {
		f.nodes[s].updateList = none
	}
}

// queue adds a supernode to the update list of the one that owns its row at cursor.
func (f *supernodal) queue(s, cursor int) {
	if source := &f.nodes[s]; cursor < source.height {
		target := &f.nodes[f.owner[f.rowsOf(source)[cursor]]]
		source.cursor, source.next, target.updateList = cursor, target.updateList, s
	}
}

func (f *supernodal) factor(values []float64, p *pivots) {
	f.clearQueues()
	for s := range f.nodes {
		node := &f.nodes[s]
		f.assemble(node, values, p)
		for c := node.updateList; c != none; {
			source := &f.nodes[c]
			next := source.next
			f.queue(c, f.update(node, source, p))
			c = next
		}
		f.factorBlock(node, p)
		f.queue(s, node.width)
	}
}

func (f *supernodal) assemble(node *supernode, values []float64, p *pivots) {
	for place, i := range f.rowsOf(node) {
		f.local[i] = int32(place)
	}
	clear(f.values[node.values:][:node.height*node.width])
	for j := range node.width {
		column, at := f.columnOf(node, j), node.first+j
		column[j] = p.value[at]
		for k := f.matrix.start[at]; k < f.matrix.start[at+1]; k++ {
			column[f.local[f.matrix.index[k]]] = values[f.matrix.source[k]]
		}
	}
}

// update subtracts a source's part of LDLᵀ from a supernode, and returns the source's next cursor.
func (f *supernodal) update(node, source *supernode, p *pivots) int {
	rows := f.rowsOf(source)[source.cursor:]
	places, reached := f.places[:len(rows)], 0
	for t, i := range rows {
		places[t] = f.local[i]
		if int(places[t]) < node.width {
			reached++
		}
	}
	block, diagonal := f.values[source.values+source.cursor:], p.value[source.first:][:source.width]
	if source.width == 1 {
		for j, scale := range block[:reached] {
			scatter(f.columnOf(node, int(places[j])), places[j:], block[j:], scale*diagonal[0])
		}
		return source.cursor + reached
	}
	const group = simd.PanelColumns
	depth := source.width
	for j := range (reached + group - 1) / group * group {
		packed := f.packed[j/group*group*depth+j%group:]
		for k, pivot := range diagonal {
			packed[k*group] = block[k*source.height+j] * pivot // past reached it is never used
		}
	}
	for top := 0; top < len(rows); top += chunkRows {
		bottom := min(top+chunkRows, len(rows))
		for j := 0; j < min(reached, bottom); j += group {
			from := max(top, j)
			padded := (bottom - from + simd.PanelRows - 1) / simd.PanelRows * simd.PanelRows
			simd.Panel(f.product, chunkRows, block[from:], source.height, f.packed[j*depth:], padded, depth)
			for c := range min(group, reached-j) { // this also writes above the diagonal, where nothing is read
				scatter(f.columnOf(node, int(places[j+c])), places[from:bottom], f.product[c*chunkRows:], 1)
			}
		}
	}
	return source.cursor + reached
}

// scatter subtracts scale·values from the column, at increasing places.
func scatter(column []float64, places []int32, values []float64, scale float64) {
	values = values[:len(places)]
	if last := len(places) - 1; last >= shortColumn && int(places[last]-places[0]) == last {
		simd.AddScaled(column[places[0]:], values, -scale)
		return
	}
	for t, place := range places {
		column[place] -= scale * values[t]
	}
}

func (f *supernodal) factorBlock(node *supernode, p *pivots) {
	for j := range node.width {
		column := f.columnOf(node, j)
		for k, earlier := range f.columns[:j] {
			f.weights[k] = -earlier[j] * p.value[node.first+k]
		}
		simd.Combine(column[j:], f.columns[:j], j, f.weights[:j])
		simd.Scale(column[j+1:], column[j+1:], p.accept(node.first+j, column[j]))
		f.columns[j] = column
	}
}

func (f *supernodal) forward(x []float64) {
	for s := range f.nodes {
		node := &f.nodes[s]
		rows := f.rowsOf(node)
		if node.width <= narrowSupernode || node.height < shortColumn {
			for j := range node.width {
				column, xj := f.columnOf(node, j), x[node.first+j]
				for t := j + 1; t < len(column); t++ {
					x[rows[t]] -= column[t] * xj
				}
			}
			continue
		}
		work := f.column[:node.height]
		clear(work[copy(work[:node.width], x[node.first:]):])
		for j := range node.width {
			simd.AddScaled(work[j+1:], f.columnOf(node, j)[j+1:], -work[j])
		}
		copy(x[node.first:], work[:node.width])
		for t := node.width; t < len(work); t++ {
			x[rows[t]] += work[t]
		}
	}
}

func (f *supernodal) backward(x []float64) {
	for s := len(f.nodes) - 1; s >= 0; s-- {
		node := &f.nodes[s]
		rows := f.rowsOf(node)
		if node.width <= narrowSupernode || node.height < shortColumn {
			for j := node.width - 1; j >= 0; j-- {
				column, sum := f.columnOf(node, j), 0.0
				for t := j + 1; t < len(column); t++ {
					sum += column[t] * x[rows[t]]
				}
				x[node.first+j] -= sum
			}
			continue
		}
		work := f.column[:node.height]
		for t, i := range rows {
			work[t] = x[i]
		}
		for j := node.width - 1; j >= 0; j-- {
			work[j] -= simd.Dot(f.columnOf(node, j)[j+1:], work[j+1:])
		}
		copy(x[node.first:], work[:node.width])
	}
}
