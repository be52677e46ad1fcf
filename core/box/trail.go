package box

import "corral/core/internal/simd"

// trail marks, in the second mask, the variables whose row of S may not be zero. A variable that has rested on its
// bound through every pair adds nothing to the model's products with S, and that is most of those that are held.
type trail struct {
	w    *Workspace
	kept bool // otherwise the mask means nothing, as in a saved state that lacks this field
}

func (t *trail) of(b *block) simd.Mask { return b.bits(t.w.mask(1)) }

// prepare makes the marks true of the pairs that are held now.
func (t *trail) prepare() {
	switch w := t.w; {
	case w.pairs.count == 0:
		clear(w.mask(1))
	case !t.kept:
		w.mask(1).Fill(w.n)
	}
	t.kept = true
}

// extend marks the block's variables that moved in the newest pair.
func (t *trail) extend(b *block, moved simd.Mask) { t.of(b).Join(moved) }

// confirm reports whether a marked variable of the block has moved in some pair, and unmarks it if not. One that
// has come to rest moved in the oldest pair if in any, as a rule, so the search is short.
func (t *trail) confirm(b *block, i int) bool {
	for _, s := range t.w.pairs.columns[t.w.pairs.count:] {
		if s[b.from+i] != 0 {
			return true
		}
	}
	t.of(b).Remove(i)
	return false
}
