package interior

import (
	"corral/core/internal/memory"
	"corral/core/internal/quadratic"
	"corral/core/internal/simd"
)

// infiniteLimit is the size from which a limit is left out of the barrier. Many formats use it for infinity.
const infiniteLimit = 1e20

// maxAbsentRun is the most consecutive absent inequalities that a block spans. Below about this number it is
// faster to pass over them than to call the kernels again (empirical).
const maxAbsentRun = 48

// block is the lower or the upper limits of consecutive entries of (x, Ax), from the entry first on.
type block struct{ first, offset, size, side int }

// The sides of a constraint, and the signs of their inequalities.
const lowerSide, upperSide = 0, 1

var signs = [2]float64{-1, 1}

// inequalities are the finite limits that are not equalities. They are stored block after block, so that the
// kernels need no indices.
type inequalities struct {
	simd.Slacks // of all the blocks; its sign is not used
	blocks      []block
	count       int  // of those present
	onRows      bool // some belong to rows
}

func newInequalities(arena *memory.Arena, size int) inequalities {
	c := inequalities{blocks: memory.Records[block](arena, 2*(size/maxAbsentRun+1))}
	for _, v := range c.vectors() {
		*v = arena.Floats(2 * size)
	}
	return c
}

func (c *inequalities) vectors() [8]*[]float64 {
	return [8]*[]float64{&c.Limit, &c.S, &c.Z, &c.Ds, &c.Dz, &c.Residual, &c.Weight, &c.Target}
}

func (c *inequalities) resize(size int) {
	for _, v := range c.vectors() {
		*v = (*v)[:size]
	}
}

// isInequality reports whether one side of constraint i is in the barrier.
func isInequality(p *quadratic.Problem, i, side int) bool {
	if side == lowerSide {
		return p.Lower[i] > -infiniteLimit && !p.IsEquality(i)
	}
	return p.Upper[i] < infiniteLimit && !p.IsEquality(i)
}

// list finds the inequalities of a problem, and sets their slacks and multipliers to 1.
func (c *inequalities) list(p *quadratic.Problem) {
	c.resize(cap(c.S))
	c.blocks, c.count, c.onRows = c.blocks[:0], 0, false
	used := 0
	for side, limits := range [2][]float64{p.Lower, p.Upper} {
		last := -maxAbsentRun - 2
		for i, limit := range limits {
			if !isInequality(p, i, side) {
				continue
			}
			if i-last-1 > maxAbsentRun {
				c.blocks = append(c.blocks, block{first: i, offset: used, side: side})
				last = i - 1
			}
			for ; last < i-1; last++ {
				c.Limit[used], c.S[used], c.Z[used] = 0, 1, 0
				used++
			}
			c.Limit[used], c.S[used], c.Z[used] = limit, 1, 1
			used, last = used+1, i
			b := &c.blocks[len(c.blocks)-1]
			b.size = used - b.offset
			c.count++
			c.onRows = c.onRows || i >= len(p.Q)
		}
	}
	c.resize(used)
}

// view returns the inequalities of one block.
func (c *inequalities) view(b block) simd.Slacks {
	from, to := b.offset, b.offset+b.size
	return simd.Slacks{
		Sign: signs[b.side], Limit: c.Limit[from:to], S: c.S[from:to], Z: c.Z[from:to], Ds: c.Ds[from:to], Dz: c.Dz[from:to],
		Residual: c.Residual[from:to], Weight: c.Weight[from:to], Target: c.Target[from:to],
	}
}

// each visits the inequalities that are present, with the place k of each, its constraint i and its side.
func (c *inequalities) each(visit func(k, i, side int)) {
	for _, b := range c.blocks {
		for at, z := range c.Z[b.offset:][:b.size] {
			if z != 0 {
				visit(b.offset+at, b.first+at, b.side)
			}
		}
	}
}

// mean divides a sum over the inequalities by their number.
func (c *inequalities) mean(sum float64) float64 { return sum / float64(max(1, c.count)) }

// eachInOrder visits the places of the inequalities in the order of their constraints, the lower side first.
func (c *inequalities) eachInOrder(p *quadratic.Problem, visit func(k int)) {
	var next [2]int // the block that each side has reached
	for next[upperSide] < len(c.blocks) && c.blocks[next[upperSide]].side == lowerSide {
		next[upperSide]++
	}
	for i := range p.Lower {
		for side := range next {
			if !isInequality(p, i, side) {
				continue
			}
			if b := c.blocks[next[side]]; i >= b.first+b.size {
				next[side]++
			}
			b := c.blocks[next[side]]
			visit(b.offset + i - b.first)
		}
	}
}
