package main

import "fmt"

// panel works in tiles of eight rows, half of simd.PanelRows, whose sums fill half of the registers.
func panel(k *kernel) {
	k.function("panel", "(out, a, b []float64, rows, depth, outStride, aStride int)")
	out, a, rows := k.array("out"), k.array("a"), k.word("rows", "")
	outStride, aStride := k.byteStride("outStride"), k.byteStride("aStride")
	k.label("tile")
	sums := k.multiplyTile(a, aStride)
	k.emit("MOVD %v, %v", out, scratch)
	for j := range columnCount {
		k.emit("VST1.P %s, (%v)(%v)", list(sums[pairs*j]), scratch, outStride)
	}
	k.pass(2*pairs, rows)
	k.emit("BGT tile")
}

// multiplyTile returns, by columns, the product of b with eight rows of a.
func (k *kernel) multiplyTile(a, aStride register) []vector {
	b, depth := k.word("b", "_base"), k.word("depth", "")
	sums, column, row := k.zeros(pairs*columnCount), k.zeros(pairs), k.zeros(columnCount/2)
	k.emit("MOVD %v, %v", a, scratch)
	k.label("term")
	k.emit("VLD1.P (%v)(%v), %s", scratch, aStride, list(column[0]))
	k.emit("FLDPQ.P %d(%v), (F%d, F%d)", 8*columnCount, b, row[0], row[1])
	for i, sum := range sums {
		j := i / pairs
		k.encodeAccumulateByLane(sum, column[i%pairs], row[j/2], j%2)
	}
	k.emit("SUBS $1, %v", depth)
	k.emit("BNE term")
	return sums
}

func (k *kernel) byteStride(name string) register {
	stride := k.word(name, "")
	k.emit("LSL $3, %v", stride)
	return stride
}

// list is the operand for four consecutive registers.
func list(first vector) string {
	return fmt.Sprintf("[V%d.D2, V%d.D2, V%d.D2, V%d.D2]", first, first+1, first+2, first+3)
}
