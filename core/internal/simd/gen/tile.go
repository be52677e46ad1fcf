package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A tile is tileRows rows of two vectors. Its twelve sums keep two multiply-add units of latency four busy, and
// leave AVX2 the registers for a row of the panel and a number from A (Goto and van de Geijn 2008, section 6.2).
const tileRows = 6

// tile is a block of a result in registers.
type tile [][2]vec

// rowsOf addresses up to six rows of a matrix with two registers, since an index can be doubled but not tripled.
type rowsOf struct{ first, fourth, stride reg.Register }

func newRows(base, stride reg.Register) rowsOf {
	r := rowsOf{copyOf(base), GP64(), stride}
	LEAQ(Mem{Base: base, Index: stride, Scale: 2}, r.fourth)
	ADDQ(stride, r.fourth)
	return r
}

func (r rowsOf) at(i int) Mem {
	base := r.first
	if i >= 3 {
		base = r.fourth
	}
	if i%3 == 0 {
		return Mem{Base: base}
	}
	return Mem{Base: base, Index: r.stride, Scale: uint8(i % 3)}
}

func (r rowsOf) advance(bytes Op) {
	ADDQ(bytes, r.first)
	ADDQ(bytes, r.fourth)
}

func copyOf(word reg.Register) reg.Register {
	duplicate := GP64()
	MOVQ(word, duplicate)
	return duplicate
}

// panelRow is the size in bytes of a row of a panel.
func (s *isa) panelRow() int { return 16 * s.lanes }

// half addresses one of the two vectors in a row of a panel or a tile.
func (s *isa) half(row Mem, h int) Mem { return row.Offset(8 * s.lanes * h) }

func (s *isa) loadAt(source Mem) vec {
	v := s.fresh()
	VMOVUPD(source, v)
	return v
}

// byHeight emits body for whole tiles while there are that many rows, and then for a tile of those that are left.
func (s *isa) byHeight(rows reg.Register, body func(height int)) {
	Label("whole")
	CMPQ(rows, U8(tileRows))
	JL(LabelRef("remainder"))
	body(tileRows)
	SUBQ(U8(tileRows), rows)
	JMP(LabelRef("whole"))
	Label("remainder")
	for height := 1; height < tileRows; height++ {
		taller := fmt.Sprint("above", height)
		CMPQ(rows, U8(height))
		JNE(LabelRef(taller))
		body(height)
		Label(taller)
	}
	end()
}

// sweepPanel applies a multiply-add to the tile for each row of the panel before the end, and each column of A.
// It leaves a at the next column.
func (s *isa) sweepPanel(sums tile, multiplyAdd func(...Op), a rowsOf, aStep, panelEnd reg.Register) {
	row, term, test := array("panel"), s.label("term"), s.label("test")
	JMP(LabelRef(test))
	Label(term)
	left, right := s.loadAt(Mem{Base: row}), s.loadAt(s.half(Mem{Base: row}, 1))
	for i, pair := range sums {
		factor := s.broadcast(a.at(i))
		multiplyAdd(left, factor, pair[0])
		multiplyAdd(right, factor, pair[1])
	}
	a.advance(aStep)
	ADDQ(U32(s.panelRow()), row)
	Label(test)
	CMPQ(row, panelEnd)
	JNE(LabelRef(term))
}

// firstLanes returns the mask of the lanes in half h of a row that lie in its first count columns.
func (s *isa) firstLanes(count reg.Register, h int) cond {
	low, counts, mask := XMM(), s.fresh(), s.freshCond()
	VMOVQ(count, low)
	VPBROADCASTQ(low, counts)
	VPCMPGTQ(s.half(laneNumbers, h), counts, mask)
	return mask
}

func (s *isa) loadMasked(source Mem, mask cond) vec {
	v := s.fresh()
	if s.wide() {
		VMOVUPD_Z(source, mask, v)
	} else {
		VMASKMOVPD(source, mask, v)
	}
	return v
}

func (s *isa) storeMasked(target Mem, mask cond, v vec) {
	if s.wide() {
		VMOVUPD(v, mask, target)
	} else {
		VMASKMOVPD(v, mask, target)
	}
}

// addTileRow adds factor times a row of a tile to the first columns at c.
func (s *isa) addTileRow(c Mem, columns reg.Register, factor vec, sums [2]vec) {
	partial := [2]string{s.label("partial"), s.label("partial")}
	done := s.label("added")
	for h, sum := range sums {
		CMPQ(columns, U8((h+1)*s.lanes))
		JL(LabelRef(partial[h]))
		VFMADD213PD(s.half(c, h), factor, sum)
		VMOVUPD(sum, s.half(c, h))
	}
	for h, sum := range sums {
		JMP(LabelRef(done))
		Label(partial[h])
		CMPQ(columns, U8(h*s.lanes))
		JLE(LabelRef(done))
		mask := s.firstLanes(columns, h)
		VFMADD213PD(s.loadMasked(s.half(c, h), mask), factor, sum)
		s.storeMasked(s.half(c, h), mask, sum)
	}
	Label(done)
}

