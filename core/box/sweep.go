package box

import (
	"math"

	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/team"
)

const (
	// minParallelSize is the n from which the variables are divided into chunks (empirical).
	minParallelSize = 1 << 14
	// minParallelWork is how many numbers a pass must read to take longer than waking a thread, which on a virtual
	// machine can take 0.1 ms (empirical).
	minParallelWork = 750_000
	// The least length of a chunk and the greatest number of them (empirical).
	minChunkLength = 1 << 11
	maxChunks      = 64
	// maxPartials caps the chunks' partial totals at 32 MB.
	maxPartials = 1 << 22
	// vectorsPerPass estimates the vectors that a pass reads beside the history.
	vectorsPerPass = 6
	// cacheLine is the numbers in 64 bytes, the padding that prevents false sharing.
	cacheLine = 8
)

// pass is the work of a sweep on one block.
type pass = func(b *block)

// workerPool runs a sweep on several threads. The variables are cut into chunks that depend on n and m
// alone. Each chunk has its own totals, and they are added in order, so the number of threads has no
// effect on the result.
type workerPool struct {
	job      team.Job
	blocks   []block // one for each worker
	partials []float64

	visit              pass
	chunk, chunks      int
	sumCount, maxCount int
}

func (w *Workspace) allocateWorkers(arena *memory.Arena, n, m, threads int) {
	c, chunks := &w.workerPool, min(maxChunks, maxPartials/len(w.totals))
	if n < minParallelSize || chunks < 2 {
		threads, chunks = 1, 0
	}
	c.blocks, c.partials = make([]block, threads), arena.Floats(chunks*(len(w.totals)+cacheLine))
	for i := range c.blocks {
		c.blocks[i].allocate(arena, n, m)
	}
	w.block, c.job.Workers, c.job.Run = &c.blocks[0], threads, w.runChunk
}

// sweep visits the blocks in order, and returns the sums and the maxima that they contribute to.
// Maxima start at −∞. Both last until the next sweep.
func (w *Workspace) sweep(sumCount, maxCount int, visit pass) (sums, maxima []float64) {
	w.visitBlocks(w.block, 0, w.n, w.totals[:sumCount], w.totals[sumCount:sumCount+maxCount], visit)
	return w.reduce(sumCount, maxCount)
}

// sweepCost says what a parallel sweep reads beside a few vectors.
type sweepCost int

const (
	vectorsOnly     sweepCost = iota
	readsHistory              // the history
	precedesHistory           // the history or not, but a sweep over it follows, for which the threads stay awake
)

// parallelSweep is sweep on every thread. A closure made for each call would be allocated on the heap, so the
// pass is a method that was bound once, and finds what it needs in its receiver.
func (w *Workspace) parallelSweep(cost sweepCost, sumCount, maxCount int, visit pass) (sums, maxima []float64) {
	c := &w.workerPool
	c.chunks = 1
	if w.n < minParallelSize || len(c.partials) == 0 {
		return w.sweep(sumCount, maxCount, visit)
	}
	most := len(c.partials) / (len(w.totals) + cacheLine)
	c.chunk = max(minChunkLength, (w.n+most*blockSize-1)/(most*blockSize)*blockSize)
	c.visit, c.chunks, c.sumCount, c.maxCount = visit, (w.n+c.chunk-1)/c.chunk, sumCount, maxCount
	vectors := vectorsPerPass
	c.job.KeepSpinning = (cost == precedesHistory)
	if cost != vectorsOnly {
		vectors += 2 * w.pairs.count
	}
	c.job.Do(c.chunks, w.n*vectors < minParallelWork)
	sums, maxima = w.totals[:sumCount], w.totals[sumCount:sumCount+maxCount]
	copy(w.totals, w.chunkTotals(0))
	for chunk := 1; chunk < c.chunks; chunk++ {
		totals := w.chunkTotals(chunk)
		dense.AddScaled(sums, totals[:sumCount], 1)
		for i, v := range totals[sumCount:] {
			maxima[i] = max(maxima[i], v)
		}
	}
	return w.reduce(sumCount, maxCount)
}

// chunkTotals returns a chunk's sums and maxima in the latest parallel sweep.
func (w *Workspace) chunkTotals(chunk int) []float64 {
	c := &w.workerPool
	if c.chunks == 1 {
		return w.totals
	}
	return c.partials[chunk*(len(w.totals)+cacheLine):][:c.sumCount+c.maxCount] // a cache line apart
}

func (w *Workspace) runChunk(worker, chunk int) {
	c := &w.workerPool
	totals := w.chunkTotals(chunk)
	w.visitBlocks(&c.blocks[worker], chunk*c.chunk, min(w.n, (chunk+1)*c.chunk), totals[:c.sumCount], totals[c.sumCount:], c.visit)
}

func (w *Workspace) visitBlocks(b *block, first, last int, sums, maxima []float64, visit pass) {
	b.first, b.last, b.sums, b.maxima = first, last, sums, maxima
	clear(sums)
	fill(maxima, math.Inf(-1))
	for b.from = first; b.from < last; b.from = b.to {
		b.to = min(b.from+blockSize, last)
		w.loadBounds(b)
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
