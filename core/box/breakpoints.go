package box

// breakpoints is a binary heap of the times at which variables reach their bounds, earliest first.
// Entry j is two numbers: the time, and the index of the variable.
type breakpoints []float64

func (h breakpoints) len() int          { return len(h) / 2 }
func (h breakpoints) earliest() float64 { return h[0] }

// add appends an entry within the capacity. The heap is in order again after heapify.
func (h *breakpoints) add(t float64, variable int) {
	end := len(*h)
	*h = (*h)[:end+2]
	(*h)[end], (*h)[end+1] = t, float64(variable)
}

// moveMinFirst puts the earliest entry first, and no other in order. That is far quicker than heapify, and is enough
// for a search that ends before its first breakpoint.
func (h breakpoints) moveMinFirst() {
	if len(h) == 0 {
		return
	}
	first, t := 0, h[0]
	for at := 2; at < len(h); at += 2 {
		if h[at] < t {
			first, t = at, h[at]
		}
	}
	h[0], h[1], h[first], h[first+1] = h[first], h[first+1], h[0], h[1]
}

func (h breakpoints) heapify() {
	for j := h.len()/2 - 1; j >= 0; j-- {
		h.siftDown(2*j, h[2*j], h[2*j+1])
	}
}

func (h *breakpoints) pop() (t float64, variable int) {
	all, last := *h, len(*h)-2
	t, variable = all[0], int(all[1])
	*h = all[:last]
	if last > 0 {
		h.siftDown(0, all[last], all[last+1])
	}
	return t, variable
}

// siftDown places an entry at or below the given offset.
func (h breakpoints) siftDown(at int, t, variable float64) {
	for child := 2*at + 2; child < len(h); child = 2*at + 2 {
		if child+2 < len(h) && h[child+2] < h[child] {
			child += 2
		}
		if !(h[child] < t) {
			break
		}
		h[at], h[at+1] = h[child], h[child+1]
		at = child
	}
	h[at], h[at+1] = t, variable
}
