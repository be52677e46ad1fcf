package box

import "corral/core/internal/checkpoint"

// history is the ring of curvature pairs, s = x₊ − x and y = g₊ − g.
type history struct {
	capacity int // m
	count    int // k
	oldest   int // its column in the storage
	columns  [][]float64
}

func (h *history) clear() { h.count, h.oldest = 0, 0 }

// used is the number of leading columns of the storage that may hold a pair.
func (h *history) used() int { return min(h.oldest+h.count, h.capacity) }

func (h *history) persist(c checkpoint.Codec) {
	c.Int("pairs.count", &h.count, checkpoint.Between(0, h.capacity))
	c.Int("pairs.oldest", &h.oldest, checkpoint.Between(0, h.capacity-1))
}

// columns returns the 2k columns of [Y S], each half oldest first.
func (w *Workspace) columns() [][]float64 {
	h := &w.pairs
	h.columns = h.columns[:2*h.count]
	for j, slot := 0, h.oldest; j < h.count; j, slot = j+1, slot+1 {
		if slot == h.capacity {
			slot = 0
		}
		h.columns[j] = w.storage.Y[slot*w.storage.Stride:][:w.n]
		h.columns[h.count+j] = w.storage.S[slot*w.storage.Stride:][:w.n]
	}
	return h.columns
}

// dropOldest removes a pair, and its row and column from the first few product matrices.
func (w *Workspace) dropOldest(products int) {
	h := &w.pairs
	for i := range products {
		w.product(i).DropFirst(h.count)
	}
	h.count, h.oldest = h.count-1, (h.oldest+1)%h.capacity
}

// addPair makes room for a newest pair.
func (w *Workspace) addPair(products int) {
	if w.pairs.count == w.pairs.capacity {
		w.dropOldest(products)
	}
	w.pairs.count++
}
