package main

import "math"

// The operations that kernels are written in. Those that return a vector take a new register for it,
// unless they say otherwise.

func (k *kernel) apply(op opcode, a, b vector) vector {
	v := k.newVector()
	k.encode(op, v, a, b)
	return v
}

// update sets v to v op operand.
func (k *kernel) update(v vector, op opcode, operand vector) { k.encode(op, v, v, operand) }

func (k *kernel) abs(a vector) vector {
	v := k.newVector()
	k.encodeAbs(v, a)
	return v
}

// accumulate adds a·b to sum, rounding once.
func (k *kernel) accumulate(sum, a, b vector) { k.emit("VFMLA V%d.D2, V%d.D2, V%d.D2", b, a, sum) }

func (k *kernel) clear(v vector) { k.emit("VMOVI $0, V%d.B16", v) }

func (k *kernel) zero() vector {
	v := k.newVector()
	k.clear(v)
	return v
}

func (k *kernel) zeros(count int) (vs []vector) {
	for range count {
		vs = append(vs, k.zero())
	}
	return vs
}

func (k *kernel) integers(first, second uint64) vector {
	v := k.newVector()
	for lane, bits := range []uint64{first, second} {
		k.emit("MOVD $%#x, %v", bits, scratch)
		k.emit("VMOV %v, V%d.D[%d]", scratch, v, lane)
	}
	return v
}

func (k *kernel) constant(value float64) vector {
	return k.integers(math.Float64bits(value), math.Float64bits(value))
}

// and overwrites a, and returns it. With a condition, it zeroes a number where that fails.
func (k *kernel) and(a, b vector) vector {
	k.emit("VAND V%d.B16, V%d.B16, V%[2]d.B16", b, a)
	return a
}

// or overwrites a, and returns it.
func (k *kernel) or(a, b vector) vector {
	k.emit("VORR V%d.B16, V%d.B16, V%[2]d.B16", b, a)
	return a
}

// choose overwrites the condition with yes where it holds and no elsewhere, and returns it.
func (k *kernel) choose(condition, yes, no vector) vector {
	k.emit("VBSL V%d.B16, V%d.B16, V%d.B16", no, yes, condition)
	return condition
}

// clip overwrites v with its projection, which is low for a NaN, and returns it.
func (k *kernel) clip(v, low, high vector) vector {
	k.update(v, fmaxnm, low)
	k.update(v, fminnm, high)
	return v
}

// total adds the other partial sums to the first, and returns it.
func (k *kernel) total(partials []vector) vector {
	for _, v := range partials[1:] {
		k.update(partials[0], fadd, v)
	}
	return partials[0]
}