func (s *isa) addPanelProduct() {
	s.function("addPanelProduct", "(c, a, panel []float64, cStride, aStride, aStep, rows, columns, growth int, factor float64)")
	c, a, panelEnd := array("c"), array("a"), array("panel")
	LEAQ(Mem{Base: panelEnd, Index: length("panel"), Scale: 8}, panelEnd)
	cStride, aStride, aStep := bytesOf("cStride"), bytesOf("aStride"), bytesOf("aStep")
	columns := Load(Param("columns"), GP64())
	s.byHeight(Load(Param("rows"), GP64()), func(height int) {
		sums, target := make(tile, height), newRows(c, cStride)
		for i := range sums {
			sums[i] = [2]vec{s.zero(), s.zero()}
			PREFETCHT0(target.at(i).Offset(s.panelRow() - 8))
		}
		s.sweepPanel(sums, VFMADD231PD, newRows(a, aStride), aStep, panelEnd)
		factor, growth := s.scalar("factor"), Load(Param("growth"), GP64())
		for _, pair := range sums {
			s.addTileRow(Mem{Base: c}, columns, factor, pair)
			ADDQ(cStride, c)
			ADDQ(aStride, a)
			ADDQ(growth, columns)
		}
	})
}

// solvePanel subtracts the rows that are solved from a tile, and substitutes within it while it is in registers.
func (s *isa) solvePanel() {
	s.function("solvePanel", "(panel, l []float64, stride, step, order int)")
	unsolved, l, stride, step := array("panel"), array("l"), bytesOf("stride"), bytesOf("step")
	s.byHeight(Load(Param("order"), GP64()), func(height int) {
		x, column := make(tile, height), newRows(l, stride)
		place := func(i, h int) Mem { return s.half(Mem{Base: unsolved, Disp: i * s.panelRow()}, h) }
		for i := range x {
			x[i] = [2]vec{s.loadAt(place(i, 0)), s.loadAt(place(i, 1))}
		}
		s.sweepPanel(x, VFNMADD231PD, column, step, unsolved)
		for j, solved := range x {
			reciprocal := s.broadcast(column.at(j))
			for h, v := range solved {
				VMULPD(reciprocal, v, v)
				VMOVUPD(v, place(j, h))
			}
			for i := j + 1; i < height; i++ {
				entry := s.broadcast(column.at(i))
				VFNMADD231PD(solved[0], entry, x[i][0])
				VFNMADD231PD(solved[1], entry, x[i][1])
			}
			column.advance(step)
			ADDQ(stride, l)
		}
		ADDQ(U32(height*s.panelRow()), unsolved)
	})
}

// packPanel reads the weights with a step that may be 0.
func (s *isa) packPanel() {
	s.function("packPanel", "(panel, b, weights []float64, stride, weightStep, depth, columns int)")
	panel, b, weights := array("panel"), array("b"), array("weights")
	stride, weightStep := bytesOf("stride"), bytesOf("weightStep")
	depth, columns := Load(Param("depth"), GP64()), Load(Param("columns"), GP64())
	masks := [2]cond{s.firstLanes(columns, 0), s.firstLanes(columns, 1)}
	Label("row")
	weight := s.broadcast(Mem{Base: weights})
	for h, mask := range masks {
		VMOVUPD(s.mul(s.loadMasked(s.half(Mem{Base: b}, h), mask), weight), s.half(Mem{Base: panel}, h))
	}
	ADDQ(U32(s.panelRow()), panel)
	ADDQ(stride, b)
	ADDQ(weightStep, weights)
	DECQ(depth)
	JNE(LabelRef("row"))
	end()
}

// transposeStrip transposes four rows, in blocks of four columns. The loads exchange the halves of the registers,
// which leaves one shuffle for each store. Both instruction sets use 256 bits.
func (s *isa) transposeStrip() {
	s.function("transposeStrip", "(dst, src []float64, dstStride, srcStride, columns int)")
	to, from := newRows(array("dst"), bytesOf("dstStride")), newRows(array("src"), bytesOf("srcStride"))
	columns, jump := Load(Param("columns"), GP64()), copyOf(to.stride)
	SHLQ(U8(2), jump)
	Label("block")
	for j := 0; j < 4; j += 2 {
		even, odd, out := YMM(), YMM(), YMM()
		for i, v := range []vec{even, odd} {
			VBROADCASTF128(from.at(i).Offset(8*j), v)
			VINSERTF128(U8(1), from.at(i+2).Offset(8*j), v, v)
		}
		VUNPCKLPD(odd, even, out)
		VMOVUPD(out, to.at(j))
		VUNPCKHPD(odd, even, out)
		VMOVUPD(out, to.at(j+1))
	}
	from.advance(U8(32))
	to.advance(jump)
	SUBQ(U8(4), columns)
	JG(LabelRef("block"))
	end()
}
