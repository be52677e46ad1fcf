package main

// vector is a vector register, which holds two numbers or two conditions of 64 equal bits.
type vector int

// opcode is an instruction that Go's assembler lacks, in its form for two doubles, with the register
// fields zero.
type opcode struct {
	name string
	bits uint32
}

// The "nm" forms of maximum and minimum pass over a NaN, where fmin hands it on. The "p" forms work
// on adjacent lanes.
var (
	fadd    = opcode{"fadd", 0x4e60d400}
	fsub    = opcode{"fsub", 0x4ee0d400}
	fmul    = opcode{"fmul", 0x6e60dc00}
	fdiv    = opcode{"fdiv", 0x6e60fc00}
	fmin    = opcode{"fmin", 0x4ee0f400}
	fminnm  = opcode{"fminnm", 0x4ee0c400}
	fmaxnm  = opcode{"fmaxnm", 0x4e60c400}
	faddp   = opcode{"faddp", 0x6e60d400}
	fminnmp = opcode{"fminnmp", 0x6ee0c400}
	fmaxnmp = opcode{"fmaxnmp", 0x6e60c400}
	fcmeq   = opcode{"fcmeq", 0x4e60e400}
	fcmge   = opcode{"fcmge", 0x6e60e400}
	fcmgt   = opcode{"fcmgt", 0x6ee0e400}
)

func fields(d, n, m vector) uint32 { return uint32(m<<16 | n<<5 | d) }

// encode sets d to n op m.
func (k *kernel) encode(op opcode, d, n, m vector) {
	k.emit("WORD $%#08x // %s v%d.2d, v%d.2d, v%d.2d", op.bits|fields(d, n, m), op.name, d, n, m)
}

// encodeAbs sets d to |n|.
func (k *kernel) encodeAbs(d, n vector) {
	k.emit("WORD $%#08x // fabs v%d.2d, v%d.2d", 0x4ee0f800|fields(d, n, 0), d, n)
}

// encodeAccumulateByLane adds to d the product of n with one lane of m.
func (k *kernel) encodeAccumulateByLane(d, n, m vector, lane int) {
	k.emit("WORD $%#08x // fmla v%d.2d, v%d.2d, v%d.d[%d]", 0x4fc01000|uint32(lane<<11)|fields(d, n, m), d, n, m, lane)
}
