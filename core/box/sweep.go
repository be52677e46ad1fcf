package box

import (
	"math"

	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/team"
)

const (
	// sharedFrom is the n from which the variables are cut into spans.
	sharedFrom = 1 << 14
	// worthWaking is how many numbers a pass must read to outlast the waking of a thread, which on a virtual
	// machine can take 0.1 ms.
	worthWaking = 750_000
	leastSpan   = 1 << 11
	maxSpans    = 64
)

// pass is the work of a sweep on one block.
type pass = func(b *block)

// crew runs a sweep on several threads. The variables are cut into spans that depend on n and m
// alone. Each span has its own totals, and they are added in order, so the number of threads has no
// effect on the result.
type crew struct {
	job      team.Job
	blocks   []block // one for each worker
	partials []float64

	visit              pass
	span, spans        int
	sumCount, maxCount int
}

func (w *Workspace) hire(arena *memory.Arena, n, m, threads int) {
	c, spans := &w.crew, min(maxSpans, (1<<22)/len(w.totals))
	if n < sharedFrom || spans < 2 {
		threads, spans = 1, 0
	}
	c.blocks, c.partials = make([]block, threads), arena.Floats(spans*(len(w.totals)+8))
	for i := range c.blocks {
		c.blocks[i].allocate(arena, n, m)
	}
	w.block, c.job.Workers, c.job.Run = &c.blocks[0], threads, w.runSpan
}

// sweep visits the blocks in order, and returns the sums and the maxima that they contribute to.
// Maxima start at −∞. Both last until the next sweep.
func (w *Workspace) sweep(sumCount, maxCount int, visit pass) (sums, maxima []float64) {
	w.walk(w.block, 0, w.n, w.totals[:sumCount], w.totals[sumCount:sumCount+maxCount], visit)
	return w.reduce(sumCount, maxCount)
}

// weight is what a shared sweep reads beside a few vectors.
type weight int

const (
	light   weight = iota
	heavy          // the history
	leading        // the history or not, but a sweep over it follows, for which the threads stay awake
)

// share is sweep on every thread. A closure made for each call would be allocated on the heap, so the
// pass is a method that was bound once, and finds what it needs in its receiver.
func (w *Workspace) share(how weight, sumCount, maxCount int, visit pass) (sums, maxima []float64) {
	c := &w.crew
	if c.spans = 1; w.n < sharedFrom || len(c.partials) == 0 {
		return w.sweep(sumCount, maxCount, visit)
	}
	most := len(c.partials) / (len(w.totals) + 8)
	c.span = max(leastSpan, (w.n+most*blockSize-1)/(most*blockSize)*blockSize)
	c.visit, c.spans, c.sumCount, c.maxCount = visit, (w.n+c.span-1)/c.span, sumCount, maxCount
	vectors := 6
	if c.job.Followed = how == leading; how != light {
		vectors += 2 * w.pairs.count
	}
	c.job.Do(c.spans, w.n*vectors < worthWaking)
	sums, maxima = w.totals[:sumCount], w.totals[sumCount:sumCount+maxCount]
	copy(w.totals, w.spanTotals(0))
	for span := 1; span < c.spans; span++ {
		totals := w.spanTotals(span)
		dense.AddScaled(sums, totals[:sumCount], 1)
		for i, v := range totals[sumCount:] {
			maxima[i] = max(maxima[i], v)
		}
	}
	return w.reduce(sumCount, maxCount)
}

// spanTotals returns a span's sums and maxima in the latest shared sweep.
func (w *Workspace) spanTotals(span int) []float64 {
	c := &w.crew
	if c.spans == 1 {
		return w.totals
	}
	return c.partials[span*(len(w.totals)+8):][:c.sumCount+c.maxCount] // a cache line apart
}

func (w *Workspace) runSpan(worker, span int) {
	c := &w.crew
	totals := w.spanTotals(span)
	w.walk(&c.blocks[worker], span*c.span, min(w.n, (span+1)*c.span), totals[:c.sumCount], totals[c.sumCount:], c.visit)
}

func (w *Workspace) walk(b *block, first, last int, sums, maxima []float64, visit pass) {
	b.first, b.last, b.sums, b.maxima = first, last, sums, maxima
	clear(sums)
	fill(maxima, math.Inf(-1))
	for b.from = first; b.from < last; b.from = b.to {
		b.to = min(b.from+blockSize, last)
		w.stage(b)
		visit(b)
	}
}

// reduce completes the totals over the ranks that hold the other variables, if there are any. Every
// reduction over the variables ends here.
func (w *Workspace) reduce(sumCount, maxCount int) (sums, maxima []float64) {
	sums, maxima = w.totals[:sumCount], w.totals[sumCount:sumCount+maxCount]
	w.frame.Reduce(sums, maxima)
	return sums, maxima
}
