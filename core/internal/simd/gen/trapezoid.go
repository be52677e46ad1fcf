package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// quad is the number of doubles in the vectors of these kernels, and quadBytes their size.
const quad, quadBytes = 4, 32

// reduceColumn keeps as much of the column in registers as is left, up to eight vectors, for the whole depth.
func (s *isa) reduceColumn() {
	s.function("reduceColumn", "(column, a, weights []float64, stride int, factor float64)")
	column, left, a, stride := array("column"), length("column"), array("a"), bytesOf("stride")
	weights, depth, factor := array("weights"), length("weights"), s.scalar("factor")
	for vectors := 8; vectors > 0; vectors-- {
		again, shorter, term, test := s.label("again"), s.label("shorter"), s.label("term"), s.label("test")
		Label(again)
		CMPQ(left, U8(vectors*quad))
		JL(LabelRef(shorter))
		sums := make([]vec, vectors)
		for i := range sums {
			sums[i] = s.loadAt(Mem{Base: column, Disp: i * quadBytes})
		}
		source, k := copyOf(a), integer(0)
		JMP(LabelRef(test))
		Label(term)
		weight := s.broadcast(Mem{Base: weights, Index: k, Scale: 8})
		for i, sum := range sums {
			VFNMADD231PD(Mem{Base: source, Disp: i * quadBytes}, weight, sum)
		}
		ADDQ(stride, source)
		INCQ(k)
		Label(test)
		CMPQ(k, depth)
		JL(LabelRef(term))
		for i, sum := range sums {
			VMOVUPD(s.mul(sum, factor), Mem{Base: column, Disp: i * quadBytes})
		}
		ADDQ(U32(vectors*quadBytes), column)
		ADDQ(U32(vectors*quadBytes), a)
		SUBQ(U8(vectors*quad), left)
		JNE(LabelRef(again))
		end()
		Label(shorter)
	}
	end()
}

// trapezoid addresses a group of up to four columns, which starts at column and row first.
type trapezoid struct{ x, height, first reg.Register }

func (t trapezoid) columns(count int) []reg.Register {
	columns := []reg.Register{copyOf(t.first)}
	IMULQ(t.height, columns[0])
	SHLQ(U8(3), columns[0])
	ADDQ(parameter(Param("a").Base().Resolve()), columns[0])
	for k := 1; k < count; k++ {
		columns = append(columns, GP64())
		LEAQ(Mem{Base: columns[k-1], Index: t.height, Scale: 8}, columns[k])
	}
	return columns
}

func entryOf(base, index reg.Register, offset int) Mem {
	return Mem{Base: base, Index: index, Scale: 8, Disp: 8 * offset}
}

// solveTrapezoid solves each group's triangle in scalars, and then sweeps its columns from that triangle down.
func (s *isa) solveTrapezoid() {
	s.function("solveTrapezoid", "(x, a []float64, width int)")
	t, left := trapezoid{array("x"), length("x"), integer(0)}, Load(Param("width"), GP64())
	for count := quad; count > 0; count-- {
		again, fewer, sweep := s.label("again"), s.label("fewer"), s.label("sweep")
		Label(again)
		CMPQ(left, U8(count))
		JL(LabelRef(fewer))
		columns, solved := t.columns(count), make([]vec, count)
		for k := range solved {
			value := XMM()
			VMOVSD(entryOf(t.x, t.first, k), value)
			for j, earlier := range solved[:k] {
				VFNMADD231SD(entryOf(columns[j], t.first, k), earlier, value)
			}
			solved[k] = value
		}
		for k, value := range solved {
			solved[k] = s.broadcast(value)
		}
		row := copyOf(t.first)
		Label(sweep)
		sum := s.loadAt(entryOf(t.x, row, 0))
		for k, column := range columns {
			VFNMADD231PD(entryOf(column, row, 0), solved[k], sum)
		}
		VMOVUPD(sum, entryOf(t.x, row, 0))
		ADDQ(U8(quad), row)
		CMPQ(row, t.height)
		JL(LabelRef(sweep))
		ADDQ(U8(count), t.first)
		SUBQ(U8(count), left)
		JMP(LabelRef(again))
		Label(fewer)
	}
	end()
}

// solveTransposed takes the incomplete group first, and then the whole ones from right to left.
func (s *isa) solveTransposed() {
	s.function("solveTransposed", "(x, a []float64, width int)")
	t := trapezoid{array("x"), length("x"), Load(Param("width"), GP64())}
	extra := copyOf(t.first)
	ANDQ(U8(quad-1), extra)
	SUBQ(extra, t.first)
	for count := 1; count < quad; count++ {
		other := s.label("other")
		CMPQ(extra, U8(count))
		JNE(LabelRef(other))
		s.transposedGroup(t, count)
		Label(other)
	}
	Label("group")
	SUBQ(U8(quad), t.first)
	JL(LabelRef("done"))
	s.transposedGroup(t, quad)
	JMP(LabelRef("group"))
	Label("done")
	end()
}

// transposedGroup sweeps upwards, so that the entries solved last are needed last.
func (s *isa) transposedGroup(t trapezoid, count int) {
	columns, sums := t.columns(count), []vec{s.zero(), s.zero(), s.zero(), s.zero()}
	row, sweep, test := copyOf(t.height), s.label("sweep"), s.label("test")
	JMP(LabelRef(test))
	Label(sweep)
	entries := s.loadAt(entryOf(t.x, row, 0))
	for k, column := range columns {
		VFMADD231PD(entryOf(column, row, 0), entries, sums[k])
	}
	Label(test)
	SUBQ(U8(quad), row)
	CMPQ(row, t.first)
	JG(LabelRef(sweep))
	rest := s.sub(s.loadAt(entryOf(t.x, t.first, 0)), s.totals(sums))
	solved := []vec{XMM(), XMM(), XMM(), XMM()}
	VMOVAPD(rest.AsX(), solved[0])
	VEXTRACTF128(U8(1), rest, solved[2])
	VUNPCKHPD(solved[0], solved[0], solved[1])
	VUNPCKHPD(solved[2], solved[2], solved[3])
	for k := count - 1; k >= 0; k-- {
		for i := quad - 1; i > k; i-- {
			VFNMADD231SD(entryOf(columns[k], t.first, i), solved[i], solved[k])
		}
	}
	VUNPCKLPD(solved[1], solved[0], rest.AsX())
	VUNPCKLPD(solved[3], solved[2], solved[2])
	VINSERTF128(U8(1), solved[2], rest, rest)
	VMOVUPD(rest, entryOf(t.x, t.first, 0))
}
