package box

import "corral/core/internal/simd"

// nonzeroRows marks, in the second mask, the rows of S that may be nonzero. A variable that has stayed on its
// bound through every pair, as most active ones have, adds nothing to the model's products with S.
type nonzeroRows struct {
	w     *Workspace
	valid bool // otherwise the mask means nothing, as in a saved state that lacks this field
}

func (t *nonzeroRows) of(b *block) simd.Mask { return b.bits(t.w.mask(1)) }

// prepare makes the marks valid for the stored pairs.
func (t *nonzeroRows) prepare() {
	switch w := t.w; {
	case w.pairs.count == 0:
		clear(w.mask(1))
	case !t.valid:
		w.mask(1).Fill(w.n)
	}
	t.valid = true
}

// extend marks the block's variables that moved in the newest pair.
func (t *nonzeroRows) extend(b *block, moved simd.Mask) { t.of(b).Join(moved) }

// confirm reports whether a marked row of the block is nonzero, and unmarks it if not. A variable that has become
// active usually moved in the oldest pair if in any, so the search is short.
func (t *nonzeroRows) confirm(b *block, i int) bool {
	for _, s := range t.w.pairs.columns[t.w.pairs.count:] {
		if s[b.from+i] != 0 {
			return true
		}
	}
	t.of(b).Remove(i)
	return false
}
