package sparse

import (
	"sync/atomic"

	"corral/core/internal/memory"
	"corral/core/internal/team"
)

// The sizes of tasks, in multiplications unless they say otherwise. They are empirical.
const (
	// minParallelWork is that of the smallest factorization that uses threads.
	minParallelWork = 1 << 23
	// A subtree is one task if it has at most 1/subtreesPerThread of a thread's work, and at most maxSubtreeWork, which
	// bounds the wait for an interruption.
	subtreesPerThread, maxSubtreeWork = 8, 1 << 29
	// Above the subtrees, a step is divided by rows into tasks of at least minTaskWork and minTaskRows, up to
	// tasksPerThread for each thread.
	minTaskWork, minTaskRows, tasksPerThread = 1 << 18, 64, 3
	// updateWork is the cost of an update apart from its arithmetic, and of each of its entries apart from the depth.
	updateWork, updateEntryWork = 1000, 8
)

// schedule divides a factorization among threads. They first take whole subtrees, and then share the rows of each supernode
// that is left. Every entry receives the same operations in the same order however that is done, and so has the same bits.
type schedule struct {
	workers  []worker
	work     []int      // of each supernode, with the updates that it receives
	subtrees []interval // in increasing order

	job                        team.Job
	doSubtree, doRows, doStrip func(worker, task int)
	node                       *supernode // whose rows are being shared
	product                    product    // likewise
	tasks                      int

	poll    poller // which only the calling thread uses
	stopped atomic.Bool
}

// interval is a range of supernodes.
type interval struct{ from, to int }

func (f *LDL) plan(arena, scratch *memory.Arena) {
	f.work = arena.Ints(len(f.nodes))
	total := 0
	for s := range f.nodes {
		node := &f.nodes[s]
		work := updateWork + node.width*node.width*node.height/2
		for _, u := range f.updates[node.updates:node.end] {
			source := &f.nodes[u.source]
			work += updateWork + (source.height-int(u.from))*int(u.reached)*(source.width+updateEntryWork)
		}
		f.work[s] = work
		total += work
	}
	threads := 1
	if total >= minParallelWork {
		threads = team.Size
	}
	f.workers = make([]worker, threads)
	for i := range f.workers {
		f.workers[i] = newWorker(arena, f)
	}
	if threads > 1 {
		f.findSubtrees(arena, scratch, min(total/(subtreesPerThread*threads), maxSubtreeWork))
		f.job.Workers, f.job.KeepSpinning = threads, true
		f.doSubtree, f.doRows, f.doStrip = f.factorSubtree, f.updateRows, f.subtractRows
	}
}

// findSubtrees lists the largest subtrees whose work is within the limit, and joins neighbours while it stays so.
func (f *LDL) findSubtrees(arena, scratch *memory.Arena, limit int) {
	before, first := scratch.Ints(len(f.nodes)+1), scratch.Ints(len(f.nodes))
	for s := range f.nodes {
		before[s+1], first[s] = before[s]+f.work[s], s
		for _, u := range f.updates[f.nodes[s].updates:f.nodes[s].end] {
			first[s] = min(first[s], first[u.source])
		}
	}
	subtrees := memory.Records[interval](arena, len(f.nodes))
	count := len(subtrees)
	for s := len(f.nodes) - 1; s >= 0; s-- {
		if before[s+1]-before[first[s]] > limit {
			continue
		}
		if count == len(subtrees) || subtrees[count].from != s+1 || before[subtrees[count].to]-before[first[s]] > limit {
			count--
			subtrees[count].to = s + 1
		}
		s = first[s]
		subtrees[count].from = s
	}
	f.subtrees = subtrees[count:]
}

// factorSupernodes reports whether it ran to the end.
func (f *LDL) factorSupernodes() bool {
	f.poll.interrupted = false
	f.stopped.Store(false)
	if len(f.workers) == 1 {
		f.factorRange(0, interval{0, len(f.nodes)})
		return !f.poll.interrupted
	}
	defer team.Park()
	f.job.Run = f.doSubtree
	f.job.Do(len(f.subtrees), false)
	subtrees := f.subtrees
	for s := 0; s < len(f.nodes) && !f.poll.interrupted; s++ {
		if len(subtrees) > 0 && subtrees[0].from == s {
			s, subtrees = subtrees[0].to-1, subtrees[1:]
			continue
		}
		f.node = &f.nodes[s]
		f.share(f.doRows, f.work[s], f.node.height)
		f.workers[0].factorColumns(f.node, 0, f.node.width, true)
		f.poll.after(f.work[s])
	}
	return !f.poll.interrupted
}

func (f *LDL) factorSubtree(worker, task int) { f.factorRange(worker, f.subtrees[task]) }

func (f *LDL) factorRange(worker int, nodes interval) {
	w := &f.workers[worker]
	for s := nodes.from; s < nodes.to && !f.stopped.Load(); s++ {
		node := &f.nodes[s]
		w.applyUpdates(node, 0, node.height)
		w.factorColumns(node, 0, node.width, false)
		if worker == 0 && f.poll.after(f.work[s]) {
			f.stopped.Store(true)
		}
	}
}

// share runs a step on as many tasks as its work and its rows are worth.
func (f *LDL) share(step func(worker, task int), work, rows int) {
	f.tasks = max(1, min(work/minTaskWork, rows/minTaskRows, tasksPerThread*len(f.workers)))
	if f.tasks == 1 {
		step(0, 0)
		return
	}
	f.job.Run = step
	f.job.Do(f.tasks, false)
}

// rowsOfTask cuts at multiples of a cache line.
func (f *LDL) rowsOfTask(task, rows int) (top, bottom int) {
	const line = 8
	lines := (rows + line - 1) / line
	return lines * task / f.tasks * line, min(rows, lines*(task+1)/f.tasks*line)
}

func (f *LDL) updateRows(worker, task int) {
	top, bottom := f.rowsOfTask(task, f.node.height)
	f.workers[worker].applyUpdates(f.node, top, bottom)
}

func (f *LDL) subtractShared(p *product) {
	f.product = *p
	f.share(f.doStrip, len(p.places)*p.reached*p.depth, len(p.places))
}

func (f *LDL) subtractRows(worker, task int) {
	top, bottom := f.rowsOfTask(task, len(f.product.places))
	f.workers[worker].subtract(&f.product, top, bottom)
}
